"""Fuzzes one parser with atheris: `python -m tests.fuzz.run TARGET [libFuzzer options]`."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["swmi"]):
    from tests.fuzz.targets import SCRATCH, TARGETS, seeds

    seeds()  # imports the rest of swmi, so that it is instrumented too

if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
    sys.exit(f"name a target: {', '.join(TARGETS)}")
corpus = Path(SCRATCH.name, "corpus")
corpus.mkdir()
for number, seed in enumerate(seeds()[sys.argv[1]]):
    (corpus / str(number)).write_bytes(seed)
atheris.Setup(
    [sys.argv[0], str(corpus), "-max_total_time=60", "-timeout=20", *sys.argv[2:]], TARGETS[sys.argv[1]]
)
atheris.Fuzz()
