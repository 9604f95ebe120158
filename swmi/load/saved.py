"""Reading back what `swmi load --json` printed, to merge the shards of a run."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from swmi.core.errors import UserError
from swmi.core.text import decode_text, read_text
from swmi.load.results import Results, merge, missing_share


def merge_saved(names: Sequence[str]) -> Results:
    """Each file holds the results of any number of shards. `-` is standard input."""
    parts = []
    for name in names or ["-"]:
        text = decode_text(sys.stdin.buffer.read(), "stdin") if name == "-" else read_text(Path(name))
        if not (found := list(_results_in(text, "stdin" if name == "-" else name))):
            raise UserError(f"{name}: there are no results in it; save them with swmi load --json")
        parts += found
    results = merge(parts)
    if missing := missing_share(results):
        there = ", ".join(f"{shard.number}/{shard.of}" for shard in results.shards)
        results.errors.append(f"{missing} of the run is missing; the shards here are {there}")
    return results


def _results_in(text: str, source: str) -> Iterator[Results]:
    """Other lines are passed over, since a pod's log has the progress in it too."""
    decoder, position = json.JSONDecoder(), 0
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("{"):
            try:
                results = Results.model_validate(decoder.raw_decode(text, position)[0]["raw"])
                results.to_json()
            except Exception:  # the histogram library has no error class of its own to catch
                raise UserError(f"{source}:{number}: this is not the whole of a run's results") from None
            yield results
        position += len(line) + 1
