"""This checkout beside the last release, whose nodes take turns with its own under the same load."""

import io
import os
import subprocess
import sys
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
_TURNS = 3  # in each order, for each of the session's repeats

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
        environment = _unpack(folder)
        for name, (rate, keys) in _LOADS.items():
            profile = profile_of(**keys)
            with node(profile) as ours, node(profile, **environment) as theirs:
                rigs, seconds = [ours.warm(rate), theirs.warm(rate)], session.sizes.seconds / 2
                costs = [
                    {rig: rig.offer(rate=rate, duration=seconds).sound().cost for rig in order}
                    for order in (rigs, rigs[::-1]) * (_TURNS * session.sizes.repeats)
                ]
            # The machine's speed drifts, so only neighbouring runs are compared.
            then = 1e6 / median(cost[theirs] for cost in costs)
            now = then * median(cost[theirs] / cost[ours] for cost in costs)
            yield Figure(
                f"Per CPU-second: {name}", now, "calls", then, RELEASE, at_least=1, note=f"{rate:,}/s"
            )


def _unpack(folder: str) -> dict[str, str]:
    """Returns the environment in which Python imports the release, even from within this checkout."""
    command = ["git", "archive", RELEASE, "swmi"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise Unmeasurable(f"the release needs a clone with its history: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    environment = {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
    command = [sys.executable, "-c", "import swmi; print(swmi.__file__)"]
    imported = subprocess.check_output(command, env=os.environ | environment, text=True)
    if not imported.startswith(folder):
        raise Unmeasurable(f"the release is hidden by {imported}")
    return environment
