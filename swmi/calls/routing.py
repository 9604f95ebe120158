"""From a set-up to its called party's answer (EN 300 392-2, 14.5.1.1)."""

from swmi.calls.call import Call
from swmi.calls.context import Context
from swmi.calls.events import CallAlerted, InclusionAlerted
from swmi.calls.group_calls import GroupCalls
from swmi.calls.hooks import Amend, Divert, Hold, Refuse, Verdict
from swmi.calls.inclusions import Inclusions
from swmi.calls.leg import Leg
from swmi.calls.radio_leg import RadioLeg
from swmi.calls.setup import Setup
from swmi.calls.states import LegState, SetupState
from swmi.calls.values import Attempt, Info, Party
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.mm.model import Radio
from swmi.vocabulary.calls import CallPriority, CommunicationType, DisconnectCause, Notification

_QUEUED = SetupState.QUEUED


class Router:
    def __init__(self, context: Context, groups: GroupCalls, inclusions: Inclusions) -> None:
        self._context = context
        self._groups = groups
        self._inclusions = inclusions
        self._hooks = context.hooks
        self._registry = context.registry

    # The ways in

    def set_up(self, caller: Leg, is_controlling: bool = False) -> None:
        """Routes a new call. A leg from another SwMI that decides the floor `is_controlling`."""
        call = caller.call
        call.receive(caller, is_controlling)
        self._aim(call.setup, call.setup.attempt)
        if self._screen(call.setup):
            self._route(call.setup)

    def include(self, setup: Setup) -> None:
        """Routes a set-up beside a running call, which its failure leaves as it was."""
        call, called = setup.call, setup.attempt.called.identity
        self._inclusions.begin(setup)
        if not self._screen(setup):
            return
        if called in self._registry.radios and call.leg_of(called) is not None:
            return self._inclusions.abandon(setup, DisconnectCause.CALLED_PARTY_BUSY)
        self._route(setup)
        ringing = self._context.controller.durations[timers.RINGING]
        if not setup.is_released and (left := call.time_left(call)) is not None and left < ringing:
            call.extend()

    def participate(self, upstream: Leg) -> None:
        """Opens our part of a group call that another SwMI controls. `upstream.offer` follows."""
        call = upstream.call
        if self._groups.running(call.attempt.called.identity) is not None:
            call.clear(DisconnectCause.CALLED_PARTY_BUSY)
        elif call.open():
            self._groups.follow_group(upstream)
            call.route(call.setup, upstream)

    def divert(self, setup: Setup, attempt: Attempt) -> None:
        """Gives up the set-up's latest attempt, and routes this one."""
        setup.call.withdraw(setup, DisconnectCause.SS_SPECIFIC)
        self._aim(setup, attempt)
        self._route(setup)

    def put_through(self, setup: Setup, attempt: Attempt) -> None:
        """As `divert`, but the caller may have been connected to the party of the latest attempt."""
        call = setup.call
        if not setup.is_inclusion:
            # Another caller may have been elected meanwhile.
            attempt = attempt._replace(calling=setup.attempt.calling, caller_talks=setup.attempt.caller_talks)
            if is_routed_by_caller(setup) and call.caller is not None:
                return call.caller.redirect(attempt)
            call.put_through()
        self.divert(setup, attempt)

    def decide(self, setup: Setup, verdict: Verdict) -> None:
        """A service's later verdict."""
        is_held = setup.state is SetupState.HELD
        if isinstance(verdict, Divert) and (is_held or setup.attempt.is_provisional):
            self._note(setup, verdict)
            self.put_through(setup, verdict.attempt)
        elif isinstance(verdict, Refuse) and setup.attempt.is_provisional:
            self._obey(setup, verdict, None)
        elif is_held:
            setup.advance("resume")
            hooks = self._hooks.before_routing
            later = next((place for place, hook in enumerate(hooks, 1) if hook == setup.held_by), 0)
            if self._obey(setup, verdict, setup.held_by):
                self._route(setup, later)

    # Asking the services

    def _screen(self, setup: Setup) -> bool:
        for hook in self._hooks.screen:
            verdict = hook(setup)
            if isinstance(verdict, Refuse):  # so that it costs no call identifier
                self._note(setup, verdict)
                self._end(setup, verdict.cause, verdict.facilities)
                return False
            if verdict is not None and not self._obey(setup, verdict, hook):
                return False
        return True

    def _obey(self, setup: Setup, verdict: Verdict, hook: object) -> bool:
        """True if the set-up goes on to the next hook."""
        call, goes_on = setup.call, not isinstance(verdict, Divert | Refuse | Hold)
        if isinstance(verdict, Amend):
            self._aim(setup, verdict.attempt)
        if (verdict.notice is not None or not goes_on) and not call.open():
            return False
        self._note(setup, verdict)
        if isinstance(verdict, Divert):
            self.divert(setup, verdict.attempt)
        elif isinstance(verdict, Refuse):
            self._end(setup, verdict.cause, verdict.facilities)
        elif isinstance(verdict, Hold):
            setup.hold(hook)
        return goes_on

    def _note(self, setup: Setup, verdict: Verdict) -> None:
        if verdict.used is not None:
            setup.call.history.note_service(verdict.used)
        if verdict.notice is not None and setup.call.open():
            self._tell_caller(setup, verdict.notice)

    def _tell_caller(self, setup: Setup, info: Info) -> None:
        call, user = setup.call, setup.attempt.calling.identity
        if setup.is_inclusion:
            call.inform_user(user, info)
        elif call.caller is not None:
            call.caller.inform(info, user)

    # Finding the called party

    def _aim(self, setup: Setup, attempt: Attempt) -> None:
        """One of our groups gets a group call, whatever was asked for, and a diversion may lead to a user."""
        registry, called, service = self._registry, attempt.called.identity, attempt.basic_service
        if service.is_individual:
            if called not in registry.radios and registry.directory.group(called) is not None:
                service = service.with_kind(CommunicationType.GROUP)
                attempt = attempt._replace(basic_service=service, hook=False, duplex=False)
        else:
            if attempt.diverted_from and registry.profile(called) is not None:
                service = service.with_kind(CommunicationType.INDIVIDUAL)
            if service is not attempt.basic_service or attempt.hook or attempt.duplex:
                attempt = attempt._replace(basic_service=service, hook=False, duplex=False)
        if attempt is not setup.attempt:
            setup.call.retarget(setup, attempt)

    def _route(self, setup: Setup, first_hook: int = 0) -> None:
        call = setup.call
        if call.upstream is not None and setup.attempt.is_to_group and setup.is_controlled_by_caller:
            # A group's home controls its calls, so the caller's SwMI must ask for one itself.
            return call.upstream.redirect(setup.attempt) if call.open() else None
        for hook in self._hooks.before_routing[first_hook:]:
            if (verdict := hook(setup)) is not None and not self._obey(setup, verdict, hook):
                return
        is_to_group = not setup.attempt.basic_service.is_individual
        if (is_to_group and not setup.is_inclusion and self._groups.join(setup)) or not call.open():
            return
        leg = self._group_leg(setup) if is_to_group else self._user_leg(setup)
        if isinstance(leg, DisconnectCause):
            self.fail(setup, leg)
        elif not call.is_released:
            call.route(setup, leg)

    def _ask_accesses(self, setup: Setup) -> Leg | DisconnectCause | None:
        for hook in self._hooks.route:
            if (answer := hook(setup)) is not None:
                return answer
        return None

    def _group_leg(self, setup: Setup) -> Leg | DisconnectCause:
        elsewhere = self._ask_accesses(setup)
        return (
            elsewhere if isinstance(elsewhere, DisconnectCause) else self._groups.called_leg(setup, elsewhere)
        )

    def _user_leg(self, setup: Setup) -> Leg | DisconnectCause:
        called = setup.attempt.called
        if called.number is None and (radio := self._registry.radios.get(called.identity)) is not None:
            return self._radio_leg(setup, radio)
        if (answer := self._ask_accesses(setup)) is not None:
            return answer
        if called.number is not None:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if self._registry.directory.subscriber(called.identity) is not None:
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        return DisconnectCause.UNKNOWN_TETRA_IDENTITY

    def _radio_leg(self, setup: Setup, radio: Radio) -> Leg | DisconnectCause:
        call, priority = setup.call, setup.attempt.priority
        pre_empts = priority >= CallPriority.PRE_EMPTIVE_1
        if (busy := self._context.radio_legs.get(radio.identity)) is not None:
            if not pre_empts or busy.call.priority >= priority or busy.call is call:
                return DisconnectCause.CALLED_PARTY_BUSY
            busy.call.remove(busy, DisconnectCause.PRE_EMPTED)
        elif not pre_empts:
            for is_reserved in self._hooks.is_reserved:
                if is_reserved(setup):
                    return DisconnectCause.CALLED_PARTY_BUSY
        return RadioLeg(call, radio, Party(radio.identity, None, self._context.is_restricted(radio)), setup)

    # Offering the call

    def offer_queued(self, call: Call) -> None:
        """Once the call's channels are settled."""
        for setup in call.pending:
            if setup.state is _QUEUED and setup.leg is not None:
                self._offer_or_queue(call, setup, setup.leg)

    def _offer_or_queue(self, call: Call, setup: Setup, leg: Leg) -> None:
        is_to_group, channels = not setup.attempt.basic_service.is_individual, call.channels
        needed = [] if is_to_group else [*leg.sites()]
        if not setup.is_inclusion and call.caller is not None and leg is not call.upstream:
            needed += call.caller.sites()
        missing = [site for site in needed if site not in channels.granted]
        if not missing:
            call.stop_timer(setup)
            setup.advance("offer")
            leg.advance("offer")
            leg.offer(setup)
            if is_to_group and leg in call.groups:
                self.reached_group(setup)
        elif any(site not in channels.awaited for site in missing):
            self.fail(setup, DisconnectCause.CONGESTION)
        elif not call.has_timer(setup):
            call.start_timer(timers.CHANNEL_QUEUE, self.fail, setup, DisconnectCause.CONGESTION, key=setup)
            if not setup.is_inclusion and call.caller is not None:
                call.caller.queued()

    def reached_group(self, setup: Setup) -> None:
        """A group does not answer."""
        if setup.is_inclusion:
            self._inclusions.groups.offered(setup)
        else:
            self._groups.proceed(setup.call)

    # The outcome

    def alerted(self, leg: Leg, duplex: bool = True) -> None:
        """The called party rings. It may offer simplex for duplex already."""
        call, setup, caller = leg.call, leg.setup, leg.call.caller
        leg.advance("alert")
        leg.ringing()
        if setup is None or setup.is_released:
            return
        if setup.is_inclusion:
            self._context.events.publish(InclusionAlerted(call, setup))
        elif caller is not None and caller.is_connected:
            caller.inform(Info(notification=Notification.CALLED_USER_ALERTED))
        elif caller is not None:
            call.narrow(call.hook, duplex)
            caller.alerting()
            if self._context.events.wanted(CallAlerted):
                self._context.events.publish(CallAlerted(call))

    def answered(self, leg: Leg, hook: bool, duplex: bool) -> None:
        call, setup = leg.call, leg.setup
        leg.advance("answer")
        call.stop_timer(leg)
        if setup is None or setup.is_released:
            return
        if setup.is_inclusion:
            return self._inclusions.admit(setup)
        call.narrow(hook, duplex)
        if call.upstream is not None:
            call.upstream.advance("answer")
            call.upstream.answered()
        else:
            call.connect(setup.attempt.calling if setup.attempt.caller_talks else leg.party)

    def fail(self, setup: Setup, cause: int, facilities: tuple[Bits, ...] = ()) -> None:
        """The called party was not reached. Unless a service diverts it, the set-up ends."""
        if setup.is_released:
            return
        setup.call.withdraw(setup, cause)
        for hook in self._hooks.on_failure:
            if (verdict := hook(setup, cause)) is not None:
                self._obey(setup, verdict, hook)
                return
        self._end(setup, cause, facilities)

    def _end(self, setup: Setup, cause: int, facilities: tuple[Bits, ...]) -> None:
        if setup.is_inclusion:
            self._inclusions.abandon(setup, cause)
        else:
            setup.call.clear(cause, facilities)


def is_routed_by_caller(setup: Setup) -> bool:
    """Whether only the caller's SwMI can put the call through: it controls it, and has been answered."""
    caller = setup.call.caller
    return setup.is_controlled_by_caller and caller is not None and caller.state is not LegState.CALLING
