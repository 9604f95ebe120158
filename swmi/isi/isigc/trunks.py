"""A limited number of B-channels to a peer, and their pre-emption (4.4.21, 6.7.5 and 6.7.7)."""

from collections.abc import Mapping

from swmi.core.identity import Mni
from swmi.isi.swmi_leg import SwmiLeg, leg_on
from swmi.isi.transport import Transport
from swmi.vocabulary.calls import CallPriority, DisconnectCause


class Trunks:
    """It runs in the `isigc` controller. Every call's connection counts, but only our own are refused."""

    def __init__(self, transport: Transport, limits: Mapping[Mni, int]) -> None:
        self._transport = transport
        self._limits = limits
        self._yielding: dict[SwmiLeg, None] = {}
        """Pre-empted, though call control has yet to act on that."""

    def seize(self, leg: SwmiLeg) -> bool:
        """Whether the leg may open a connection. A pre-emptive call takes that of a lesser one."""
        if (limit := self._limits.get(leg.peer)) is None:
            return True
        legs = (leg_on(each) for each in self._transport.connections(leg.peer) if each.is_open)
        holders = [each for each in legs if each is not None and each not in self._yielding]
        if len(holders) < limit:
            return True
        if (priority := _priority(leg)) < CallPriority.PRE_EMPTIVE_1:
            return False
        weaker = (each for each in holders if _is_in_call(each) and each.call is not leg.call)
        weaker = (each for each in weaker if _priority(each) < priority)
        victim = min(weaker, key=lambda each: (each.call.channels.retention, _priority(each)), default=None)
        if victim is not None:
            self._yielding[victim] = None
            leg.control.controller.post(self._pre_empt, victim)
        return victim is not None

    def _pre_empt(self, victim: SwmiLeg) -> None:
        """In call control's task. A call does not go on without its owner (4.4.21, note 2)."""
        self._transport.controller.post(self._yielding.pop, victim, None)
        if not _is_in_call(victim):
            return
        call = victim.control.controller.at_stake = victim.call
        if call.is_connected and call.owner is not None and victim.reaches(call.owner):
            call.clear(DisconnectCause.PRE_EMPTED)
        else:
            victim.lack_channel(DisconnectCause.PRE_EMPTED)


def _priority(leg: SwmiLeg) -> int:
    return max(leg.call.priority, leg.setup.attempt.priority if leg.setup else 0)


def _is_in_call(leg: SwmiLeg) -> bool:
    return bool(leg.call.identifier) and leg in leg.call.legs
