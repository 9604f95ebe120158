"""A ladder for the terminal."""

from itertools import pairwise
from math import ceil

from swmi.telemetry.ladder.labels import Label, label
from swmi.telemetry.ladder.layout import positions
from swmi.telemetry.ladder.model import Ladder

_TIME_WIDTH = 9
_AROUND_A_NAME = 6  # ├─ NAME ─▶│, less the lanes themselves


def as_text(ladder: Ladder, width: int = 160) -> str:
    """Names stand in their arrows and details beside them. What `width` has no room for goes beneath."""
    if not ladder.arrows:
        return "(no messages)\n"
    place = {lane: index for index, lane in enumerate(ladder.lanes())}
    rows = [(arrow, place[arrow.source], place[arrow.destination], label(arrow)) for arrow in ladder.arrows]
    halves = [max(len(lane.title), len(lane.subtitle)) // 2 + 1 for lane in place]
    least = [one + other + 1 for one, other in pairwise(halves)]
    margin = _TIME_WIDTH + halves[0]
    for longest in range(max(len(words.name) for *_, words in rows), -1, -1):
        spans = [
            (one, other, min(len(words.name), longest) + _AROUND_A_NAME) for _, one, other, words in rows
        ]
        columns = [margin + ceil(round(x, 6)) for x in positions(least, spans)]
        if columns[-1] + halves[-1] <= width:
            break

    blank = "".join("│".rjust(column - before) for before, column in pairwise([-1, *columns]))
    lines = ["", ""]
    for lane, column in zip(place, columns, strict=True):
        for index, words in enumerate((lane.title, lane.subtitle)):
            lines[index] = _put(lines[index], column - len(words) // 2, words)
    lines.append(blank)
    for arrow, one, other, said in rows:
        time = f"{arrow.time - ladder.arrows[0].time:{_TIME_WIDTH - 1}.3f}"
        stroke = "┄" if arrow.is_chore else "═" if arrow.is_isi else "─"
        lines += _draw(blank, time, columns[one], columns[other], stroke, said, width)
    return "\n".join([*lines, blank]) + "\n"


def _draw(blank: str, time: str, start: int, end: int, stroke: str, said: Label, width: int) -> list[str]:
    left, room = min(start, end), abs(end - start) - 2

    fits = len(said.name) + _AROUND_A_NAME <= room + 2
    shaft = (f" {said.name} " if fits else "").center(room, stroke)
    line = _put(_put(blank, 0, time), left + 1, f"{shaft}▶" if start < end else f"◀{shaft}")
    rest = said.detail if fits else "  ".join(filter(None, said))
    if not rest or len(line) + 2 + len(rest) <= width:
        return [f"{line}  {rest}".rstrip()]
    beneath = f" └ {rest} "
    return [line, _put(blank, max(_TIME_WIDTH, min(left + 1, width + 1 - len(beneath))), beneath).rstrip()]


def _put(line: str, column: int, words: str) -> str:
    return line[:column].ljust(column) + words + line[column + len(words) :]
