"""When the controlling SwMI connects a call (4.2.2.3.3)."""

from collections.abc import Sequence
from typing import NamedTuple

from swmi.isi.isigc.settings import Strategy


class Candidate(NamedTuple):
    """A SwMI in a set-up. The controlling SwMI counts only if it has a caller."""

    has_caller: bool
    is_ready: bool
    is_critical: bool = False


def is_met(strategy: Strategy, swmis: Sequence[Candidate]) -> bool:
    """A strategy never waits for a kind of SwMI that the call does not have (figure E.12)."""
    ready = [swmi for swmi in swmis if swmi.is_ready]
    if not ready or any(swmi.is_critical and not swmi.is_ready for swmi in swmis):
        return False
    if strategy != "any" and not any(swmi.has_caller for swmi in ready):
        return False
    match strategy:
        case "caller-and-participant":
            return any(not swmi.has_caller for swmi in ready) or all(swmi.has_caller for swmi in swmis)
        case "caller-and-another":
            return len(ready) >= min(2, len(swmis))
        case "all":
            return len(ready) == len(swmis)
        case _:
            return True
