"""One request in the SwMI that serves user A (5.3.2, 5.4.3)."""

from typing import TYPE_CHECKING

from swmi.core.controller import Timer, stop
from swmi.core.identity import Mni
from swmi.core.state_table import StateTable, on
from swmi.core.timers import TimerSpec
from swmi.pdu.ccbs import (
    BetweenSwmis,
    CcbsCancel,
    CcbsCancellation,
    CcbsCancelled,
    CcbsFreeNotification,
    CcbsMonitor,
    CcbsMonitorAck,
    CcbsRecall,
    CcbsResumeCompletion,
    CcbsSuspendCompletion,
    CcbsUserBFree,
)
from swmi.pdu.ccbs_migration import CcbsUserBLocation
from swmi.pdu.ccbs_values import CancellationCause, RejectCause, RetainCapability
from swmi.pdu.ccbs_values import UserAState as State
from swmi.pdu.ss import SsActionNotSupported, SsIsiProblem, SsNotSupported
from swmi.services.ccbs import timers
from swmi.services.ccbs.events import CcbsAccepted, CcbsEnded, CcbsRecalled, CcbsRejected, CcbsSuspended
from swmi.services.ccbs.messages import CallFailed, Signal
from swmi.services.ccbs.retention import CallInformation
from swmi.services.ccbs.signalling import Association, ConnectionLost, Naming, naming
from swmi.vocabulary.calls import BasicService

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs

_MAX_REDIRECTIONS = 4  # so that SwMIs which disagree on where user B is cannot pass a request round for ever
_LONGEST_GUARD = timers.CCBS_T6.high + 1  # at any terminating SwMI, with the way there and back
_SHORT_TERM_DENIALS = (
    RejectCause.MAXIMUM_EXCEEDED_LOCALLY,
    RejectCause.MAXIMUM_EXCEEDED_REMOTELY,
    RejectCause.NETWORK_CONGESTION,
    RejectCause.SIGNALLING_CONNECTION_FAILED,
    RejectCause.LACK_OF_RESOURCES_AT_TERMINATING_SWMI,
    RejectCause.SHORT_TERM_DENIAL,
)
_EXPIRIES = CancellationCause.SERVICE_DURATION_EXPIRED, CancellationCause.RECALL_TIMER_EXPIRED


