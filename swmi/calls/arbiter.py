"""The floor in the SwMI that controls the call, which decides it (EN 300 392-3-3, 6.5.3.1 and 6.6.2)."""

from typing import TYPE_CHECKING

from swmi.calls.floor import Demand, Floor, OpenFloor
from swmi.calls.states import ARBITER_STATES, FloorState
from swmi.calls.values import Party
from swmi.core import timers
from swmi.vocabulary.calls import DisconnectCause, TransmissionGrant, TxDemandPriority

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.leg import Leg


class Arbiter(OpenFloor):
    __slots__ = ("fallback", "held_back")

    STATES = ARBITER_STATES

    def __init__(self, call: "Call") -> None:
        super().__init__(call)
        self.held_back = self.fallback = None
        if call.group is not None and call.caller is not None and call.attempt.calling.is_external:
            self.fallback = Demand(
                call.attempt.calling, call.caller, encrypted=call.basic_service.is_encrypted
            )

    def admit(self, demand: Demand, wants_floor: bool) -> None:
        """If the floor is the caller's to take, its connect message says so."""
        call = self.call
        if not (wants_floor and self.holder is None and not self.queue and call.may_talk(demand.party)):
            return super().admit(demand, wants_floor)
        self.queue.append(demand)
        if not self._may_grant(demand):
            return call.connect_leg(demand.leg)
        self._unqueue(demand)
        self._set_holder(demand)
        call.connect_leg(demand.leg)
        self._tell([leg for leg in call.legs if leg is not demand.leg], demand, None)

    def cease(self, party: Party, leg: "Leg") -> None:
        if (demand := self.find(party, leg)) is None:
            return
        self._note_lapse(demand)
        if demand is self.holder:
            self._end_transmission()
        else:
            self._unqueue(demand)
            demand.leg.demand_ended(demand)
            self._serve()

    def cut_off(self) -> None:
        self._end_transmission(is_cut_off=True)

    def forget(self, leg: "Leg") -> None:
        if self.fallback is not None and self.fallback.leg is leg and leg not in self.call.legs:
            self.fallback = None
        super().forget(leg)

    def proceed(self, demand: Demand) -> None:
        if demand is self.held_back:
            self._give(demand)

    def take_over(self, previous: Floor, talker_priority: int) -> None:
        holder = previous.holder
        self.start(holder)
        if holder is not None:
            holder.priority = talker_priority
            # The talker has let go meanwhile, or its withdrawal has crossed the grant.
            is_withdrawn = holder.leg.peer is not None and holder.party != holder.leg.party
            if is_withdrawn or previous.find(holder.party) is None:
                self._end_transmission()
        for demand in previous.queue:
            self.request(demand)

    def restart_timer(self) -> None:
        call, holder = self.call, self.holder
        if holder is not None and (self.fallback is None or holder.party != self.fallback.party):
            call.start_timer(timers.TALK_TIME, self._end_transmission, True, key=self)
        elif holder is None and call.group is not None:
            call.start_timer(timers.HANG_TIME, call.clear, DisconnectCause.TIMER_EXPIRED, key=self)
        else:
            call.stop_timer(self)

    def _must_wait(self, demand: Demand) -> bool:
        """An external user in a group call gives way to any radio (6.6.2). Others only to pre-emption."""
        if (holder := self.holder) is None:
            return False
        if self.call.group is not None and holder.party.is_external and not demand.party.is_external:
            return False
        return not TxDemandPriority.PRE_EMPTIVE <= demand.priority > holder.priority

    def _enqueue(self, demand: Demand, ahead: int) -> None:
        self.queue.insert(ahead, demand)
        self._serve()
        if demand in self.queue and demand is not self.held_back:
            demand.leg.floor_answered(demand, TransmissionGrant.QUEUED)
        while len(self.queue) > self.call.context.settings.floor_queue + (self.held_back is not None):
            self.refuse(self.queue[-1])

    def _serve(self, ended: Demand | None = None, is_cut_off: bool = False) -> None:
        """Gives the floor to the head of the queue, if its turn has come. `ended` has just lost it."""
        if self.call.floor is not self:
            return
        head = self.queue[0] if self.queue else None
        is_due = head is not None and head is not self.held_back and not self._must_wait(head)
        if head is not None and is_due and self._may_grant(head):
            self._give(head, ended if is_cut_off else None)
        elif head is None and self.holder is None and self.fallback is not None:
            self._give(self.fallback, ended if is_cut_off else None)
        elif ended is not None:
            self._announce_silence(ended, is_cut_off)

    def _may_grant(self, demand: Demand) -> bool:
        overtaken, self.held_back = self.held_back, demand
        if overtaken is not None and overtaken is not demand:
            overtaken.leg.floor_answered(overtaken, TransmissionGrant.QUEUED)
        if all(hook(self.call, demand) for hook in self.call.context.hooks.before_grant):
            return True
        self._advance("hold back")
        return False

    def _give(self, demand: Demand, cut_off: Demand | None = None) -> None:
        pre_empted = self.holder
        self._grant(demand, pre_empted or cut_off)
        if pre_empted is not None:
            pre_empted.leg.demand_ended(pre_empted)

    def _end_transmission(self, is_cut_off: bool = False) -> None:
        if (ended := self.holder) is not None:
            self._advance("end")
            self.holder = None
            self._serve(ended, is_cut_off)
            ended.leg.demand_ended(ended)

    def _unqueue(self, demand: Demand) -> None:
        super()._unqueue(demand)
        if demand is self.held_back:
            self.held_back = None
            if self.state is FloorState.RESERVING:
                self._advance("withdraw")
