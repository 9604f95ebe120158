"""`swmi scenario`: runs scenario files."""

from typing import Annotated

import typer

from swmi.lab.scenario import load, run
from swmi.lab.scenario.finding import find, name_of


def command(
    paths: Annotated[list[str], typer.Argument(help="Files, folders, or names from the library.")],
) -> None:
    """Run scenarios."""
    failures = 0
    for scenario in [load(path) for path in find(paths)]:
        result = run(scenario)
        print(f"{result.outcome:7} {name_of(scenario.path)}: {scenario.title}")
        if not result.passed:
            failures += 1
            print(result.report())
    raise typer.Exit(1 if failures else 0)