class Request:
    def __init__(self, service: "Ccbs", ccbsi: int, call: CallInformation, state: State) -> None:
        self.service = service
        self.ccbsi = ccbsi
        self.call = call
        self.user_a, self.user_b = call.user_a, call.user_b
        self.state = state
        self.started_at = service.controller.now()
        self.is_retained = True
        """Whether it outlives a CCBS call that finds user B busy again. A public network may say no."""
        self.association: Association | None = None
        self.matures_by: float | None = None
        """After a resumption: by when a user B that is still free will have been reported so."""
        self.timers: dict[TimerSpec, Timer] = {}
        self._swmi_b = service.users.swmi_of(call.user_b)
        self._redirections = 0
        self._is_out_of_step = False
        """Whether the terminating SwMI will not monitor user B again unless it is told to."""

    def __repr__(self) -> str:
        return f"CCBS request {self.ccbsi} of {self.user_a} for {self.user_b}"

    def handle(self, event: object) -> None:
        if self.state is not State.IDLE:
            self.service.controller.at_stake = self
            ORIGINATING.dispatch(self, event, self.service.events)

    def abort(self) -> None:
        if self.state is not State.IDLE:
            self.fail(RejectCause.ANY_REASON, CancellationCause.ANY_REASON)

    def start(self, timer: TimerSpec) -> None:
        stop(self.timers.get(timer))
        self.timers[timer] = self.service.controller.start_timer(timer, self.handle, timer)

    def is_running(self, timer: TimerSpec) -> bool:
        return timer in self.timers and self.timers[timer].running

    def leave(self) -> None:
        """Takes it out of this SwMI, and tells nobody."""
        stop(*self.timers.values())
        self.state = State.IDLE
        self.service.originating.remove(self)

    def report_end(self, cause: CancellationCause, outcome: str | None = None) -> None:
        outcome = outcome or ("expired" if cause in _EXPIRIES else "cancelled")
        seconds = self.service.controller.now() - self.started_at
        self.service.events.publish(CcbsEnded(self.user_a, self.user_b, self.ccbsi, outcome, cause, seconds))

    @property
    def _naming(self) -> Naming:
        return naming(self.ccbsi, self.user_a, self.user_b)

    # Invocation

    def monitor(self) -> None:
        """Starts the monitoring of user B, or starts it again, on a new connection if there is none."""
        service = self.service
        can_retain = service.users.retains(self.user_a)
        pdu = CcbsMonitor(
            **self._naming,
            call_priority=self.call.priority,
            basic_service_information=self.call.basic_service,
            retain_capability=RetainCapability.RETAIN if can_retain else RetainCapability.NO_RETAIN,
            called_party_number=self.user_b.number,
            calling_party_number=self.user_a.number,
        )
        self.start(timers.CCBS_T1)
        if self.association is None:
            self.association = service.signalling.associate(self, self._swmi_b, self._naming)
        self._send(pdu)

    def _acknowledged(self, pdu: CcbsMonitorAck) -> None:
        stop(self.timers.get(timers.CCBS_T1))
        if pdu.reject_cause is not None:
            return self._denied(pdu.reject_cause)
        self._redirections = 0
        self.is_retained = pdu.retain_capability != RetainCapability.NO_RETAIN
        if self.state is State.WAIT_ACK:
            self.state = State.INVOKED_USER_A
            self._accept()
            self.service.events.publish(CcbsAccepted(self.user_a, self.user_b, self.ccbsi))
        elif self.state is State.WAIT_USER_A_FREE:  # a MONITOR lifts the suspension
            self._send(CcbsSuspendCompletion(**self._naming))
        self._check_area(pdu)

    def _check_area(self, event: object) -> None:
        """5.6.9. The area is this SwMI's, so only here is it known which sites belong to it."""
        areas = self.service.areas
        is_inside = areas is None or areas.contains(self.call.area, self.user_b.identity, self._swmi_b)
        if not is_inside and BasicService(self.call.basic_service).is_individual:
            self._cancel(CancellationCause.OUTSIDE_SELECTED_AREA)

    def _accept(self) -> None:
        self.start(timers.CCBS_T2)
        self.service.users.tell(self.user_a, self.call.request_ack(self.ccbsi))
        self.service.retention.release(self.call)

    def _repeated(self, call: CallInformation) -> None:
        """An identical request upgrades this one, and is not counted."""
        earlier, self.call = self.call, call
        if self.state is State.WAIT_ACK:
            self.service.users.tell(self.user_a, earlier.request_ack(cause=RejectCause.ALREADY_ACCEPTED))
            self.service.retention.release(earlier)
            return
        self._accept()
        if self.association is not None:
            self.monitor()

    def _reset_timers(self, signal: Signal) -> None:
        for timer in filter(self.is_running, (timers.CCBS_T2, timers.CCBS_T3)):
            self.start(timer)

    def _relocated(self, pdu: CcbsUserBLocation) -> None:
        self._hang_up()
        self._redirections += 1
        if self._redirections > _MAX_REDIRECTIONS:
            self._denied(RejectCause.SHORT_TERM_DENIAL)
        else:
            self._swmi_b = Mni(pdu.visited_swmi)
            self.monitor()

    # Operation

    def _user_b_free(self, pdu: CcbsFreeNotification) -> None:
        service, self.matures_by = self.service, None
        if service.is_available(self.user_a):
            self.state = State.WAIT_USER_A_ANSWER
            self.start(timers.CCBS_T3)
            service.users.tell(self.user_a, CcbsRecall(ccbsi=self.ccbsi))
            service.events.publish(CcbsRecalled(self.user_a, self.user_b, self.ccbsi))
            service.review(self.user_a)
        else:
            service.users.tell(self.user_a, CcbsUserBFree(ccbsi=self.ccbsi))
            self._suspend(pdu)

    def _suspend(self, event: object) -> None:
        stop(self.timers.get(timers.CCBS_T3))
        self.state = State.WAIT_USER_A_FREE
        self._send(CcbsSuspendCompletion(**self._naming))
        self.service.events.publish(CcbsSuspended(self.user_a, self.user_b, self.ccbsi))
        self.service.review(self.user_a)

    def _resume(self, signal: Signal) -> None:
        self.state = State.INVOKED_USER_A
        self.matures_by = self.service.controller.now() + _LONGEST_GUARD
        self._send(CcbsResumeCompletion(**self._naming))

    def _recall_accepted(self, signal: Signal) -> None:
        stop(self.timers.get(timers.CCBS_T3))
        self.state = State.PATH_SETUP
        self._is_out_of_step = False

    def _notified_in_call(self, pdu: CcbsFreeNotification) -> None:
        """It has overtaken the clearing of the CCBS call, which has a connection of its own."""
        self._is_out_of_step = True

    def _accepted_again(self, signal: Signal) -> None:
        """The monitoring is suspended, and the first CCBS call may still complete the request."""
        self._is_out_of_step = True
        self._send(CcbsSuspendCompletion(**self._naming))

    def _completed(self, signal: Signal) -> None:
        self._cancel(CancellationCause.NORMAL, "completed")

    def _call_failed(self, failure: CallFailed) -> None:
        if failure.cancels is not None:
            self._cancel(failure.cancels)
        elif self.association is None:
            self._cancel(CancellationCause.BASIC_CALL_FAILED)
        elif failure.is_due_to_user_a:
            self._suspend(failure)
        else:
            self.state = State.INVOKED_USER_A
            self.service.review(self.user_a)
            if self._is_out_of_step or not failure.has_reached_user_b:
                # The terminating SwMI may await a call that will not come. This has it monitor again.
                self._send(CcbsSuspendCompletion(**self._naming))
                self._send(CcbsResumeCompletion(**self._naming))

    # Ending

    def _withdrawn(self, event: object) -> None:
        """User A has cancelled it, or switched off, and needs no CANCELLED."""
        was_accepted = self.state is not State.WAIT_ACK
        self._end(CancellationCause.NORMAL)
        if was_accepted:
            self.report_end(CancellationCause.NORMAL)
        else:
            self.service.retention.forget(self.call)

    def _expired(self, timer: TimerSpec) -> None:
        self._cancel(_EXPIRIES[timer is timers.CCBS_T3])

    def _cancelled_by_peer(self, pdu: CcbsCancellation) -> None:
        self._hang_up()
        self.fail(RejectCause.MAXIMUM_EXCEEDED_REMOTELY, CancellationCause(pdu.cancellation_cause))

    def _released_in_call(self, event: object) -> None:
        """The terminating SwMI lets go once user B is alerted, which the call may tell us a moment later."""
        self._hang_up()

    def _unanswered(self, event: object) -> None:
        self.fail(RejectCause.SIGNALLING_CONNECTION_FAILED, CancellationCause.ANY_REASON)

    def _refused(self, refusal: SsIsiProblem | SsNotSupported | SsActionNotSupported) -> None:
        """It names no CCBSI, so it counts only as the answer to a MONITOR (5.4.3.2.1, 5.4.3.2.4.1)."""
        if not self.is_running(timers.CCBS_T1):
            return
        if isinstance(refusal, SsIsiProblem):
            self._unanswered(refusal)
        elif isinstance(refusal, SsNotSupported):
            self._denied(RejectCause.NOT_PROVIDED_REMOTELY)
        else:  # it has the service, but not this PDU
            self._hang_up()
            self.fail(RejectCause.UNRECOGNIZED_OPERATION, CancellationCause.INTERWORKING)

    def _denied(self, cause: int) -> None:
        """5.4.3.2.1. If it had been accepted, user B has moved to a SwMI that will not monitor it."""
        self._hang_up()
        if cause in _SHORT_TERM_DENIALS:
            self.fail(RejectCause.MAXIMUM_EXCEEDED_REMOTELY, CancellationCause.ANY_REASON)
        elif cause == RejectCause.INTERWORKING_WITHOUT_CCBS:  # 5.5.2
            self.fail(RejectCause.INTERWORKING_WITHOUT_CCBS, CancellationCause.INTERWORKING)
        else:
            self.fail(RejectCause.NOT_PROVIDED_REMOTELY, CancellationCause.INTERWORKING)

    def fail(self, rejection: RejectCause, cancellation: CancellationCause) -> None:
        """Rejects it or, if it has been accepted, cancels it."""
        if self.state is not State.WAIT_ACK:
            return self._cancel(cancellation)
        self._end(cancellation)
        self.service.users.tell(self.user_a, self.call.request_ack(cause=rejection))
        self.service.retention.release(self.call)
        self.service.events.publish(CcbsRejected(self.user_a, rejection))

    def _cancel(self, cause: CancellationCause, outcome: str | None = None) -> None:
        """5.4.3.1.2.8"""
        self._end(cause)
        self.service.users.tell(self.user_a, CcbsCancelled(ccbsi=self.ccbsi, cancellation_cause=cause))
        self.report_end(cause, outcome)

    def _end(self, cause: CancellationCause) -> None:
        self.leave()
        self._hang_up(CcbsCancellation(**self._naming, cancellation_cause=cause))

    def _send(self, pdu: BetweenSwmis) -> None:
        self.service.signalling.send(self.association, pdu)

    def _hang_up(self, last: CcbsCancellation | None = None) -> None:
        association, self.association = self.association, None
        self.service.signalling.close(association, last)


