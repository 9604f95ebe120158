"""Moving our users from an individual call's connection to the group call's that this SwMI has already.

The controlling SwMI asks for that with ISIIC-JOIN. It waits until it can be done without losing speech.
"""

from typing import TYPE_CHECKING

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.events import CallConnected, CallEnded, DemandRemoved, TalkerChanged
from swmi.core.events import Event
from swmi.core.identity import Identity
from swmi.isi.isigc import Isigc
from swmi.pdu.isiic import IsiicJoined

if TYPE_CHECKING:
    from swmi.isi.isiic.legs import IndividualLeg

_OCCASIONS = CallConnected, TalkerChanged, DemandRemoved


class Joining:
    def __init__(self, control: CallControl, isigc: Isigc) -> None:
        self._control = control
        self._following = isigc.following
        self._waiting: dict[IndividualLeg, Identity] = {}
        self._changed: dict[Identity, Call] = {}
        """Calls that we follow as group calls now, by the controlling SwMI's temporary address."""
        self._is_review_due = False
        if isigc.transport.peers:
            control.events.subscribe(CallEnded, self._ended)

    def note_changed(self, call: Call, address: Identity) -> None:
        self._changed[address] = call
        self.review_soon()

    def add(self, leg: "IndividualLeg", group: Identity) -> None:
        if any(other.peer is not None for other in leg.call.audience()):
            return  # a call that we only pass on keeps its connections
        for kind in () if self._waiting else _OCCASIONS:  # only meanwhile, so that other calls pay nothing
            self._control.events.subscribe(kind, self.review_soon)
        self._waiting[leg] = group
        self._try(leg)

    def forget(self, leg: "IndividualLeg") -> None:
        if self._waiting.pop(leg, None) is not None and not self._waiting:
            for kind in _OCCASIONS:
                self._control.events.unsubscribe(kind, self.review_soon)

    def review_soon(self, occasion: Event | None = None) -> None:
        if self._waiting and not self._is_review_due:
            self._is_review_due = True
            self._control.controller.post(self._review)

    def _review(self) -> None:
        self._is_review_due = False
        for leg in self._waiting:
            self._control.command(self._try, leg)

    def _try(self, leg: "IndividualLeg") -> None:
        group = self._waiting[leg]
        running = self._control.groups.running(group)
        target = self._changed.get(group) or (running.call if running else None)
        if target is not None and self._may_join(leg, target):
            leg.farewell = IsiicJoined()
            if not self._control.inclusions.merge(leg.call, target):
                leg.farewell = None

    def _may_join(self, leg: "IndividualLeg", target: Call) -> bool:
        floor, upstream = leg.call.floor, self._following.upstream_of(target)
        if upstream is None or upstream.peer != leg.peer or not target.is_connected or floor.queue:
            return False
        if leg.anf.is_needed(leg.call):
            return False  # the answer to its request will come on this connection
        here, there = floor.holder, target.floor.holder
        if here is None or there is None:
            return here is there
        # A talker in this SwMI is heard a round trip later here, and those frames would be lost.
        return here.leg is leg and there.leg is upstream and here.party == there.party

    def _ended(self, event: CallEnded) -> None:
        upstream = event.call.upstream
        if upstream is not None and self._changed.get(upstream.party.identity) is event.call:
            del self._changed[upstream.party.identity]
