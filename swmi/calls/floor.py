"""Who may transmit in a simplex call (EN 300 392-2, 14.5.1.2.1 and 14.5.2.2.1; EN 300 392-3-3, 6.5.3.1).

The SwMI that controls a call has an `Arbiter`, and every other a `Follower`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from swmi.calls.events import DemandRemoved, TalkerChanged
from swmi.calls.states import FloorState
from swmi.calls.values import Party
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.core.state_table import Transitions
from swmi.vocabulary.calls import TransmissionGrant

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.leg import Leg

_FREE = FloorState.FREE


@dataclass(slots=True, eq=False)
class Demand:
    """A request for the floor, and later the transmission itself."""

    party: Party
    leg: "Leg"
    priority: int = 0
    encrypted: bool = False


class Floor:
    """The floor of a call that is not connected: nobody has it, and every demand is refused."""

    __slots__ = ()

    holder: Demand | None = None
    last_talker: Party | None = None
    queue: Sequence[Demand] = ()
    """Most urgent first. In a call that we follow, the demands that we have passed upstream."""
    held_back: Demand | None = None
    """The head of the queue, while a `before_grant` hook has it wait."""
    fallback: Demand | None = None
    """An external caller, who has the floor whenever nobody else wants it (6.6.2)."""

    def find(self, party: Party, leg: "Leg | None" = None) -> Demand | None:
        """The party's transmission, or its waiting demand. It may have both, if they came by two legs."""

    def request(self, demand: Demand) -> None:
        self._turn_down(demand)

    def admit(self, demand: Demand, wants_floor: bool) -> None:
        """Connects a caller to the running call, and makes its demand."""
        demand.leg.call.connect_leg(demand.leg)
        if wants_floor:
            self.request(demand)

    def cut_off(self) -> None:
        """Ends a transmission against the talker's will, where this SwMI decides."""

    def cease(self, party: Party, leg: "Leg") -> None:
        """Ends the party's transmission, or withdraws its demand."""

    def refuse(self, demand: Demand) -> None:
        """Turns down a demand that is waiting."""

    def restore(self, user: Identity, wants_floor: bool = True) -> None:
        """The user has changed SwMI, and asks again through its new one, with the priority that it had."""

    def forget(self, leg: "Leg") -> None:
        """The leg has left the call, or withdrawn from it."""

    def stand_in(self, party: Party) -> None:
        """The talker has gone, and another user behind the same leg talks in its place."""

    # For the call

    def start(self, first: Demand | None) -> None:
        """Sets the first talker, whom the set-up messages announce."""

    def reset(self) -> Sequence[Demand]:
        """The call has changed between simplex and duplex. Returns our radios' demands that need a grant."""
        return ()

    def replace(self, old: "Leg", new: "Leg") -> None:
        """The talker and those who wait keep their places."""

    def take_over(self, previous: "Floor", talker_priority: int) -> None:
        """The control of the call has moved, with the floor as it stood."""

    def close(self) -> None:
        """Ends the transmission, and refuses those who wait."""

    # Where we control the call

    def proceed(self, demand: Demand) -> None:
        """Grants a demand that was held back, unless it has been withdrawn or overtaken."""

    def restart_timer(self) -> None:
        """Limits a transmission, or the silence in a group's call."""

    # Where we follow

    def expect(self, demand: Demand) -> None:
        """Notes a demand that the controlling SwMI has already, though not from `request`."""

    def follow_grant(self, party: Party, encrypted: bool = False, interrupts: bool = False) -> None:
        """The controlling SwMI has given the floor to `party`, here or elsewhere."""

    def follow_cease(self) -> None:
        """The controlling SwMI has ended the transmission."""

    def follow_answer(self, party: Party, grant: TransmissionGrant) -> None:
        """The controlling SwMI has queued or refused the party's demand."""

    def _turn_down(self, demand: Demand) -> None:
        demand.leg.floor_answered(demand, TransmissionGrant.NOT_GRANTED)
        demand.leg.demand_ended(demand)


CLOSED = Floor()


