"""The benchmark's results, as Markdown and as JSON."""

import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from bench import kamailio


@dataclass
class Figure:
    measure: str
    value: float | None
    """None if it could not be measured; the note says why."""
    unit: str = ""
    reference: float | None = None
    """What it is compared with, in the same unit. The target then applies to the ratio."""
    reference_name: str = ""
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return self.value / self.reference if self.value is not None and self.reference else None

    @property
    def is_met(self) -> bool | None:
        judged = self.ratio if self.reference_name else self.value
        if judged is None or self.at_least is self.at_most is None:
            return None
        return (self.at_least is None or judged >= self.at_least) and (
            self.at_most is None or judged <= self.at_most
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"ratio": self.ratio, "is_met": self.is_met}

    def cells(self) -> list[str]:
        scale = "x" if self.reference_name else self.unit
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        reference = "skipped" if self.reference is None else number(self.reference)
        return [
            self.measure,
            "not measured" if self.value is None else f"{number(self.value)} {self.unit}",
            f"{self.reference_name}: {reference}" if self.reference_name else "",
            "" if self.ratio is None else f"{self.ratio:.2f} x",
            " ".join(f"{sign} {bound:g} {scale}" for sign, bound in bounds if bound is not None),
            {True: "yes", False: "**no**", None: ""}[self.is_met],
            self.note,
        ]


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def markdown(figures: Sequence[Figure]) -> str:
    headings = ["Measure", "Node", "Against", "Ratio", "Target", "Met", "Note"]
    rows = [headings, ["---"] * len(headings), *(figure.cells() for figure in figures)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parts = [
        f"{processor}, {cores} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB",
        f"{platform.system()} {platform.release()}",
        f"Python {platform.python_version()}",
        f"uvloop {version('uvloop')}",
        f"Kamailio {kamailio.version(program)}" if (program := kamailio.program()) else "no Kamailio or SIPp",
    ]
    return "; ".join(parts)
