"""A call: a set of legs and a floor, from its first set-up to its one way of ending."""

import weakref
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVarTuple

from swmi.cmce.events import CallConnected, CallEnded, OwnerChanged, PartyLeft
from swmi.cmce.floor import Floor
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.controller import Timer
from swmi.core.events import HandlerFailed
from swmi.core.identity import Identity, Mni
from swmi.core.timers import TimerSpec
from swmi.mm.model import Site
from swmi.pdu.cmce_values import (
    COMMUNICATION_TYPE_BITS,
    CallPriority,
    DisconnectCause,
    TransmissionGrant,
    TxDemandPriority,
    communication_type,
)

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl

Args = TypeVarTuple("Args")

_FOLLOWER_GRACE = 5  # seconds, so that the controlling SwMI's T310 expires first


class Call:
    """Only call control's task changes a call. Others read it, and send commands."""

    __slots__ = (
        "__weakref__", "_timers", "awaited_sites", "basic_service", "caller", "callers", "cause",
        "cleared_by", "connected_at", "connections", "control", "duplex", "ended_at", "floor", "group",
        "holds", "holds_channels", "identifier", "is_connected", "is_released", "is_superseded",
        "last_owner", "legs", "number", "owner", "pending", "priority", "retention", "services", "setup",
        "sites", "started_at", "swmis", "time_limit", "upstream",
    )  # fmt: skip

    def __init__(self, control: "CallControl", number: int, identifier: int, setup: Setup) -> None:
        self.control = control
        self.number = number
        """Never reused, unlike the 14-bit `identifier` on the air."""
        self.identifier = identifier
        self.setup = setup
        self.basic_service = setup.basic_service
        self.duplex = setup.duplex
        self.priority = setup.priority
        self.retention = 0
        """SS-CRT: of two calls that could be pre-empted, the one with less goes first."""
        self.time_limit = control.time_limit
        """T310, in seconds; 0 is none."""

        self.legs: list[Leg] = []
        self.caller: Leg | None = None
        self.callers: dict[Leg, bool] = {}
        """Until a group call connects: all who have called the group, and whether each wants to talk."""
        self.upstream: Leg | None = None
        """The leg towards the SwMI that controls the call; None if this one does."""
        self.group: Identity | None = None
        self.owner: Identity | None = None
        self.last_owner: Identity | None = None
        """The one before `owner`."""
        self.floor = Floor(self)
        self.pending: dict[Setup, None] = {}
        """Set-ups whose called party is neither in the call nor given up."""
        self.holds: tuple[str, ...] = ()
        self.sites: dict[Site, None] = {}
        """Where it has a channel."""
        self.awaited_sites: dict[Site, None] = {}
        self.holds_channels = True
        """False while it does without, and signals on the control channel: delayed, or between talkers."""

        self.is_connected = False
        self.is_released = False
        self.is_superseded = False
        """It ends because a new call to its group takes its place."""
        self.cause: int | None = None
        self.cleared_by: Identity | None = None
        self.started_at = control.controller.now()
        self.connected_at: float | None = None
        self.ended_at: float | None = None
        self.services: tuple[str, ...] = ()
        """The supplementary services that it has used, for the record."""
        self.swmis: tuple[Mni, ...] = ()
        """The other SwMIs that it has had a leg to, for the record."""
        self.connections: tuple[tuple[Mni, int, bool], ...] = ()
        """Its connections to them, for its ladder: peer, call reference, and whether we chose that."""
        self._timers: dict[object, Timer] = {}

    def __repr__(self) -> str:
        return f"call {self.number}"

    @property
    def kind(self) -> int:
        """Its communication type."""
        return communication_type(self.basic_service)

    @property
    def is_individual(self) -> bool:
        return self.basic_service & COMMUNICATION_TYPE_BITS == 0

    @property
    def is_encrypted(self) -> bool:
        """End to end, which the SwMI only passes on."""
        return bool(self.basic_service & 0x10)

    def audience(self) -> Iterator[Leg]:
        """The connected legs that this SwMI keeps informed."""
        return (leg for leg in tuple(self.legs) if leg.is_connected and leg is not self.upstream)

    def leg_of(self, user: Identity) -> Leg | None:
        return next((leg for leg in self.legs if leg.is_connected and leg.reaches(user)), None)

    def note_service(self, service: str) -> None:
        if service not in self.services:
            self.services += (service,)

    def note_swmi(self, mni: Mni) -> None:
        if mni not in self.swmis:
            self.swmis += (mni,)

    def note_connection(self, peer: Mni, reference: int, outgoing: bool) -> None:
        self.connections += ((peer, reference, outgoing),)
        self.note_swmi(peer)

    # Setting up

    def add(self, leg: Leg) -> None:
        if hasattr(leg, "call"):
            leg.moving(self)
        leg.call = self
        self.legs.append(leg)

    def hold(self, reason: str) -> None:
        """Keeps a group call from connecting until `GroupCalls.proceed` is given the same reason."""
        self.holds += (reason,)

    def connect(self, talker: Party | None, legs: list[Leg] | None = None) -> None:
        """Through-connects `legs`, or else all that are not waiting for their own answer."""
        if self.is_connected:
            return
        self.is_connected = True
        self.connected_at = self.control.controller.now()
        self.control.router.settle(self.setup)
        self.restart_t310()
        legs = list(self.legs) if legs is None else legs
        self.floor.start(None if talker is None or self.duplex else self._first_demand(talker, legs))
        self.cover()
        for leg in tuple(self.legs):
            if leg.is_connected and (leg is self.caller or leg in self.callers):  # it was with a dispatcher
                leg.through_connected()
        for leg in legs:
            self.connect_leg(leg)
        self.control.events.publish(CallConnected(self))

    def connect_leg(self, leg: Leg) -> None:
        if not (leg.is_connected or leg.is_released):
            leg.is_connected = True
            leg.connected()

    def _first_demand(self, talker: Party, legs: list[Leg]) -> Demand | None:
        leg = next((leg for leg in legs if leg.party == talker), self.upstream)
        # An emergency caller is not to be talked over by an ordinary pre-emptive demand.
        urgent = self.priority == CallPriority.EMERGENCY
        priority = TxDemandPriority.EMERGENCY if urgent else TxDemandPriority.LOW
        return None if leg is None else Demand(talker, leg, priority, self.is_encrypted)

    # Channels

    def cover(self) -> None:
        """Brings the call's channels in line with where its radios are."""
        wanted: dict[Site, None] = {}
        for leg in self.legs if self.holds_channels else ():
            for site in leg.sites():
                wanted[site] = None
        if wanted != self.sites or self.awaited_sites:
            channels = self.control.channels
            for site in (*self.sites, *self.awaited_sites):
                if site not in wanted:
                    channels.give_back(self, site)
            for site in wanted:
                if site not in self.sites and not self.is_released:
                    channels.claim(self, site)
        for leg in tuple(self.legs):
            leg.sites_changed()
        if self.pending:
            self.control.router.channels_changed(self)

    def lose_site(self, site: Site) -> None:
        """A more urgent call has the channel now. A group call goes on, unless its caller was there."""
        vital = [self.caller, self.setup.leg if self.is_individual else None]
        if any(leg is not None and site in leg.sites() for leg in vital):
            self.clear(DisconnectCause.PRE_EMPTED)
        else:
            self.control.groups.abandon_site(self, site)

    # While it runs

    def relay(self, source: Leg, payload: bytes) -> None:
        """Passes on speech or data from whoever may transmit, and drops anyone else's."""
        holder = self.floor.holder
        if source.is_connected and (self.duplex or (holder is not None and holder.leg is source)):
            for leg in self.legs:
                if leg is not source and leg.is_connected:
                    leg.traffic(payload)

    def inform(self, info: Info, source: Leg | None = None) -> None:
        """Tells everybody but `source`. News goes upstream only if it came from one of our parties."""
        for leg in tuple(self.legs):
            if leg.is_connected and leg is not source and (leg is not self.upstream or source is not None):
                leg.inform(info)

    def inform_user(self, user: Identity, info: Info) -> None:
        if (leg := self.leg_of(user)) is not None:
            leg.inform(info, user)

    def modify(self, basic_service: int, duplex: bool = False) -> None:
        """Changes the bearer (14.5.1.2.3, 14.5.2.2.3)."""
        duplex = duplex and all(leg.CARRIES_DUPLEX for leg in self.legs)
        was_duplex, self.basic_service, self.duplex = self.duplex, basic_service, duplex
        crossed = tuple(self.floor.queue) if duplex and self.upstream is not None else ()
        if duplex != was_duplex:
            self.floor.queue.clear()
            self.floor.start(None)
        self.inform(Info(is_modified=True))
        for demand in crossed:  # the controlling SwMI will not answer them now
            if demand.party.identity in self.control.radio_legs:
                demand.leg.floor_answered(demand, TransmissionGrant.GRANTED)

    def set_owner(self, owner: Identity | None) -> None:
        previous, self.owner = self.owner, owner
        if owner != previous:
            self.last_owner = previous
            for user in (previous, owner):
                if user is not None:
                    self.inform_user(user, Info(is_owner=user == owner))
            self.control.events.publish(OwnerChanged(self, owner))

    def restart_t310(self) -> None:
        if self.time_limit:
            seconds = self.time_limit + (_FOLLOWER_GRACE if self.upstream else 0)
            self.start_timer(
                timers.T310, self.clear, DisconnectCause.TIMER_EXPIRED, key=self, seconds=seconds
            )
        else:
            self.stop_timer(self)

    @property
    def time_left(self) -> float | None:
        """Seconds until T310 expires, if it runs."""
        return self._timers[self].remaining if self.has_timer(self) else None

    def extend(self) -> None:
        """Starts T310 again, here and in the radios."""
        self.restart_t310()
        self.inform(Info(restarts_t310=True))

    # Ending

    def remove(self, leg: Leg, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """Takes a leg out, and ends the call if it cannot go on without it."""
        if leg.is_released or self.is_released:
            return
        if leg is self.upstream:
            self.clear(cause, facilities)
        elif leg.setup is not None and leg.setup in self.pending:
            self.control.router.fail(leg.setup, cause, facilities)
        elif self.is_individual and (leg.is_connected or not self.is_connected):
            self.clear(cause, facilities)
        else:
            self.drop(leg, cause, facilities)
            self.control.events.publish(PartyLeft(self, leg.party, cause))
            self.control.groups.party_left(self, leg, cause)

    def drop(self, leg: Leg, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """Releases one leg, and judges nothing."""
        if leg.is_released:
            return
        self.legs.remove(leg)
        leg.is_released = True
        leg.released(cause, facilities)
        leg.is_connected = False
        if leg is self.caller:
            self.caller = None
        self.floor.forget(leg)

    def clear(self, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """Ends the call for everybody. `facilities` go to the caller."""
        if self.is_released:
            return
        control = self.control
        self.is_released, self.cause, self.ended_at = True, cause, control.controller.now()
        try:
            facilities = self._parting_facilities(cause, facilities)
            for leg in self.legs:
                leg.is_released = True
                leg.released(cause, facilities if leg is self.caller else ())
            control.inclusions.call_ended(self)
        finally:
            self._free()
        control.events.publish(CallEnded(self))

    def _parting_facilities(self, cause: int, facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
        if self.caller is not None and not self.is_connected:
            for hook in self.control.hooks.at_clearing:
                try:
                    facilities = hook(self.caller, cause, facilities)
                except Exception as error:  # a service's fault must not keep the parties from being released
                    self.control.events.publish(HandlerFailed(self.control.controller.name, error))
        return facilities

    def abort(self) -> None:
        self.clear(DisconnectCause.SWMI_REQUESTED)

    def _free(self) -> None:
        for timer in self._timers.values():
            timer.stop()
        for site in (*self.awaited_sites, *self.sites):
            self.control.channels.give_back(self, site)
        self.control.forget(self)
        self._timers.clear()
        self.pending.clear()

    def dismantle(self) -> None:
        """Undoes the reference cycles of an ended call, so that it is freed without the collector."""
        for leg in self.legs:
            if leg.call is self:
                leg.setup = None
        self.legs.clear()
        self.callers.clear()
        self.floor.queue.clear()
        self.caller = self.floor.holder = None
        self.floor.call = weakref.proxy(self)
        if self.setup.call is self:
            self.setup.call, self.setup.leg = self.floor.call, None

    # Timers, all of which end with the call

    def start_timer(
        self,
        spec: TimerSpec,
        handler: Callable[[*Args], object],
        *args: *Args,
        key: object = None,
        seconds: float | None = None,
    ) -> None:
        """Replaces the timer of the same `key`, which is the spec unless given."""
        key = spec if key is None else key
        if (running := self._timers.get(key)) is not None:
            running.stop()
        if not self.is_released:
            controller = self.control.controller
            seconds = controller.durations[spec] if seconds is None else seconds
            self._timers[key] = Timer(controller, seconds, handler, args, self)

    def stop_timer(self, key: object) -> None:
        if (timer := self._timers.pop(key, None)) is not None:
            timer.stop()

    def has_timer(self, key: object) -> bool:
        return key in self._timers and self._timers[key].running