class OpenFloor(Floor):
    """What the arbiter and the follower share: the talker, the queue, and telling the legs."""

    __slots__ = ("_lapsed", "_restored", "call", "holder", "last_talker", "queue", "state")

    STATES: ClassVar[Transitions[FloorState]]

    def __init__(self, call: "Call") -> None:
        self.call = call
        self.state = _FREE
        self.holder = self.last_talker = None
        self.queue: list[Demand] = []
        self._lapsed: dict[Identity, tuple[int, float]] | None = None
        """The priorities of demands that have just ended, and until when each can be restored."""
        self._restored: tuple[Identity, ...] = ()

    def _advance(self, event: str) -> None:
        self.state = self.STATES[self.state, event]
        self.call.forget_outlets()

    def find(self, party: Party, leg: "Leg | None" = None) -> Demand | None:
        for demand in (self.holder if self.state is FloorState.GRANTED else None, *self.queue):
            if demand is not None and demand.party == party and leg in (None, demand.leg):
                return demand
        return None

    def request(self, demand: Demand) -> None:
        earlier = self.find(demand.party, demand.leg) or self.find(demand.party)
        if earlier is not None and earlier is self.holder and earlier.leg is demand.leg:
            return demand.leg.floor_granted(earlier, None)  # it has missed its grant
        has_room = False
        if earlier is not None and earlier is not self.holder:
            self._unqueue(earlier)
            has_room = self.call.upstream is not None  # only the SwMI that has the earlier one may refuse
        if self._lapsed:
            self._restore_priority(demand, self._lapsed)
        ahead = sum(waiting.priority >= demand.priority for waiting in self.queue)
        has_room |= ahead < self.call.context.settings.floor_queue or not (ahead or self._must_wait(demand))
        if has_room and demand.leg.is_connected and self.call.may_talk(demand.party):
            self._enqueue(demand, ahead)
        else:
            self._turn_down(demand)
            self._serve()

    def refuse(self, demand: Demand) -> None:
        if demand in self.queue:
            self._unqueue(demand)
            self._turn_down(demand)
            self._serve()

    def restore(self, user: Identity, wants_floor: bool = True) -> None:
        if (demand := self.find(Party(user))) is not None:
            self.cease(demand.party, demand.leg)
        if wants_floor and self._lapsed and user in self._lapsed and user not in self._restored:
            self._restored += (user,)

    def forget(self, leg: "Leg") -> None:
        for demand in (*self.queue, self.holder):
            if demand is not None and demand.leg is leg:
                self.cease(demand.party, leg)

    def stand_in(self, party: Party) -> None:
        if (holder := self.holder) is not None:
            holder.party = party
            self._tell([leg for leg in self.call.audience() if leg is not holder.leg], holder, None)

    def start(self, first: Demand | None) -> None:
        self._set_holder(first)

    def reset(self) -> Sequence[Demand]:
        for demand in tuple(self.queue):
            self._unqueue(demand)
        self._set_holder(None)
        return ()

    def replace(self, old: "Leg", new: "Leg") -> None:
        for demand in (self.holder, *self.queue):
            if demand is not None and demand.leg is old:
                demand.leg = new
        self.call.forget_outlets()

    def close(self) -> None:
        waiting, self.queue = self.queue, []
        for demand in waiting:
            self._turn_down(demand)
        if self.holder is not None:
            self._announce_silence(self.holder, self.state is FloorState.GRANTED)
        self.call.stop_timer(self)

    # What the two do differently

    def _must_wait(self, demand: Demand) -> bool:
        """Whether we know that it cannot have the floor at once."""
        return False

    def _enqueue(self, demand: Demand, ahead: int) -> None:
        raise NotImplementedError

    def _serve(self) -> None:
        """The queue has changed."""

    # What they do alike

    def _grant(self, demand: Demand, interrupted: Demand | None) -> None:
        if demand in self.queue:
            self._unqueue(demand)
        self._set_holder(demand)
        # EN 300 392-3-3, 6.3.1.1.3.12. The talker also hears the group's grant, and must have its own first.
        legs = dict.fromkeys((demand.leg, *self.call.legs))
        if interrupted is not None:
            legs.pop(interrupted.leg, None)
            self._tell([interrupted.leg], demand, interrupted)
            for group in self.call.groups:
                group.interrupt(demand)
        self._tell(list(legs), demand, interrupted)

    def _tell(self, legs: list["Leg"], demand: Demand, interrupted: Demand | None) -> None:
        for leg in legs:
            if leg.is_connected and leg.told is not None and self.holder is demand:
                leg.told.talker = demand.party
                if leg is not self.call.upstream:
                    leg.floor_granted(demand, interrupted)

    def _announce_silence(self, ended: Demand, is_cut_off: bool) -> None:
        self._set_holder(None)
        for leg in self.call.legs:
            if leg.is_connected and leg.told is not None:
                leg.told.talker = None
                if leg is self.call.upstream:
                    continue
                if is_cut_off and leg is ended.leg:
                    leg.cut_off(ended.party)
                else:
                    leg.floor_ceased(ended.party)

    def _set_holder(self, demand: Demand | None) -> None:
        if demand is not None:
            self._advance("grant")
            self.last_talker = demand.party
        elif self.holder is not None:
            self._advance("end")
        call, self.holder = self.call, demand
        self.restart_timer()
        if call.context.events.wanted(TalkerChanged):
            call.context.events.publish(TalkerChanged(call, demand.party if demand else None))

    def _unqueue(self, demand: Demand) -> None:
        self.queue.remove(demand)
        if self.call.context.events.wanted(DemandRemoved):
            self.call.context.events.publish(DemandRemoved(self.call))

    def _note_lapse(self, demand: Demand) -> None:
        """Its user may be on the way to another SwMI, where its request to transmit has no priority."""
        if demand.priority:
            controller = self.call.context.controller
            now = controller.now()
            self._lapsed = {user: kept for user, kept in (self._lapsed or {}).items() if kept[1] > now}
            self._lapsed[demand.party.identity] = (
                demand.priority,
                now + controller.durations[timers.RESTORATION],
            )
            self._restored = tuple(user for user in self._restored if user in self._lapsed)

    def _restore_priority(self, demand: Demand, lapsed: dict[Identity, tuple[int, float]]) -> None:
        user = demand.party.identity
        priority, until = lapsed.pop(user, (0, 0))
        if user in self._restored:
            self._restored = tuple(each for each in self._restored if each != user)
            if self.call.context.controller.now() < until:
                demand.priority = max(demand.priority, priority)
