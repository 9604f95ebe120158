"""The floor in a SwMI that does not control the call: demands go upstream, and its answers are followed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from swmi.calls.floor import Demand, Floor, OpenFloor
from swmi.calls.states import FOLLOWER_STATES, FloorState
from swmi.calls.values import Party
from swmi.vocabulary.calls import TransmissionGrant

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.leg import Leg


class Follower(OpenFloor):
    __slots__ = ("_upstream",)

    STATES = FOLLOWER_STATES

    def __init__(self, call: "Call", upstream: "Leg") -> None:
        super().__init__(call)
        self._upstream = upstream

    def cease(self, party: Party, leg: "Leg") -> None:
        if (demand := self.find(party, leg)) is None:
            return
        self._note_lapse(demand)
        if leg is not self._upstream:
            self._upstream.cease_floor(party)
        if demand is not self.holder:
            self._unqueue(demand)
            leg.demand_ended(demand)
        elif leg is not self._upstream:
            self._advance("let go")

    def reset(self) -> Sequence[Demand]:
        """In a duplex call the controlling SwMI no longer answers."""
        crossed = [demand for demand in self.queue if demand.leg.radio is not None and self.call.duplex]
        super().reset()
        return crossed

    def replace(self, old: "Leg", new: "Leg") -> None:
        super().replace(old, new)
        if old is self._upstream:
            self._upstream = new

    def take_over(self, previous: Floor, talker_priority: int) -> None:
        self.start(previous.holder)
        for demand in previous.queue:
            if demand.leg is not self._upstream:  # which has its own demands
                self._enqueue(demand, 0)

    def expect(self, demand: Demand) -> None:
        self.queue.append(demand)

    def follow_grant(self, party: Party, encrypted: bool = False, interrupts: bool = False) -> None:
        demand = next((demand for demand in self.queue if demand.party == party), None) or self.find(party)
        demand = demand or Demand(party, self._upstream, encrypted=encrypted)
        previous = None if self.holder is demand else self.holder
        if previous is not None and previous.leg is not self._upstream:
            interrupts |= (
                self.state is FloorState.GRANTED
            )  # a talker ignores its group's grants (14.5.2.2.1 b)
        self._grant(demand, previous if interrupts else None)
        if previous is not None:
            previous.leg.demand_ended(previous)

    def follow_cease(self) -> None:
        if (ended := self.holder) is not None:
            self._announce_silence(ended, self.state is FloorState.GRANTED)
            ended.leg.demand_ended(ended)

    def follow_answer(self, party: Party, grant: TransmissionGrant) -> None:
        if (demand := self.find(party)) is None or demand is self.holder:
            return
        if grant == TransmissionGrant.QUEUED:
            demand.leg.floor_answered(demand, grant)
        else:
            self.refuse(demand)

    def _enqueue(self, demand: Demand, ahead: int) -> None:
        self.queue.append(demand)
        self._upstream.request_floor(demand)
