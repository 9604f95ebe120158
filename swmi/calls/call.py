"""A call: a set of legs and a floor, and the operations by which it changes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from swmi.calls.arbiter import Arbiter
from swmi.calls.channels import Allocation
from swmi.calls.events import (
    CallConnected,
    CallEnded,
    CallNotOpened,
    CallRefused,
    CallStarted,
    InclusionEnded,
    OwnerChanged,
)
from swmi.calls.floor import CLOSED, Demand, Floor
from swmi.calls.follower import Follower
from swmi.calls.history import History
from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.calls.states import CALL_STATES, CallState, LegState
from swmi.calls.timed import Timed
from swmi.calls.values import NO_NEWS, Attempt, Info, Party, View
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.events import HandlerFailed
from swmi.core.identity import Identity
from swmi.mm.model import Outlet
from swmi.vocabulary.calls import (
    BasicService,
    CallPriority,
    CommunicationType,
    DisconnectCause,
    TxDemandPriority,
)

if TYPE_CHECKING:
    from swmi.calls.context import Context
    from swmi.calls.group_leg import GroupLeg

_FOLLOWER_GRACE = 5  # seconds, so that the controlling SwMI's T310 expires first
_PATIENCE = 57  # seconds, since a calling radio's T302 is 60 at most (EN 300 392-2, 14.6)
_IDLE, _ACTIVE, _RELEASED = CallState.IDLE, CallState.ACTIVE, CallState.RELEASED
_BROADCAST, _EMERGENCY, _LOW = CommunicationType.BROADCAST, CallPriority.EMERGENCY, TxDemandPriority.LOW


class Call(Timed):
    """Anybody may read a call. Only its own methods change it, in call control's task.

    They change its state and signal little. After each input that has changed it, `settle` allocates its
    channels, and each leg signals what is new in its view.
    """

    __slots__ = (
        "__weakref__", "_is_unsettled", "_permits_demands", "_set_up_ends_at", "basic_service", "caller",
        "callers", "channels", "context", "duplex", "floor", "group", "groups", "history", "holds", "hook",
        "identifier", "is_connected", "legs", "number", "owner", "pending", "setup", "state", "time_limit",
        "transmitting", "upstream",
    )  # fmt: skip

    def __init__(self, context: "Context", dialled: Attempt) -> None:
        """Until `open`, nothing knows of it but its legs."""
        self.context = context
        self._controller, self._timers = context.controller, {}
        self.state = _IDLE
        self.is_connected = self.is_released = self._is_unsettled = False
        self.number = 0
        """Never reused, unlike the 14-bit `identifier` on the air."""
        self.identifier = 0
        self.history = History(context.controller.now())

        self.setup = Setup(self, dialled, False)
        self.pending: tuple[Setup, ...] = (self.setup,)
        """Set-ups whose called party is neither in the call nor given up."""
        self.holds: frozenset[str] = frozenset()
        """What a group call waits for before it connects."""
        self.basic_service, self.duplex, self.hook = dialled.basic_service, dialled.duplex, dialled.hook
        self.time_limit = context.time_limit
        """T310, in seconds; 0 is none."""

        self.legs: tuple[Leg, ...] = ()
        self.groups: tuple[GroupLeg, ...] = ()
        """Those of its legs that lead to a group address on our sites."""
        self.caller: Leg | None = None
        self.callers: dict[Leg, bool] = {}
        """Until a group call connects: all who have called the group, and whether each wants to talk."""
        self.upstream: Leg | None = None
        """The leg towards the SwMI that controls the call; None if this one does."""
        self.group: Identity | None = None
        """The group that was called. None in an individual call, and in one that has grown out of that."""
        self.owner: Identity | None = None
        self.floor: Floor = CLOSED
        self._permits_demands = True
        self.channels = Allocation()
        self.transmitting: tuple[Leg, ...] = ()
        """The legs whose outlets are kept."""

    def __repr__(self) -> str:
        return f"call {self.number}"

    def _advance(self, event: str) -> None:
        state = self.state = CALL_STATES[self.state, event]
        self.is_connected, self.is_released = state is _ACTIVE, state is _RELEASED

    # Reading

    @property
    def attempt(self) -> Attempt:
        return self.setup.attempt

    @property
    def priority(self) -> int:
        return self.setup.attempt.priority

    @property
    def kind(self) -> CommunicationType:
        return self.basic_service.kind

    @property
    def is_individual(self) -> bool:
        return self.basic_service.is_individual

    def may_talk(self, party: Party | None) -> bool:
        """Whether it may ask for the floor. In a broadcast call only the caller may."""
        if self.basic_service.kind is _BROADCAST:
            return party == self.attempt.calling
        return self._permits_demands

    def audience(self) -> list[Leg]:
        """The connected legs that this SwMI keeps informed."""
        return [leg for leg in self.legs if leg.is_connected and leg is not self.upstream]

    def leg_of(self, user: Identity) -> Leg | None:
        return next((leg for leg in self.legs if leg.is_connected and leg.reaches(user)), None)

    # Setting up

    def receive(self, caller: Leg, is_controlling: bool = False) -> None:
        """Takes its first leg."""
        caller.advance("call")
        self.legs, self.caller, self.upstream = (caller,), caller, caller if is_controlling else None

    def open(self) -> bool:
        """Gives it a call identifier, unless it has one. If none is left, it is cleared."""
        if self.state is _IDLE:
            context = self.context
            if (identifier := context.take_identifier(self)) is None:
                self.clear(DisconnectCause.CONGESTION)
                return False
            self._advance("open")
            self.number, self.identifier, context.calls[identifier] = next(context.numbers), identifier, self
            self._await_connection(context.controller.durations[timers.SET_UP])
            if context.events.wanted(CallStarted):
                context.events.publish(CallStarted(self))
            if self.caller is not None:
                self.caller.proceeding()
        return not self.is_released

    @property
    def set_up_time_left(self) -> float:
        return self._set_up_ends_at - self._controller.now()

    def prolong_set_up(self, seconds: float, source: Leg | None = None) -> None:
        """Lets the set-up last at least that much longer, as `source` asks."""
        if not (self.is_connected or self.state is _IDLE) and seconds > self.set_up_time_left:
            self._prolong(seconds, source)

    def _await_connection(self, seconds: float) -> None:
        self._set_up_ends_at = self._controller.now() + seconds
        if seconds > _PATIENCE:
            self.start_timer(
                timers.SET_UP, self._prolong, seconds - _PATIENCE, None, key=self, seconds=_PATIENCE
            )
        else:
            self.start_timer(
                timers.SET_UP, self.clear, DisconnectCause.TIMER_EXPIRED, key=self, seconds=seconds
            )

    def _prolong(self, seconds: float, source: Leg | None) -> None:
        self._await_connection(seconds)
        for leg in self.legs:
            if leg is not source:
                leg.prolong_set_up()

    def retarget(self, setup: Setup, attempt: Attempt) -> None:
        """Adds an attempt to one of its set-ups. The first set-up decides the call's bearer."""
        caller = self.caller
        if not setup.is_inclusion:
            self.basic_service, self.duplex, self.hook = attempt.basic_service, attempt.duplex, attempt.hook
            if caller is not None and attempt.calling.restricted and caller.party == attempt.calling:
                caller.party = attempt.calling
            if self.is_connected:
                self.changed()
        setup.add(attempt)
        self.channels.retain(attempt.retention)

    def begin_inclusion(self, setup: Setup) -> None:
        self.pending += (setup,)

    def route(self, setup: Setup, leg: Leg) -> None:
        """Makes `leg` the called one. It is offered the call as soon as the channels allow."""
        setup.advance("route")
        setup.set_leg(leg)
        self.add(leg)
        self.changed()

    def withdraw(self, setup: Setup, cause: int) -> None:
        """Releases what the set-up's latest attempt has brought, so that it can be routed again."""
        setup.advance("withdraw")
        self.stop_timer(setup)
        if setup.leg is not None:
            self.drop(setup.leg, cause)
        if not setup.is_inclusion:
            self.holds = frozenset()
            self.drop_groups(cause)

    def conclude(self, setup: Setup) -> None:
        """The set-up is no longer pending, one way or the other."""
        setup.advance("conclude")
        self.pending = () if self.pending == (setup,) else tuple(s for s in self.pending if s is not setup)
        self.stop_timer(setup)

    def put_through(self) -> None:
        """Releases all but the caller, which stays connected if it was, and reopens the first set-up."""
        self._advance("put through")
        if self.setup.is_released:
            self.setup.advance("put through")
            self.pending += (self.setup,)
        self.withdraw(self.setup, DisconnectCause.SWMI_REQUESTED)
        for leg in self.legs:
            if leg is not self.caller and leg is not self.upstream:
                self.drop(leg, DisconnectCause.SWMI_REQUESTED)
        floor, self.floor = self.floor, CLOSED
        floor.close()
        self._await_connection(self._controller.durations[timers.SET_UP])

    def narrow(self, hook: bool, duplex: bool) -> None:
        """The called side may change the hook method, and offer simplex for duplex (14.5.1.1.1)."""
        self.hook, self.duplex = hook, self.duplex and duplex

    def lower_bearer(self, offered: BasicService) -> None:
        """The called side may offer less of the data service that was asked for (14.5.1.1.1)."""
        if offered.is_within(self.basic_service) and not self.is_connected:
            self.basic_service = offered

    def connect(
        self, talker: Party | None, legs: Iterable[Leg] | None = None, queued: Demand | None = None
    ) -> None:
        """Through-connects `legs`, or else all that are ready, the callers first.

        `queued` is a caller's demand that the controlling SwMI has.
        """
        if self.is_connected:
            return
        self._advance("connect")
        self.history.connected_at = self._controller.now()
        self.conclude(self.setup)
        self.restart_t310()
        if legs is None:
            legs = (*self.callers, *self.legs) if self.callers else self.legs
        previous = {leg: leg.state for leg in legs if leg.is_ready}
        self.callers = {}
        self.floor = Arbiter(self) if self.upstream is None else Follower(self, self.upstream)
        self.floor.start(None if talker is None or self.duplex else self._first_demand(talker, previous))
        if queued is not None:
            self.floor.expect(queued)
        self.allocate_channels()
        for leg in previous:  # all before any is told, since a radio's view depends on the groups
            if not (leg.is_connected or leg.is_released):
                leg.advance("connect")
        for leg, state in previous.items():
            self._announce(leg, state)
        self.context.events.publish(CallConnected(self))

    def _first_demand(self, talker: Party, legs: Iterable[Leg]) -> Demand | None:
        leg = self.upstream
        for each in legs:
            if each.party is talker or each.party == talker:
                leg = each
                break
        # An emergency caller is not to be talked over by an ordinary pre-emptive demand.
        is_emergency = self.setup.attempt.priority == _EMERGENCY
        priority = TxDemandPriority.EMERGENCY if is_emergency else _LOW
        return None if leg is None else Demand(talker, leg, priority, self.basic_service.is_encrypted)

    # Group calls

    def call_group(self, group: Identity, owner: Identity | None = None) -> None:
        """The first set-up has been routed to this group."""
        self.group, self.owner = group, owner
        if self.caller is not None:
            self.callers.setdefault(self.caller, self.attempt.caller_talks)

    def add_group(self, leg: "GroupLeg") -> None:
        self.groups += (leg,)
        self.add(leg)
        self.changed()

    def drop_groups(self, cause: int) -> None:
        self.group = None
        for leg in self.groups:
            self.drop(leg, cause)

    def add_caller(self, leg: Leg, wants_floor: bool) -> None:
        self.callers[leg] = wants_floor
        self.amalgamate(leg.party)

    def amalgamate(self, caller: Party) -> None:
        """No user owns a call that several asked for before it connected (EN 300 392-3-3, 6.3.1.1.3.1)."""
        if caller != self.attempt.calling:
            self.owner = None

    def withdraw_caller(self, leg: Leg) -> None:
        self.callers.pop(leg, None)

    def elect(self, caller: Leg | None) -> None:
        """Makes one of several callers the calling party. With None, the call begins without a talker."""
        if caller is None:
            return self.setup.add(self.attempt.changed("no caller ready", caller_talks=False))
        self.caller, self.owner = caller, None if self.owner is None else caller.party.identity
        if (caller.party, self.callers[caller]) != (self.attempt.calling, self.attempt.caller_talks):
            talks = self.callers[caller]
            self.setup.add(self.attempt.changed("another caller", calling=caller.party, caller_talks=talks))

    def hold(self, reason: str) -> None:
        """Keeps a group call from connecting until `GroupCalls.proceed` is given the same reason."""
        self.holds |= {reason}

    def lift(self, reason: str) -> None:
        self.holds -= {reason}

    def become_group_call(self, owner: Identity | None) -> None:
        self.basic_service, self.duplex = self.basic_service.with_kind(CommunicationType.GROUP), False
        self.owner = owner
        self.changed()

    # Legs

    def add(self, leg: Leg) -> None:
        if leg not in self.legs:
            self.legs += (leg,)

    def adopt(self, leg: Leg) -> None:
        """Takes a leg over from another call, which its owner must then clear."""
        previous, leg.call = leg.call, self
        previous.forget_outlets()
        previous._unlink(leg)
        previous.floor.forget(leg)
        self.add(leg)
        self.changed()
        leg.moved(previous)

    def connect_leg(self, leg: Leg) -> None:
        """Brings a leg into the running call. One that has come from another call is told what differs."""
        previous = leg.state
        if not (leg.is_connected or leg.is_released):
            leg.advance("connect")
        self._announce(leg, previous)

    def _announce(self, leg: Leg, previous: LegState) -> None:
        if leg.is_connected and leg.told is None:
            leg.told = leg.view()
            leg.connected(previous)
        else:
            self.signal(leg)

    def correct_view(self, leg: Leg, offered: Attempt) -> None:
        """An included user was called and connected as for an individual call, and knows only that."""
        if leg.told is not None:
            leg.told = View(self.identifier, None, offered.basic_service, False, None, leg.told.talker)

    def resume(self, leg: Leg, told: View | None = None) -> None:
        """Adds a leg whose party is in the call already, and knows `told` of it, or else everything."""
        if leg.call is not self:
            self.adopt(leg)
        self.add(leg)
        leg.advance("connect")
        leg.told = told or leg.view()

    def replace(self, old: Leg, new: Leg) -> None:
        """Gives the part of `old` to `new`, apart from the floor. It is then for `old` to leave."""
        setup = new.setup = old.setup
        if setup is not None and setup.leg is old:
            setup.set_leg(new)
        if self.caller is old:
            self.caller = new
        if self.upstream is old:
            self.upstream = new
        self.changed()

    def follow(self, upstream: Leg) -> None:
        """Has the call controlled through this leg, in place of any other, before it connects."""
        if upstream.call is not self:
            self.adopt(upstream)
        self.legs = (
            *(leg for leg in self.legs if leg is not self.upstream and leg is not upstream),
            upstream,
        )
        self.upstream, upstream.setup = upstream, self.setup
        self.setup.set_leg(upstream)

    def hand_over(self, upstream: Leg | None, talker_priority: int = 0) -> None:
        """Moves the control of a running call to that leg's SwMI or, with None, to this one."""
        if self.upstream is not None:
            self.signal(self.upstream)
        previous, self.upstream, self._permits_demands = self.floor, upstream, True
        self.stop_timer(previous)
        self.floor = Arbiter(self) if upstream is None else Follower(self, upstream)
        self.floor.take_over(previous, talker_priority)

    # While it runs

    def relay(self, source: Leg, payload: bytes, is_audible: bool = True) -> None:
        """Passes on speech or data from whoever may transmit, by the call as it is now."""
        for send in source.find_outlets(is_audible):
            send(payload)

    def keep_outlets(self, source: Leg) -> tuple[Outlet, ...]:
        """Works out once where a link is to send a leg's traffic. Not for a handler that changes the call."""
        outlets = source.outlets = source.find_outlets() if source.has_channel else ()
        self.transmitting += (source,)
        return outlets

    def forget_outlets(self) -> None:
        """A leg, the floor, the bearer or the channels have changed."""
        for leg in self.transmitting:
            leg.outlets = None
        self.transmitting = ()

    def inform(self, info: Info, source: Leg | None = None) -> None:
        """Tells everybody but `source`. News goes upstream only if it came from one of our parties."""
        for leg in self.legs:
            if leg is not source and (leg is not self.upstream or source is not None):
                self.signal(leg, info)

    def inform_user(self, user: Identity, info: Info) -> None:
        if (leg := self.leg_of(user)) is not None:
            leg.inform(info, user)

    def modify(self, basic_service: BasicService, duplex: bool = False) -> None:
        """Changes the bearer (14.5.1.2.3, 14.5.2.2.3). Everybody is told, which also answers a request."""
        duplex = duplex and all(leg.CARRIES_DUPLEX for leg in self.legs)
        was_duplex, self.basic_service, self.duplex = self.duplex, basic_service, duplex
        self.forget_outlets()
        unanswered = self.floor.reset() if duplex != was_duplex else ()
        self.inform(Info(is_modified=True))
        for demand in unanswered:
            demand.leg.floor_granted(demand, None)

    def pause(self, is_paused: bool, source: Leg | None = None) -> None:
        """Tells everybody but `source` that the call waits for resources, or goes on."""
        for leg in self.legs:
            if leg.is_connected and leg is not source:
                leg.pause(is_paused)

    def set_owner(self, owner: Identity | None) -> None:
        if owner != self.owner:
            self.history.last_owner, self.owner = self.owner, owner
            self.changed()
            self.context.events.publish(OwnerChanged(self, owner))

    def permit_demands(self, is_permitted: bool) -> None:
        """As the controlling SwMI says. The radios learn it with the next news of the floor."""
        self._permits_demands = is_permitted

    def set_time_limit(self, seconds: float) -> None:
        """For the next start of T310."""
        self.time_limit = seconds

    def restart_t310(self) -> None:
        if self.time_limit:
            seconds = self.time_limit + (_FOLLOWER_GRACE if self.upstream else 0)
            self.start_timer(
                timers.T310, self.clear, DisconnectCause.TIMER_EXPIRED, key=self, seconds=seconds
            )
        else:
            self.stop_timer(self)

    def extend(self) -> None:
        """Starts T310 again, here and in the radios."""
        self.restart_t310()
        self.inform(Info(restarts_t310=True))

    # Settling

    def changed(self) -> None:
        """Has the call settled once the running handler has returned."""
        if not self._is_unsettled:
            self._is_unsettled = True
            self.forget_outlets()
            self.context.settle_soon(self)

    def allocate_channels(self) -> None:
        """At once, for a procedure that must know the outcome."""
        if self.context.channels.allocate(self):
            self.changed()

    def use_channels(self, is_wanted: bool) -> None:
        """Without any, as while it is delayed or between talkers, it signals on the control channel."""
        self.channels.want(is_wanted)
        self.allocate_channels()
        self.changed()

    def settle(self) -> None:
        self.context.channels.allocate(self)
        self._is_unsettled = False
        for leg in self.legs if self.is_connected else ():
            self.signal(leg)
        for leg in self.legs:
            if not leg.is_released:
                leg.settled()

    def signal(self, leg: Leg, news: Info = NO_NEWS) -> None:
        """Tells a connected leg what has changed since it was last told, and `news`."""
        if not leg.is_connected or (told := leg.told) is None:
            return
        view = leg.told = leg.view() if self.is_connected else told
        if view != told and leg is not self.upstream:
            leg.update(told, view, news)
        elif news is not NO_NEWS:
            leg.inform(news)

    # Ending

    def hang_up(self, leg: Leg, user: Identity, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """The owner's wish ends a running call for everybody. Anybody else only leaves it (14.5.2.3)."""
        is_owner = leg.has_owner(user)
        if is_owner and self.is_connected and leg.is_connected:
            return self.clear(cause, by=user)
        self.history.cleared_by = user if is_owner or self.is_individual else None
        leg.user_left(user, cause, facilities)
        if not self.is_released:
            self.history.cleared_by = None

    def remove(self, leg: Leg, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """Takes a leg out, and ends the call if it cannot go on without it."""
        if leg.is_released or self.is_released:
            return
        if leg is self.upstream or self.state is _IDLE:
            self.clear(cause, facilities)
        elif leg.setup is not None and leg.setup.leg is leg and not leg.setup.is_released:
            self.context.router.fail(leg.setup, cause, facilities)
        elif self.is_individual and (leg.is_connected or not self.is_connected):
            self.clear(cause, facilities)
        else:
            self.drop(leg, cause, facilities)
            self.context.groups.leg_left(self, leg, cause)

    def drop(self, leg: Leg, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """Releases one leg. The caller decides whether the call can go on."""
        if not leg.is_released:
            leg.advance("release")
            self._unlink(leg)
            leg.released(cause, facilities)
            self.floor.forget(leg)
            self.changed()

    def detach(self, leg: Leg) -> None:
        """Lets a leg go without a word to it."""
        if not leg.is_released:
            leg.advance("release")
            self._unlink(leg)
            self.floor.forget(leg)

    def _unlink(self, leg: Leg) -> None:
        self.legs = tuple([each for each in self.legs if each is not leg])
        if leg in self.groups:
            self.groups = tuple(each for each in self.groups if each is not leg)
        self.callers.pop(leg, None)
        self.stop_timer(leg)
        if leg is self.caller:
            self.caller = None
        if leg is self.upstream:
            self.upstream = None
        if leg.setup is not None and leg.setup.leg is leg:
            leg.setup.set_leg(None)

    def supersede(self) -> None:
        """Ends it for a new call to its group."""
        self.history.is_superseded = True
        self.clear(DisconnectCause.PRE_EMPTED)

    def abort(self) -> None:
        self.clear(DisconnectCause.SWMI_REQUESTED)

    def clear(self, cause: int, facilities: tuple[Bits, ...] = (), by: Identity | None = None) -> None:
        """Ends the call for everybody. `facilities` go to the caller."""
        if self.is_released:
            return
        context, history, caller, was = self.context, self.history, self.caller, self.state
        self._advance("clear")
        history.cause, history.ended_at = cause, self._controller.now()
        history.cleared_by = by or history.cleared_by
        try:
            if caller is not None and was is not _IDLE and was is not _ACTIVE:
                facilities = self._parting_facilities(caller, cause, facilities)
            for leg in self.legs:
                leg.advance("release")
                leg.released(cause, facilities if leg is caller else ())
            for setup in self.pending:
                self.conclude(setup)
                if setup.is_inclusion:
                    context.events.publish(InclusionEnded(self, setup, cause))
        finally:
            self._stop_timers()
            context.forget(self)
        if was is not _IDLE:
            context.events.publish(CallEnded(self))
        else:
            context.events.publish(CallNotOpened(self))
            if self.legs:
                context.events.publish(CallRefused(self.legs[0].party.identity, DisconnectCause(cause)))
        self._let_go()

    def _parting_facilities(self, caller: Leg, cause: int, facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
        for hook in self.context.hooks.at_clearing:
            try:
                facilities = hook(caller, cause, facilities)
            except Exception as error:  # a service's fault must not keep the parties from being released
                self.context.events.publish(HandlerFailed(self._controller.name, error))
        return facilities

    def _let_go(self) -> None:
        """A released call has no legs and no floor."""
        for leg in self.legs:
            if leg.setup is not None:
                leg.setup.set_leg(None)
        self.legs, self.groups, self.callers, self.floor = (), (), {}, CLOSED
        self.caller = self.upstream = None