RECALLED = State.WAIT_USER_A_ANSWER, State.PATH_SETUP
"""With a request in one of these, user A is CCBS busy."""

_INVOKED, _ANSWER, _SUSPENDED = State.INVOKED_USER_A, State.WAIT_USER_A_ANSWER, State.WAIT_USER_A_FREE
_WAITING = _INVOKED, _ANSWER, _SUSPENDED
_ACCEPTED = *_WAITING, State.PATH_SETUP
_BEFORE_CALL = State.WAIT_ACK, *_WAITING
_ANY = State.WAIT_ACK, *_ACCEPTED
_AFTER_FAILURE = _INVOKED, _SUSPENDED, State.IDLE

ORIGINATING: StateTable[Request] = StateTable(
    "CCBS originating SwMI",
    "EN 300 392-12-13, 5.4.3",
    [
        on(State.WAIT_ACK, CcbsMonitorAck, Request._acknowledged, (_INVOKED, State.IDLE), "5.4.3.1.1.2"),
        on(_ACCEPTED, CcbsMonitorAck, Request._acknowledged, clause="5.6.12"),
        on(_ANY, CallInformation, Request._repeated, clause="5.4.3.2.1"),
        on(_INVOKED, CcbsFreeNotification, Request._user_b_free, (_ANSWER, _SUSPENDED), "5.4.3.1.2"),
        on((_ANSWER, _SUSPENDED), CcbsFreeNotification),
        on(State.PATH_SETUP, CcbsFreeNotification, Request._notified_in_call),
        on(_SUSPENDED, Signal.USER_A_FREE, Request._resume, _INVOKED, "5.4.3.1.2.2"),
        on(_ANSWER, Signal.USER_A_BUSY, Request._suspend, _SUSPENDED, "5.4.3.2.4.3"),
        on(_ANSWER, Signal.USER_A_UNREACHABLE, Request._suspend, _SUSPENDED),
        on(_ANSWER, Signal.CCBS_CALL, Request._recall_accepted, State.PATH_SETUP, "5.4.3.1.2.6"),
        on(State.PATH_SETUP, Signal.ACCEPTED_AGAIN, Request._accepted_again, clause="5.4.3.2.4.3"),
        on(_ANY, Signal.IDENTICAL_CALL, Request._reset_timers, clause="5.4.5.1.4"),
        on(State.PATH_SETUP, Signal.ALERT_OR_CONNECT, Request._completed, State.IDLE, "5.4.3.1.2.7"),
        on(State.PATH_SETUP, CallFailed, Request._call_failed, _AFTER_FAILURE, "5.4.3.2.4.4"),
        on(_ANSWER, timers.CCBS_T3, Request._expired, State.IDLE, "5.4.3.2.4.1"),
        on(_ACCEPTED, timers.CCBS_T2, Request._expired, State.IDLE, "5.4.3.2.4.1"),
        on(_ACCEPTED, CcbsCancel, Request._withdrawn, State.IDLE, "5.4.3.1.3"),
        on(_ANY, Signal.USER_A_SWITCHED_OFF, Request._withdrawn),
        on(_BEFORE_CALL, CcbsCancellation, Request._cancelled_by_peer, clause="5.4.4.2.4"),
        on(_BEFORE_CALL, ConnectionLost, Request._unanswered, clause="5.4.3.2.1"),
        on(State.PATH_SETUP, CcbsCancellation, Request._released_in_call, clause="5.4.4.1.6"),
        on(State.PATH_SETUP, ConnectionLost, Request._released_in_call, clause="5.4.4.1.6"),
        on(_ANY, timers.CCBS_T1, Request._unanswered, clause="5.4.3.2.1"),
        on(_ANY, SsIsiProblem, Request._refused, clause="5.4.3.2.1"),
        on(_ANY, SsNotSupported, Request._refused, clause="5.4.3.2.1"),
        on(_ANY, SsActionNotSupported, Request._refused, clause="5.4.3.2.1"),
        on(_WAITING, Signal.USER_B_MOVED, Request._check_area, clause="5.6.9"),
        on((State.WAIT_ACK, State.PATH_SETUP), Signal.USER_B_MOVED),
        on(_ANY, CcbsUserBLocation, Request._relocated, clause="5.6.12.4"),
    ],
    final=State.IDLE,
)
