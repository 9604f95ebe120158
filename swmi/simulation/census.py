"""Counts what really happened in the nodes, so that a run which exercised nothing shows."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from swmi.calls.events import CallEnded, InclusionEnded, ShortDataRouted, TalkerChanged
from swmi.core.events import Event
from swmi.gateway.events import GatewayCallEnded
from swmi.isi.events import PeerDown
from swmi.mm.events import RadioMigrated, RadioMoved, SiteLost
from swmi.node.node import Node
from swmi.services.cad.events import AuthorizationEnded
from swmi.services.ccbs.events import CcbsEnded
from swmi.services.toc.events import TransferEnded
from swmi.telemetry.outcomes import KINDS, outcome

Census = Counter[tuple[str, str]]
"""By subject and by what became of it."""


def _call(event: CallEnded) -> tuple[str, str] | None:
    """Once, in the SwMI that controls it."""
    call = event.call
    where = "between SwMIs" if call.history.swmis else "in one SwMI"
    subject = f"{KINDS[call.kind].replace('_', ' ')} calls {where}"
    return None if call.upstream is not None else (subject, outcome(call).replace("_", "-"))


_ROWS: dict[type[Event], Callable[[Any], tuple[str, str] | None]] = {
    CallEnded: _call,
    TalkerChanged: lambda event: (
        ("floor", "grants") if event.talker and event.call.upstream is None else None
    ),
    InclusionEnded: lambda event: ("inclusions", "included" if event.cause is None else "failed"),
    TransferEnded: lambda event: ("transfers of control", "done" if event.refusal is None else "refused"),
    CcbsEnded: lambda event: ("CCBS requests", event.outcome),
    AuthorizationEnded: lambda event: ("dispatcher decisions", event.outcome),
    GatewayCallEnded: lambda event: ("gateway calls", "connected" if event.was_connected else "failed"),
    ShortDataRouted: lambda event: ("short data", event.outcome),
    RadioMigrated: lambda event: ("mobility", "migrations"),
    RadioMoved: lambda event: ("mobility", "changes of site"),
    SiteLost: lambda event: ("losses noticed", "sites"),
    PeerDown: lambda event: ("losses noticed", "peers"),
}


def count_events(census: Census, node: Node) -> None:
    def count(event: Event) -> None:
        if (row := _ROWS[type(event)](event)) is not None:
            census[row] += 1

    for kind in _ROWS:
        node.runtime.events.subscribe(kind, count)


def as_lines(census: Census) -> list[tuple[str, str]]:
    """Each subject, with its counts from the largest down."""
    subjects: dict[str, list[str]] = {
        subject: [] for subject, _ in sorted(census, key=lambda row: row[0].lower())
    }
    for (subject, what), number in census.most_common():
        subjects[subject].append(f"{number:,} {what}")
    return [(subject, ", ".join(counts)) for subject, counts in subjects.items()]
