"""The CCBS call, and the calls to user B that must wait for it.

All of this runs in call control's task. It reads the queues, and posts to the machines in them.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from swmi.calls.events import CallAlerted, CallConnected, CallEnded, CallNotOpened
from swmi.calls.hooks import Amend, Refuse, Verdict
from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.calls.values import Attempt, Party
from swmi.codec.bits import Bits
from swmi.mm.model import Radio
from swmi.pdu.ccbs import CcbsCallInformationRetention, CcbsFailed, Ccbsi, CcbsPdu, CcbsRequestAck
from swmi.pdu.ccbs_values import CancellationCause, FailureCause, RejectCause, UserAState, UserBState
from swmi.services.ccbs.busy_calls import BusyCalls
from swmi.services.ccbs.elements import find, of_other_services
from swmi.services.ccbs.messages import CallFailed, Signal
from swmi.services.ccbs.originating import Request
from swmi.services.ccbs.terminating import SERVED, Monitor
from swmi.services.ccbs.users import User
from swmi.services.host import Host
from swmi.vocabulary.calls import BasicService, DisconnectCause

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs

_INCOMPATIBLE = (
    DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE,
    DisconnectCause.CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION,
    DisconnectCause.CALLED_PARTY_REQUIRES_ENCRYPTION,
)
# Why a RECALL-ACCEPTED is refused, by the state of its request
_REFUSALS = {
    None: RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI,
    UserAState.WAIT_ACK: RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI,
    UserAState.INVOKED_USER_A: RejectCause.NOT_READY_FOR_CALL,
    UserAState.WAIT_USER_A_FREE: RejectCause.NOT_READY_FOR_CALL,
    UserAState.WAIT_USER_A_ANSWER: RejectCause.USER_A_BUSY,
    UserAState.PATH_SETUP: RejectCause.ALREADY_ACCEPTED,
}
_REFUSED_RECALLS = {*_REFUSALS.values(), RejectCause.LACK_OF_RESOURCES_AT_USER_A}


@dataclass(slots=True)
class CcbsCall:
    """A set-up with a CCBSI, and those ends of its request that are in this SwMI."""

    ccbsi: int
    request: Request | None = None
    monitor: Monitor | None = None
    refusal: RejectCause | None = None
    has_new_area: bool = False

    @property
    def ends(self) -> list[Request | Monitor]:
        return [end for end in (self.request, self.monitor) if end is not None]


def _refuses_recall(facilities: tuple[Bits, ...]) -> bool:
    """5.4.3.2.4.3 has these refusals in a D-DISCONNECT."""
    rejection = find(CcbsRequestAck, facilities)
    return rejection is not None and rejection.reject_cause in _REFUSED_RECALLS


def _has_given_up(caller: Leg) -> bool:
    """Whether the caller's own side clears the call. A called party that has failed has no leg by now."""
    call = caller.call
    if caller.peer is None:
        return call.history.cleared_by == caller.party.identity
    return call.setup.leg not in (None, call.upstream)


