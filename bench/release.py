"""This checkout beside the last release, whose nodes take turns with its own, each at its own saturation."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

from bench.rig import Unmeasurable, node, profile_of
from bench.session import Saturated, Session
from bench.speech import Talkers, talkers
from bench.table import Figure

RELEASE = "40f7bb8"
Build = TypeVar("Build")


class Load(NamedTuple):
    name: str
    target: float
    first_rate: float
    keys: dict[str, Any]


_GROUPS = {"ssi": "9000-9499", "size": 12, "swmis": 3, "spurts": 3}
_SPEECH = (("speech frames across the ISI", 3, 2), ("speech frames on one node", 1.5, 1))
_LOADS = (
    Load("individual calls between two SwMIs", 2, 800, {"swmis": 2, "calls": {"inter_system": 1}}),
    Load(
        "group calls across three SwMIs, three talkers",
        2,
        150,
        {"sites": 4, "mix": {"group": 1}, "groups": _GROUPS},
    ),
    Load("individual calls on one node", 1.3, 4000, {}),
)


def release(session: Session) -> Iterator[Figure]:
    """Calls per CPU-second at saturation, against the last release"""
    with _unpacked() as environment:
        for load in _LOADS:
            profile = profile_of(20_000, rate=load.first_rate, times="constant", **load.keys)
            with node(profile) as ours, node(profile, isi_profile=None, **environment) as theirs:
                new, old = (Saturated(rig, session.sizes.seconds) for rig in (ours, theirs))
                now, then = _by_turns(
                    new, old, lambda build: 1e6 / build.sample().cost, session.sizes.repeats
                )
            note = f"at {new.rate:,.0f} and {old.rate:,.0f} calls/s"
            yield Figure(f"Per CPU-second: {load.name}", now, "calls", then, RELEASE, load.target, note=note)


def speech(session: Session) -> Iterator[Figure]:
    """The same for speech frames"""
    with _unpacked() as environment:
        for name, target, swmis in _SPEECH:
            with talkers(swmis) as new, talkers(swmis, isi_profile=None, **environment) as old:
                now, then = _by_turns(new, old, Talkers.frames_per_cpu_second, 4 * session.sizes.repeats)
            yield Figure(f"Per CPU-second: {name}", now, "frames", then, RELEASE, target)


def _by_turns(new: Build, old: Build, measure: Callable[[Build], float], repeats: int) -> tuple[float, float]:
    """The machine's speed drifts, so only neighbouring runs are compared."""
    turns = [{build: measure(build) for build in order} for order in ((new, old), (old, new)) * repeats]
    then = median(turn[old] for turn in turns)
    return then * median(turn[new] / turn[old] for turn in turns), then


@contextmanager
def _unpacked() -> Iterator[dict[str, str]]:
    """Gives the environment in which Python imports the release, even from within this checkout."""
    command = ["git", "archive", RELEASE, "swmi"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise Unmeasurable(f"the release needs a clone with its history: {archive.stderr.decode()}")
    with TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        environment = {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
        command = [sys.executable, "-c", "import swmi; print(swmi.__file__)"]
        imported = subprocess.check_output(command, env=os.environ | environment, text=True)
        if not imported.startswith(folder):
            raise Unmeasurable(f"the release is hidden by {imported}")
        yield environment
