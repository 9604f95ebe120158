"""Who may transmit in a simplex call (EN 300 392-2, 14.5.1.2.1 and 14.5.2.2.1; EN 300 392-3-3, 6.5.3.1)."""

from typing import TYPE_CHECKING

from swmi.cmce.events import TalkerChanged
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Party
from swmi.core import timers
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, TransmissionGrant, TxDemandPriority

if TYPE_CHECKING:
    from swmi.cmce.call import Call


class Floor:
    """Decides where this SwMI controls the call. Elsewhere it passes demands upstream, and follows."""

    __slots__ = ("_ceasing", "call", "fallback", "held_back", "holder", "queue")

    def __init__(self, call: "Call") -> None:
        self.call = call
        self.holder: Demand | None = None
        self.queue: list[Demand] = []
        """Most urgent first. In a call that we follow, the demands that we have passed upstream."""
        self.held_back: Demand | None = None
        """The head of the queue, while a `before_grant` hook has it wait."""
        self.fallback: Demand | None = None
        """An external caller, who has the floor whenever nobody else wants it (6.6.2)."""
        self._ceasing: Demand | None = None
        """In a call that we follow, the holder once it has let go, until the controlling SwMI agrees."""

    @property
    def is_released(self) -> bool:
        return self.call.is_released

    def abort(self) -> None:
        self.call.abort()

    def find(self, party: Party, leg: Leg | None = None) -> Demand | None:
        """The party's transmission, or its waiting demand. It may have both, if they came by two legs."""
        for demand in (self.holder, *self.queue):
            is_theirs = demand is not None and demand.party == party and leg in (None, demand.leg)
            if is_theirs and demand is not self._ceasing:
                return demand
        return None

    def request(self, demand: Demand) -> None:
        call, earlier = self.call, self.find(demand.party, demand.leg) or self.find(demand.party)
        if earlier is not None and earlier is self.holder and earlier.leg is demand.leg:
            demand.leg.floor_granted(earlier, None)  # it has missed its grant
            return
        if earlier is not None and earlier is not self.holder:
            self._unqueue(earlier)
        if not self._admits(demand):
            self._refuse(demand)
            if earlier is not None:  # which may have been first in line
                self._serve()
        elif call.upstream is not None:
            self.queue.append(demand)
            call.upstream.request_floor(demand)
        else:
            self.queue.insert(sum(waiting.priority >= demand.priority for waiting in self.queue), demand)
            self._serve()
            if demand in self.queue and demand is not self.held_back:
                demand.leg.floor_answered(demand, TransmissionGrant.QUEUED)
            while len(self.queue) > call.control.settings.floor_queue + (self.held_back is not None):
                self.refuse(self.queue[-1])

    def admit(self, demand: Demand, wants_floor: bool) -> None:
        """Connects a caller to a running call. If the floor is its to take, its connect message says so."""
        call, leg = self.call, demand.leg
        is_free = call.upstream is None and self.holder is None and not self.queue
        if wants_floor and is_free and self._may_talk(demand):
            self.queue.append(demand)
            self.held_back = demand
            if not all(hook(call, demand) for hook in call.control.hooks.before_grant):
                return call.connect_leg(leg)
            self._unqueue(demand)
            self._set_holder(demand)
            call.connect_leg(leg)
            for listener in call.audience():
                if listener is not leg and self.holder is demand:  # connecting it may have ended its turn
                    listener.floor_granted(demand, None)
        else:
            call.connect_leg(leg)
            if wants_floor:
                self.request(demand)

    def cease(self, party: Party, leg: Leg) -> None:
        """Ends the party's transmission, or withdraws its demand."""
        if (demand := self.find(party, leg)) is None:
            return
        upstream = self.call.upstream
        if upstream is not None and upstream is not leg:
            upstream.cease_floor(demand)
            self._ceasing = demand if demand is self.holder else self._ceasing
        if demand is not self.holder:
            self._unqueue(demand)
            demand.leg.demand_ended(demand)
            self._serve()
        elif upstream is None:
            self._end_transmission()

    def forget(self, leg: Leg) -> None:
        """The leg has left the call, or withdrawn from it."""
        if self.fallback is not None and self.fallback.leg is leg and leg.is_released:
            self.fallback = None
        for demand in (*self.queue, self.holder):
            if demand is not None and demand.leg is leg:
                self.cease(demand.party, leg)

    def start(self, first: Demand | None) -> None:
        """Sets the first talker, whom the set-up messages announce."""
        self._set_holder(first)

    # Where we control the call

    def proceed(self, demand: Demand) -> None:
        """Grants a demand that was held back, unless it has been withdrawn or overtaken."""
        if demand is self.held_back:
            self._grant(demand)

    def refuse(self, demand: Demand) -> None:
        if demand in self.queue:
            self._unqueue(demand)
            self._refuse(demand)
            self._serve()

    def _admits(self, demand: Demand) -> bool:
        call = self.call
        if not (call.is_connected and demand.leg.is_connected and self._may_talk(demand)):
            return False
        is_blocked = call.upstream is None and self.holder is not None and not self._pre_empts(demand)
        ahead = sum(waiting.priority >= demand.priority for waiting in self.queue)
        return ahead < call.control.settings.floor_queue or not (is_blocked or ahead)

    def _may_talk(self, demand: Demand) -> bool:
        return self.call.kind != CommunicationType.BROADCAST or demand.party == self.call.setup.calling

    def _pre_empts(self, demand: Demand) -> bool:
        holder = self.holder
        if holder is not None and holder.party.number is not None and demand.party.number is None:  # 6.6.2
            return self.call.group is not None or self._outranks(demand, holder)
        return holder is not None and self._outranks(demand, holder)

    def _outranks(self, demand: Demand, holder: Demand) -> bool:
        return TxDemandPriority.PRE_EMPTIVE <= demand.priority > holder.priority

    def _serve(self, ended: Demand | None = None, is_cut_off: bool = False) -> None:
        """Gives the floor to the head of the queue, if its turn has come. `ended` has just lost it."""
        call = self.call
        if call.upstream is not None or call.is_released:
            return
        head = self.queue[0] if self.queue else None
        if head is not None and head is not self.held_back and (self.holder is None or self._pre_empts(head)):
            self.held_back = head
            if all(hook(call, head) for hook in call.control.hooks.before_grant):
                self._grant(head, ended if is_cut_off else None)
                return
        if head is None and self.holder is None and self.fallback is not None:
            self._grant(self.fallback, ended if is_cut_off else None)
        elif ended is not None:
            self._announce_silence(ended)

    def _end_transmission(self, is_cut_off: bool = False) -> None:
        ended, self.holder = self.holder, None
        if ended is not None:
            self._serve(ended, is_cut_off)
            ended.leg.demand_ended(ended)

    # Where we follow

    def follow_grant(self, party: Party, encrypted: bool = False, interrupts: bool = False) -> None:
        """The controlling SwMI has given the floor to `party`, here or elsewhere."""
        if self.call.upstream is None:
            return
        previous = self.holder
        demand = next((demand for demand in self.queue if demand.party == party), None) or self.find(party)
        demand = demand or Demand(party, self.call.upstream, encrypted=encrypted)
        self.holder = previous if interrupts and previous is not demand else None
        self._grant(demand)
        if previous is not None and previous is not demand and not interrupts:
            previous.leg.demand_ended(previous)

    def expect(self, demand: Demand) -> None:
        """Notes a demand that the controlling SwMI has already, though not from `request`."""
        self.queue.append(demand)

    def follow_cease(self) -> None:
        ended = self.holder
        if self.call.upstream is not None and ended is not None:
            self._announce_silence(ended)
            ended.leg.demand_ended(ended)

    def follow_answer(self, party: Party, grant: TransmissionGrant) -> None:
        """The controlling SwMI has queued or refused the party's demand."""
        if (demand := self.find(party)) is None or demand is self.holder:
            return
        if grant == TransmissionGrant.QUEUED:
            demand.leg.floor_answered(demand, grant)
        else:
            self.refuse(demand)

    # Either way

    def _grant(self, demand: Demand, cut_off: Demand | None = None) -> None:
        if demand in self.queue:
            self._unqueue(demand)
        pre_empted = self.holder
        interrupted = pre_empted or cut_off
        self._set_holder(demand)
        # The talker also hears the group's PDU, and must have its own first.
        first = (interrupted.leg, demand.leg) if interrupted else (demand.leg,)
        for leg in dict.fromkeys((*first, *self.call.legs)):
            if leg.is_connected and leg is not self.call.upstream:
                leg.floor_granted(demand, interrupted)
        if pre_empted is not None:
            pre_empted.leg.demand_ended(pre_empted)

    def _announce_silence(self, ended: Demand) -> None:
        self._set_holder(None)
        for leg in self.call.audience():
            leg.floor_ceased(ended)

    def _refuse(self, demand: Demand) -> None:
        demand.leg.floor_answered(demand, TransmissionGrant.NOT_GRANTED)
        demand.leg.demand_ended(demand)

    def _unqueue(self, demand: Demand) -> None:
        self.queue.remove(demand)
        if demand is self.held_back:
            self.held_back = None

    def _set_holder(self, demand: Demand | None) -> None:
        call, self.holder, self._ceasing = self.call, demand, None
        self.restart_timer()
        if call.control.events.wanted(TalkerChanged):
            call.control.events.publish(TalkerChanged(call, demand.party if demand else None))

    def restart_timer(self) -> None:
        """Limits a transmission, or the silence in a group's call. The controlling SwMI judges both."""
        call = self.call
        if self.holder is not None and self.fallback is not None and self.holder.party == self.fallback.party:
            call.stop_timer(self)
        elif call.upstream is None and self.holder is not None:
            call.start_timer(timers.TALK_TIME, self._end_transmission, True, key=self)
        elif call.upstream is None and call.group is not None:
            call.start_timer(timers.HANG_TIME, call.clear, DisconnectCause.TIMER_EXPIRED, key=self)
        else:
            call.stop_timer(self)
