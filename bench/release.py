"""This checkout beside the last release, whose nodes take turns with its own under the same load."""

import io
import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from bench.rig import Unmeasurable, node, profile_of
from bench.session import Session
from bench.table import Figure

RELEASE = "40f7bb8"
_TURNS = 3  # for each of the session's repeats

_GROUPS = {"ssi": "9000-9099", "size": 12, "swmis": 3, "spurts": 3}
_LOADS: dict[str, tuple[float, dict[str, Any]]] = {
    "individual calls": (3000, {"radios": 10_000}),
    "individual calls between two SwMIs": (500, {"radios": 10_000, "swmis": 2, "calls": {"inter_system": 1}}),
    "group calls across three SwMIs": (
        100,
        {"radios": 1200, "sites": 4, "mix": {"group": 1}, "groups": _GROUPS},
    ),
}


def release(session: Session) -> Iterator[Figure]:
    """Calls per CPU-second, against the last release"""
    with TemporaryDirectory() as folder:
        _unpack(folder)
        for name, (rate, keys) in _LOADS.items():
            profile = profile_of(**keys)
            with node(profile) as ours, node(profile, PYTHONPATH=folder) as theirs:
                rigs, turns = [ours.warm(rate), theirs.warm(rate)], range(_TURNS * session.sizes.repeats)
                seconds = session.sizes.seconds
                rounds = [[rig.offer(rate=rate, duration=seconds).sound() for rig in rigs] for _ in turns]
            now, then = (1e6 / median(each.cost for each in samples) for samples in zip(*rounds, strict=True))
            yield Figure(
                f"Per CPU-second: {name}", now, "calls", then, RELEASE, at_least=1, note=f"{rate:,}/s"
            )


def _unpack(folder: str) -> None:
    command = ["git", "archive", RELEASE, "swmi"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise Unmeasurable(f"the release needs a clone with its history: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