class Calls:
    def __init__(self, service: "Ccbs", host: Host) -> None:
        self._service = service
        self._host = host
        self._control = service.control
        self._post = service.controller.post
        self._queues_b = service.terminating.queues
        self._busy_calls = BusyCalls(service)
        self._calls: dict[Setup, CcbsCall] = {}
        # First, so that other services see the set-up as it was retained; and last, behind their refusals.
        host.points.before_routing.add(self._recognize, order=0)
        host.hook(host.points.before_routing, self._limit)
        host.hook(host.points.at_clearing, self._at_clearing)
        host.hook(host.points.at_second_set_up, self._at_second_set_up)
        host.hook(host.points.confirms_clearing, _refuses_recall)

    def watch(self) -> None:
        host, control = self._host, self._control
        host.hook(host.points.is_reserved, self._is_reserved)
        control.events.subscribe(CallAlerted, self._completed)
        control.events.subscribe(CallConnected, self._completed)
        control.events.subscribe(CallEnded, self._ended)
        control.events.subscribe(CallNotOpened, self._ended)

    def __len__(self) -> int:
        return len(self._calls)

    # The CCBS call

    def _recognize(self, setup: Setup) -> Verdict | None:
        attempt = setup.attempt
        if not attempt.facilities or setup.is_inclusion or (pdu := find(Ccbsi, attempt.facilities)) is None:
            return None
        if setup in self._calls:  # it has been diverted, to a party that no dispatcher has agreed to
            return Amend(
                attempt.changed("ccbs", facilities=of_other_services(attempt.facilities), is_authorized=False)
            )
        self._service.come_into_use()
        ccbs = self._calls[setup] = CcbsCall(pdu.ccbsi)
        if (caller := setup.call.caller) is not None and caller.peer is None:
            attempt = self._accept_recall(attempt, ccbs)
        if ccbs.refusal is None:
            self._match(attempt, ccbs)
        for end in ccbs.ends:
            self._post(end.handle, Signal.CCBS_CALL)
        if ccbs.refusal is not None:
            return Refuse(DisconnectCause.SS_SPECIFIC)
        return Amend(attempt.changed("ccbs", is_authorized=bool(ccbs.ends)), used="ccbs")  # 5.6.8

    def _accept_recall(self, attempt: Attempt, ccbs: CcbsCall) -> Attempt:
        """5.4.3.1.2.6, 5.4.3.2.4.3: what was retained replaces what user A has sent."""
        request = self._service.originating.find(User.of(attempt.calling), ccbs.ccbsi)
        if request is None or request.state is not UserAState.WAIT_USER_A_ANSWER:
            ccbs.refusal = _REFUSALS[request.state if request else None]
            return attempt
        ccbs.request, retained, calling = request, request.call, attempt.calling
        if attempt.area not in (0, retained.area):  # 5.6.9
            ccbs.refusal, ccbs.has_new_area = RejectCause.INTERACTION_NOT_ALLOWED, True
            return attempt
        return attempt.changed(
            "ccbs",
            calling=Party(
                calling.identity, calling.number, calling.restricted or retained.is_restricted
            ),  # 5.6.1
            called=Party(*retained.user_b),
            basic_service=BasicService(retained.basic_service),
            priority=retained.priority,  # 5.6.10
            area=retained.area,
        )

    def _at_second_set_up(self, radio: Radio, facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
        """5.4.3.2.4.3: user A accepts a recall while it has a call, which may be the CCBS call itself."""
        if (pdu := find(Ccbsi, facilities)) is None:
            return ()
        request = self._service.originating.find(User(radio.identity), pdu.ccbsi)
        refusal = _REFUSALS[request.state if request else None]
        if request is not None and refusal is RejectCause.USER_A_BUSY:
            self._post(request.handle, Signal.USER_A_BUSY)
        elif request is not None and refusal is RejectCause.ALREADY_ACCEPTED:
            self._post(request.handle, Signal.ACCEPTED_AGAIN)
        is_maintained = refusal is not RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI
        failed = CcbsFailed(ccbsi=pdu.ccbsi, request_maintained=is_maintained)
        return failed.encode(), CcbsRequestAck(reject_cause=refusal).encode()

    def _match(self, attempt: Attempt, ccbs: CcbsCall) -> None:
        """5.4.4.1.6, 5.4.4.2.1.1"""
        service, user_b = self._service, User.of(attempt.called)
        if service.users.swmi_of(user_b) != self._control.mni:
            return  # the CCBSI goes on with the set-up
        monitor = service.terminating.find(User.of(attempt.calling), user_b, attempt.basic_service)
        if monitor is not None and monitor.awaits(ccbs.ccbsi, attempt.priority):
            ccbs.monitor = monitor
        else:
            ccbs.refusal = RejectCause.FAILURE_TO_MATCH

    def _completed(self, event: CallAlerted | CallConnected) -> None:
        if self._calls and (ccbs := self._calls.pop(event.call.setup, None)) is not None:
            for end in ccbs.ends:
                self._post(end.handle, Signal.ALERT_OR_CONNECT)

    def _ended(self, event: CallEnded | CallNotOpened) -> None:
        """A group's caller may have left before the call ended, and then no message clears it."""
        if self._calls and (ccbs := self._calls.pop(event.call.setup, None)) is not None:
            for end in ccbs.ends:
                self._post(end.handle, CallFailed(CancellationCause.BASIC_CALL_FAILED))

    def _failed(self, ccbs: CcbsCall, caller: Leg, cause: int, facilities: tuple[Bits, ...]) -> list[CcbsPdu]:
        """5.4.3.2.4.4, 5.4.4.2.5: decides on the request, and says so with FAILED."""
        setup, refusal, reported = caller.call.setup, ccbs.refusal, find(CcbsFailed, facilities)
        failure, reason = CallFailed(CancellationCause.BASIC_CALL_FAILED), FailureCause.ANY_REASON
        is_retained = all(end.is_retained for end in ccbs.ends)
        if ccbs.has_new_area:
            failure = CallFailed(CancellationCause.OUTSIDE_SELECTED_AREA)
        elif reported is not None and reported.request_maintained and is_retained:
            failure = CallFailed(None)
        elif _has_given_up(caller):
            cause = DisconnectCause.USER_REQUESTED  # the one that it gave says nothing of user B
        elif cause == DisconnectCause.CALLED_PARTY_BUSY:
            reason, user_b = FailureCause.USER_B_BUSY_AGAIN, ccbs.ends[0].user_b if ccbs.ends else None
            # A group's call that runs here is not asked about at its controlling SwMI.
            is_seen = user_b is not None and self._service.users.is_busy(user_b)
            has_reached = ccbs.monitor is not None or find(Ccbsi, facilities) is not None
            if (
                is_retained
                and not reported
                and (is_seen or (has_reached and not setup.attempt.diverted_from))
            ):
                failure = CallFailed(None, has_reached_user_b=has_reached)
        elif cause == DisconnectCause.CONGESTION:
            reason = FailureCause.NETWORK_CONGESTION
            if ccbs.request and not caller.call.channels.has(caller.sites()):
                refusal = RejectCause.LACK_OF_RESOURCES_AT_USER_A
                failure = CallFailed(None, is_due_to_user_a=True)
            elif self._busy_calls.lacks_channel(setup):
                refusal = RejectCause.LACK_OF_RESOURCES_AT_TERMINATING_SWMI
        elif cause in _INCOMPATIBLE:  # 5.4.4.2.4
            reason = FailureCause.INCOMPATIBLE_CLASS_OF_SERVICE
            failure = CallFailed(CancellationCause.INCOMPATIBLE_CLASS_OF_SERVICE)
        elif ccbs.request is not None and ccbs.request.association is None and not reported:
            reason = FailureCause.SIGNALLING_CONNECTION_FAILED
        elif setup.attempt.called.number is not None:
            reason = FailureCause.INTERWORKING
        for end in ccbs.ends:
            self._post(end.handle, failure)
        is_untouched = refusal in (RejectCause.NOT_READY_FOR_CALL, RejectCause.ALREADY_ACCEPTED)
        answer: list[CcbsPdu] = [
            CcbsFailed(
                ccbsi=ccbs.ccbsi,
                failure_cause=reported.failure_cause if reported else reason,
                request_maintained=failure.cancels is None or is_untouched,
            )
        ]
        if cause == DisconnectCause.CALLED_PARTY_BUSY and refusal is None and not reported:
            refusal = RejectCause.USER_B_BUSY_AGAIN
        if refusal is not None:  # FAILED has no room for a reject cause
            answer.append(CcbsRequestAck(call_identifier=caller.call.identifier, reject_cause=refusal))
        if caller.peer is not None:  # all that another maker's SwMI looks for (5.4.4.2.1.1, 5.4.4.2.5)
            answer.insert(0, Ccbsi(ccbsi=ccbs.ccbsi))
        return answer

    # Other calls to user B

    def _is_reserved(self, setup: Setup) -> bool:
        """5.4.4.1.4: while T6 runs, or is about to. A user's own recall ends that, and goes first (5.6.2)."""
        service = self._service
        if (ccbs := self._calls.get(setup)) is not None and ccbs.monitor is not None:
            return service.originating.is_ccbs_busy(User.of(setup.attempt.called))
        if (monitor := self._kept_for(setup)) is None:
            return False
        if monitor.state in SERVED:
            return service.settings.keep_user_b_free
        user_b = monitor.user_b
        return not service.originating.is_ccbs_busy(user_b) and service.channels.has_one(
            user_b, as_user_b=True
        )

    def _limit(self, setup: Setup) -> Refuse | None:
        if not (self._queues_b or self._calls):
            return None
        attempt = setup.attempt
        if attempt.is_to_group and attempt.called.identity in self._control.group_legs:
            # Others join the group's call. The CCBS call finds it busy again.
            return Refuse(DisconnectCause.CALLED_PARTY_BUSY) if find(Ccbsi, attempt.facilities) else None
        if attempt.is_to_group and setup not in self._calls:
            self._reset_timers(attempt)
        if (monitor := self._kept_for(setup)) is None:
            return None
        if attempt.is_to_group:  # 5.4.5.1.4: its own members may call a group, as user B may call out
            is_limited = monitor.state not in SERVED and not self._is_from_member(setup)
            return Refuse(DisconnectCause.CALLED_PARTY_BUSY) if is_limited else None
        return Refuse(DisconnectCause.CONGESTION) if self._is_identical(setup) else None

    def _reset_timers(self, attempt: Attempt) -> None:
        """5.4.5.1.4: for the request that is being served, if this is its very call without the CCBSI."""
        service, user_a = self._service, User.of(attempt.calling)
        monitor = service.terminating.find(user_a, User.of(attempt.called), attempt.basic_service)
        if monitor is not None and monitor is monitor.queue.current:
            self._post(monitor.handle, Signal.IDENTICAL_CALL)
            if (request := service.originating.find(user_a, monitor.ccbsi)) is not None:
                self._post(request.handle, Signal.IDENTICAL_CALL)

    def _is_identical(self, setup: Setup) -> bool:
        """5.4.4.1.4: it is the very call that user B is kept free for, but without the CCBSI."""
        monitor = None if setup.attempt.is_to_group else self._kept_for(setup)
        if monitor is None or monitor.state is not UserBState.AWAIT_CALL_COMPLETION:
            return False
        return (monitor.user_a, monitor.basic_service) == (
            User.of(setup.attempt.calling),
            setup.attempt.basic_service,
        )

    def _kept_for(self, setup: Setup) -> Monitor | None:
        """The request that goes before this set-up, if any does."""
        if not self._queues_b or (queue := self._queues_b.get(User.of(setup.attempt.called))) is None:
            return None
        monitor, ccbs = queue.current, self._calls.get(setup)
        if monitor is None or (ccbs is not None and ccbs.monitor is monitor):
            return None
        return monitor if setup.attempt.priority <= monitor.priority else None

    def _is_from_member(self, setup: Setup) -> bool:
        registry, group, caller = self._control.registry, setup.attempt.called.identity, setup.call.caller
        if caller is not None and caller.peer is not None:
            return caller.peer in registry.participants(group)
        radio = registry.radios.get(setup.attempt.calling.identity)
        return radio is not None and group in radio.groups

    # The message that clears a caller

    def _at_clearing(self, caller: Leg, cause: int, facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
        setup, busy_calls = caller.call.setup, self._busy_calls
        nominated = find(CcbsCallInformationRetention, facilities)
        is_congested = cause == DisconnectCause.CONGESTION
        if _has_given_up(caller):
            is_busy = False
        elif is_congested:
            is_busy = nominated is not None or busy_calls.lacks_channel(setup)
        else:
            is_busy = cause == DisconnectCause.CALLED_PARTY_BUSY
        rejection = find(CcbsRequestAck, facilities)
        ours: list[CcbsPdu] = []
        ccbs = self._calls.pop(setup, None)
        if ccbs is not None and (ccbs.ends or ccbs.refusal is not None):
            ours += self._failed(ccbs, caller, cause, facilities)
            if is_busy and ccbs.request is not None and not ccbs.request.is_retained:  # 5.5
                ours += busy_calls.retain(setup, None)
        elif is_congested and self._is_identical(setup):
            rejection = CcbsRequestAck(reject_cause=RejectCause.LACK_OF_RESOURCES_AT_TERMINATING_SWMI)
        elif caller.peer is not None:  # the cause alone does not say who is busy, or that anyone is
            is_untold = is_busy and nominated is None and (setup.attempt.diverted_from or is_congested)
            return (*facilities, busy_calls.nominate(setup).encode()) if is_untold else facilities
        elif is_busy:
            ours += busy_calls.retain(setup, nominated)
        else:
            busy_calls.decline(setup, RejectCause.CALL_FAILURE_REASON_NOT_BUSY)
        if rejection is not None:
            ours.append(rejection.replace(call_identifier=caller.call.identifier))
        return (*of_other_services(facilities), *(pdu.encode() for pdu in ours))
