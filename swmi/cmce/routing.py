"""From a set-up to its called party's answer (EN 300 392-2, 14.5.1.1)."""

from copy import copy
from typing import TYPE_CHECKING

from swmi.cmce.call import Call
from swmi.cmce.events import CallAlerted, CallRefused, InclusionAlerted
from swmi.cmce.hooks import Routing, Verdict
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Info, Party, Setup
from swmi.cmce.radio_leg import RadioLeg
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.mm.model import Radio
from swmi.pdu.cmce_values import (
    CallPriority,
    CommunicationType,
    DisconnectCause,
    Notification,
    with_communication_type,
)

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl

MAX_DIVERSIONS = 5


class Router:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self._hooks = control.hooks
        self._registry = control.registry
        self._unoffered: dict[Setup, None] = {}
        """Routed, and waiting for channels."""

    def set_up(self, caller: Leg, setup: Setup, controlled_by_caller: bool = False) -> None:
        """Starts a call. A leg from another SwMI that decides the floor is `controlled_by_caller`."""
        control = self._control
        self._settle_kind(setup)
        if (cause := self.screen(setup)) is not None:
            return self.refuse(caller, cause)
        if self._may_join(setup) and control.groups.join(caller, setup):
            return
        if (call := control.open(setup, caller)) is None:
            return
        call.caller = caller
        call.upstream = caller if controlled_by_caller else None
        caller.proceeding()
        self.route(setup)

    def screen(self, setup: Setup) -> DisconnectCause | None:
        for hook in self._hooks.screen:
            if (cause := hook(setup)) is not None:
                return cause
        return None

    def refuse(self, caller: Leg, cause: DisconnectCause) -> None:
        """Turns away a leg that has no call."""
        caller.is_released = True
        caller.refused(cause)
        self._control.events.publish(CallRefused(caller.party.identity, cause))

    def route(self, setup: Setup, first_hook: int = 0) -> None:
        for hook in self._hooks.before_routing[first_hook:]:
            if (verdict := hook(setup)) is not None:
                return self._obey(setup, verdict)
        if setup.is_to_group:
            return None if self._joins_after_all(setup) else self._control.groups.route(setup)
        leg = self._called_leg(setup)
        if isinstance(leg, Leg):
            self.offer(setup, leg)
        else:
            self.fail(setup, leg)

    def resume(self, setup: Setup, hook: object) -> None:
        """Goes on with a set-up that the `before_routing` hook `hook` has held."""
        hooks: list[object] = list(self._hooks.before_routing)
        self.route(setup, hooks.index(hook) + 1)

    def transfer(self, call: Call) -> None:
        """Releases all but the caller, and routes the call's set-up, which a service has changed, anew.

        A caller that was connected stays so, and is told `through_connected` when the new party is there.
        """
        setup = call.setup
        if isinstance(call.caller, RadioLeg) and call.caller.follows is not None:
            call.caller.follows.spare(call.caller)
        self.withdraw(setup, DisconnectCause.SWMI_REQUESTED)
        for leg in [leg for leg in call.legs if leg not in (call.caller, call.upstream)]:
            call.drop(leg, DisconnectCause.SWMI_REQUESTED)  # the first party was forwarded to a group
        call.group = None
        if call.floor.holder is not None:
            call.floor.cease(call.floor.holder.party, call.floor.holder.leg)
        call.is_connected, call.pending[setup] = False, None
        call.start_timer(timers.SET_UP, call.clear, DisconnectCause.TIMER_EXPIRED, key=call)
        self._obey(setup, Routing.DIVERTED)

    def divert(self, setup: Setup, target: Party, notification: int | None = None) -> Verdict:
        """For a hook to return: aims the set-up at another party, unless it would go in circles."""
        visited = (*setup.diverted_from, setup.called)
        if target in visited or len(visited) > MAX_DIVERSIONS:
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        setup.diverted_from, setup.called, setup.notification = visited, target, notification
        return Routing.DIVERTED

    def ask_route(self, setup: Setup) -> Leg | DisconnectCause | None:
        """What the ISI and the gateway make of a set-up."""
        for hook in self._hooks.route:
            if (answer := hook(setup)) is not None:
                return answer
        return None

    def offer(self, setup: Setup, leg: Leg) -> None:
        """Makes `leg` the called one, and offers it the call as soon as the channels allow."""
        setup.leg, leg.setup = leg, setup
        if leg not in setup.call.legs:
            setup.call.add(leg)
        self._unoffered[setup] = None
        setup.call.cover()

    def channels_changed(self, call: Call) -> None:
        for setup in tuple(call.pending):
            if setup in self._unoffered and setup.leg is not None:
                self._offer_or_queue(setup, setup.leg)

    def alerted(self, leg: Leg) -> None:
        call, setup = leg.call, leg.setup
        if setup is None or setup.is_released:
            return
        if setup.is_inclusion:
            self._control.events.publish(InclusionAlerted(call, setup))
        elif call.caller is not None and call.caller.is_connected:
            call.caller.inform(Info(notification=Notification.CALLED_USER_ALERTED))
        elif call.caller is not None:
            call.caller.alerting()
            if self._control.events.wanted(CallAlerted):
                self._control.events.publish(CallAlerted(call))

    def answered(self, leg: Leg, hook: bool, duplex: bool) -> None:
        """The called party accepts. It may change the hook method, and offer simplex for duplex."""
        call, setup = leg.call, leg.setup
        if setup is None or setup.is_released:
            return
        if setup.is_inclusion:
            return self._control.inclusions.complete(setup)
        setup.hook, call.duplex = hook, call.duplex and duplex
        if call.upstream is not None:
            call.upstream.answered()
        else:
            call.connect(setup.calling if setup.caller_talks else leg.party)

    def fail(self, setup: Setup, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """The called party was not reached. Unless a service diverts it, the set-up ends."""
        if setup.is_released:
            return
        self.withdraw(setup, cause)
        for hook in self._hooks.on_failure:
            if (verdict := hook(setup, cause)) is not None:
                return self._obey(setup, verdict, facilities)
        self._end(setup, cause, facilities)

    def withdraw(self, setup: Setup, cause: int) -> None:
        """Releases the called leg of a set-up, if it has one."""
        self._unoffered.pop(setup, None)
        setup.call.stop_timer(setup)
        if (leg := setup.leg) is not None:
            setup.leg = None
            if leg is setup.call.upstream:
                setup.call.upstream = None
            setup.call.drop(leg, cause)

    def settle(self, setup: Setup) -> None:
        """The set-up is no longer pending, one way or the other."""
        setup.call.pending.pop(setup, None)
        self._unoffered.pop(setup, None)
        setup.call.stop_timer(setup)

    def _may_join(self, setup: Setup) -> bool:
        return setup.is_to_group and not any(hook(setup) for hook in self._hooks.stands_alone)

    def _joins_after_all(self, setup: Setup) -> bool:
        """A set-up that a service has held or diverted may find its group in a call. Its radio joins."""
        call, caller, groups = setup.call, setup.call.caller, self._control.groups
        running = groups.running(setup.called.identity)
        if running is None or not running.is_connected or setup.is_inclusion or not self._may_join(setup):
            return False
        if not isinstance(caller, RadioLeg):
            return False
        # It lets go of its channel first, which the running call may need for it.
        call.legs.remove(caller)
        call.cover()
        if not groups.join(caller, copy(setup)):
            call.legs.insert(0, caller)
            return False
        call.caller = None
        call.clear(DisconnectCause.SS_SPECIFIC)
        if caller.call is running.call:
            # A radio can be told to listen to one of our addresses, but not to another network's.
            if running.address.mni != self._control.mni and not running.has_member(caller.radio):
                caller.follows = None
            caller.through_connected()
        return True

    def _obey(
        self, setup: Setup, verdict: DisconnectCause | Routing, facilities: tuple[Bits, ...] = ()
    ) -> None:
        call = setup.call
        if verdict is Routing.DIVERTED:
            self._settle_kind(setup)
            if not setup.is_inclusion:
                call.basic_service, call.duplex = setup.basic_service, setup.duplex
            self.route(setup)
        elif isinstance(verdict, DisconnectCause):
            self._end(setup, verdict, facilities)
        elif call.sites or call.awaited_sites:  # held, with the channels of an earlier attempt
            call.cover()

    def _end(self, setup: Setup, cause: int, facilities: tuple[Bits, ...]) -> None:
        if setup.is_inclusion:
            self._control.inclusions.abandon(setup, cause)
        else:
            setup.call.clear(cause, facilities)

    def _settle_kind(self, setup: Setup) -> None:
        """One of our groups gets a group call, whatever was asked for, and a diversion may lead to a user."""
        directory, called = self._registry.directory, setup.called.identity
        if setup.is_to_group:
            setup.hook = setup.duplex = False
            if setup.diverted_from and self._registry.profile(called) is not None:
                setup.basic_service = with_communication_type(
                    setup.basic_service, CommunicationType.INDIVIDUAL
                )
        elif called not in self._registry.radios and directory.group(called) is not None:
            setup.basic_service = with_communication_type(setup.basic_service, CommunicationType.GROUP)
            setup.hook = setup.duplex = False

    def _called_leg(self, setup: Setup) -> Leg | DisconnectCause:
        called = setup.called
        if called.number is None and (radio := self._registry.radios.get(called.identity)) is not None:
            return self._radio_leg(setup, radio)
        if (answer := self.ask_route(setup)) is not None:
            return answer
        if called.number is not None:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if self._registry.directory.subscriber(called.identity) is not None:
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        return DisconnectCause.UNKNOWN_TETRA_IDENTITY

    def _radio_leg(self, setup: Setup, radio: Radio) -> Leg | DisconnectCause:
        pre_empts = setup.priority >= CallPriority.PRE_EMPTIVE_1
        if (busy := self._control.radio_legs.get(radio.identity)) is not None:
            if not pre_empts or busy.call.priority >= setup.priority or busy.call is setup.call:
                return DisconnectCause.CALLED_PARTY_BUSY
            busy.call.remove(busy, DisconnectCause.PRE_EMPTED)
        elif not pre_empts:
            for is_reserved in self._hooks.is_reserved:
                if is_reserved(setup):
                    return DisconnectCause.CALLED_PARTY_BUSY
        party = Party(radio.identity, None, self._control.is_restricted(radio))
        return RadioLeg(self._control, radio, party)

    def _offer_or_queue(self, setup: Setup, leg: Leg) -> None:
        call = setup.call
        needed = [] if setup.is_to_group else [*leg.sites()]
        if not setup.is_inclusion and call.caller is not None and leg is not call.upstream:
            needed += call.caller.sites()
        missing = [site for site in needed if site not in call.sites]
        if not missing:
            del self._unoffered[setup]
            call.stop_timer(setup)
            leg.offer(setup)
        elif any(site not in call.awaited_sites for site in missing):
            self.fail(setup, DisconnectCause.CONGESTION)
        elif not call.has_timer(setup):
            call.start_timer(timers.CHANNEL_QUEUE, self.fail, setup, DisconnectCause.CONGESTION, key=setup)
            if not setup.is_inclusion and call.caller is not None:
                call.caller.queued()
