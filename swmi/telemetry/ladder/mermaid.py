"""A ladder as a Mermaid sequence diagram, which Markdown pages on most forges draw."""

import re
from itertools import pairwise

from swmi.telemetry.ladder.labels import label
from swmi.telemetry.ladder.model import Ladder

_PAUSE_SECONDS = 1
"""Mermaid has no time axis, so a note stands for a silence this long."""


def as_mermaid(ladder: Ladder) -> str:
    key = {lane: f"{lane.kind}{index}" for index, lane in enumerate(ladder.lanes(), 1)}
    lines = [f"participant {key[lane]} as {_escaped(lane.title)}<br/>{lane.subtitle}" for lane in key]
    names = list(key.values())
    for previous, arrow in pairwise([*ladder.arrows[:1], *ladder.arrows]):
        if (pause := round(arrow.time - previous.time, 1)) >= _PAUSE_SECONDS:
            lines.append(f"Note over {names[0]},{names[-1]}: {pause:g} s later")
        words = "<br/>".join(map(_escaped, filter(None, label(arrow))))
        line = "--x" if arrow.faults else "-->>" if arrow.is_chore else "->>"
        lines.append(f"{key[arrow.source]}{line}{key[arrow.destination]}: {words}")
    return "\n    ".join(["sequenceDiagram", *lines]) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[#;<>&%`$]", lambda match: f"#{ord(match[0])};", text)
