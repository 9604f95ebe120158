"""Moving the control of an individual call to the other SwMI, with the floor as it stands.

The grant goes in line with the floor's own PDUs, so both SwMIs agree on who talks when it arrives.
What the new controller has asked meanwhile is passed over by the old one, and decided anew.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from swmi.codec.declaration import Pdu
from swmi.isi.isiic.call_states import HandOver, Tell
from swmi.pdu.cmce_values import CommunicationType
from swmi.pdu.isiic import (
    IsiicControlAcknowledge,
    IsiicControlGranted,
    IsiicControlRefused,
    IsiicControlRequest,
    IsiicInfo,
    IsiicTxCeased,
    IsiicTxDemand,
)

if TYPE_CHECKING:
    from swmi.isi.isiic.legs import IndividualLeg


class Handover:
    """A part of an `IndividualLeg`. It runs in call control's task."""

    def __init__(self, leg: "IndividualLeg") -> None:
        self._leg = leg
        self._waiting: list[Callable[[], object]] = []
        self._is_unacknowledged = False

    def takes(self, pdu: Pdu) -> bool:
        """Acts on its own PDUs, and swallows the requests that have crossed our grant."""
        match pdu:
            case IsiicControlRequest():
                # A SwMI that only passes the call on must get the control before it can give it.
                self._leg.anf.take_control(self._leg.call, self._answer)
            case IsiicControlGranted():
                self._take_over(pdu)
                self._conclude()
            case IsiicControlRefused():
                self._conclude()
            case IsiicControlAcknowledge():
                self._is_unacknowledged = False
            case IsiicTxDemand() | IsiicTxCeased() | IsiicInfo(modify=int()):
                return self._is_unacknowledged
            case _:
                return False
        return True

    # Taking

    def ask(self, then: Callable[[], object]) -> None:
        if not self._waiting:
            self._leg.request(Tell(IsiicControlRequest()))
        self._waiting.append(then)

    def _conclude(self) -> None:
        waiting, self._waiting = self._waiting, []
        for then in waiting:
            then()

    def _take_over(self, pdu: IsiicControlGranted) -> None:
        leg, floor = self._leg, self._leg.call.floor
        holder, demands, floor.queue = floor.holder, floor.queue, []
        leg.call.upstream = None
        leg.request(Tell(IsiicControlAcknowledge()))
        if holder is not None:
            holder.priority = pdu.tx_demand_priority
            has_let_go = floor.find(holder.party) is None
            had_withdrawn = holder.leg is leg and holder.party != leg.party
            if has_let_go or had_withdrawn:
                floor.start(holder)
                floor.cease(holder.party, holder.leg)
        floor.restart_timer()
        for demand in demands:
            floor.request(demand)

    # Giving

    def _answer(self) -> None:
        leg, call = self._leg, self._leg.call
        is_ours = call.upstream is None and call.kind == CommunicationType.INDIVIDUAL
        if not is_ours or call.pending or call.setup.is_at_dispatcher or leg.anf.is_needed(call):
            return leg.request(Tell(IsiicControlRefused()))
        floor, holder = call.floor, call.floor.holder
        call.upstream, self._is_unacknowledged = leg, True
        leg.request(HandOver(IsiicControlGranted(tx_demand_priority=holder.priority if holder else 0)))
        floor.queue, floor.held_back = [demand for demand in floor.queue if demand.leg is not leg], None
        floor.restart_timer()
        for demand in floor.queue:
            leg.request_floor(demand)
