"""Ladders: records as a sequence chart across radios, groups and SwMIs.

ladder = Ladder.of(records).select(calls=[1])
print(as_text(ladder))
"""

from swmi.telemetry.ladder.json_form import as_json
from swmi.telemetry.ladder.mermaid import as_mermaid
from swmi.telemetry.ladder.model import Ladder
from swmi.telemetry.ladder.svg import as_svg
from swmi.telemetry.ladder.text import as_text

__all__ = ["Ladder", "as_json", "as_mermaid", "as_svg", "as_text"]
