"""The conformance page's account of one standard, from its catalogue of requirements."""

import re
from collections.abc import Iterable

from swmi.scenario.requirements import catalogue


def requirements(name: str) -> str:
    standard = catalogue()[name]
    rows = sorted(standard.requirements, key=lambda row: _place(row.clause))
    shown = [row for row in rows if row.shown_by]
    left_out = [row for row in rows if row.left_out]
    decisions = sorted(standard.decisions, key=lambda decision: _place(decision.clause))
    parts = [
        f"{standard.number} has {len(rows)} rows.",
        _table(
            f"{len(shown)} shown",
            ("Identifier", "Role", "Requirement", "Shown by"),
            (
                (row.id, row.role, row.text, _names(row.shown_by) + " (lab profile)" * row.lab_profile)
                for row in shown
            ),
        ),
        _table(
            f"{len(left_out)} left out",
            ("Identifier", "Role", "Requirement", "Why"),
            ((row.id, row.role, row.text, row.left_out) for row in left_out),
        ),
        _table(
            f"{len(decisions)} decisions, where the text is wrong or silent",
            ("Clause", "Decision"),
            ((decision.clause, decision.text) for decision in decisions),
        ),
    ]
    return "\n\n".join(parts)


def _place(clause: str) -> list[tuple[int, str]]:
    """In the order of the text: numbered clauses, then annexes and tables."""
    return [
        (int(part), "") if part.isdigit() else (999, part) for part in re.findall(r"\d+|[A-Za-z]+", clause)
    ]


def _names(shown_by: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in shown_by)


def _table(summary: str, heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [heads, ("---",) * len(heads), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    table = "\n".join(f"| {' | '.join(line)} |" for line in cells)
    return f"<details><summary>{summary}</summary>\n\n{table}\n\n</details>"
