"""A ladder as a Mermaid sequence diagram, which Markdown pages on most forges draw."""

import re

from swmi.telemetry.ladder.labels import label
from swmi.telemetry.ladder.model import Ladder


def as_mermaid(ladder: Ladder) -> str:
    key = {lane: f"{lane.kind}{index}" for index, lane in enumerate(ladder.lanes(), 1)}
    lines = [f"participant {key[lane]} as {_escaped(lane.title)}<br/>{lane.subtitle}" for lane in key]
    for arrow in ladder.arrows:
        words = "<br/>".join(map(_escaped, filter(None, label(arrow))))
        line = "--x" if arrow.faults else "-->>" if arrow.is_chore else "->>"
        lines.append(f"{key[arrow.source]}{line}{key[arrow.destination]}: {words}")
    return "\n    ".join(["sequenceDiagram", *lines]) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[#;<>&%`$]", lambda match: f"#{ord(match[0])};", text)
