"""One request in the SwMI that serves user B, or controls group B (5.3.3, 5.3.4, 5.4.4, 5.4.5).

The two roles have the same procedures (annex A.2), so a group's states go by the names of a user's.
"""

from typing import TYPE_CHECKING

from swmi.core.controller import Timer, stop
from swmi.core.identity import Mni
from swmi.core.state_table import StateTable, on
from swmi.core.timers import TimerSpec
from swmi.pdu.ccbs import (
    BetweenSwmis,
    CcbsCancellation,
    CcbsFreeNotification,
    CcbsMonitor,
    CcbsMonitorAck,
    CcbsResumeCompletion,
    CcbsSuspendCompletion,
)
from swmi.pdu.ccbs_migration import CcbsUserBLocation
from swmi.pdu.ccbs_values import CancellationCause, RetainCapability, SpecialCcbsi
from swmi.pdu.ccbs_values import UserBState as State
from swmi.pdu.ss import SsActionNotSupported, SsIsiProblem, SsNotSupported
from swmi.services.ccbs import timers
from swmi.services.ccbs.messages import CallFailed, Signal
from swmi.services.ccbs.signalling import Association, Connection, ConnectionLost, Naming, naming
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.queue_b import QueueB


class Monitor:
    def __init__(self, queue: "QueueB", user_a: User, ccbsi: int, basic_service: int) -> None:
        self.queue = queue
        self.service = queue.service
        self.user_a, self.user_b = user_a, queue.user
        self.ccbsi = ccbsi
        self.basic_service = basic_service
        self.priority = 0
        self.state = State.INVOKED_USER_B
        self.started_at = self.service.controller.now()
        self.is_retained = True
        self.association: Association | None = None
        """None while it has come here with user B, and the originating SwMI has not yet followed."""
        self._life: Timer | None = None
        self._reservation: Timer | None = None

    def __repr__(self) -> str:
        return f"CCBS monitor {self.ccbsi} of {self.user_a} for {self.user_b}"

    def handle(self, event: object) -> None:
        if self.state is not State.IDLE:
            self.service.controller.at_stake = self
            TERMINATING.dispatch(self, event, self.service.events)
            self.queue.process()

    def abort(self) -> None:
        if self.state is not State.IDLE:
            self.cancel(CancellationCause.ANY_REASON)

    def connect(self, swmi: Mni, connection: Connection | None, ccbsi: int) -> None:
        """The connection of the latest MONITOR replaces any other, as when user A has migrated."""
        signalling, earlier = self.service.signalling, self.association
        if connection is None and earlier is not None and earlier.swmi == swmi:
            connection = earlier.connection
        self.ccbsi = ccbsi
        self.association = signalling.associate(self, swmi, self._naming, connection)
        signalling.close(earlier)

    def awaits(self, ccbsi: int, priority: int) -> bool:
        """5.4.4.1.6. What the MONITOR left undefined is not compared, and any SwMI may lower a priority."""
        is_same = self.ccbsi in (SpecialCcbsi.DUMMY, ccbsi) and (
            not self.priority or priority <= self.priority
        )
        return is_same and self.state is State.AWAIT_CALL_COMPLETION

    def await_monitor(self, is_notified: bool) -> None:
        """5.6.12.4, step 3: it keeps its place in the queue until the MONITOR of step 5 comes."""
        if is_notified and not any(each.state in SERVED for each in self.queue.monitors):
            self.state = State.AWAIT_CALL_COMPLETION
        self._life = self._start(timers.CCBS_T1)

    def relocate(self, swmi: Mni) -> None:
        """5.6.12.4, step 4."""
        self._end(CcbsUserBLocation(**self._naming, visited_swmi=swmi))

    def cancel(self, cause: CancellationCause) -> None:
        self._end(CcbsCancellation(**self._naming, cancellation_cause=cause))

    @property
    def _naming(self) -> Naming:
        return naming(self.ccbsi, self.user_a, self.user_b)

    def _monitor(self, pdu: CcbsMonitor) -> None:
        """The first, or a duplicate, which is merged and brings the originating SwMI up to date."""
        self.priority = pdu.call_priority
        can_retain = self.service.users.retains(self.user_b)
        self.is_retained = can_retain and pdu.retain_capability != RetainCapability.NO_RETAIN
        self._start_life()
        self._send(
            CcbsMonitorAck(
                **self._naming,
                call_priority=self.priority,
                basic_service_information=self.basic_service,
                retain_capability=RetainCapability.RETAIN if self.is_retained else RetainCapability.NO_RETAIN,
            )
        )
        if self.state is State.AWAIT_CALL_COMPLETION:
            self._notify(pdu)
        elif self.state is not State.WAIT_USER_B_ALERT:
            self._enter(State.INVOKED_USER_B)

    def _start_life(self) -> None:
        """T2 is the originating SwMI's to run. This only outlasts the longest that it may have."""
        durations = self.service.controller.durations
        longest = max(timers.CCBS_T2.high, durations[timers.CCBS_T2]) + timers.CCBS_T1.high
        stop(self._life)
        self._life = self._start(timers.CCBS_T2, longest)

    def _reset_timers(self, signal: Signal) -> None:
        self._start_life()
        if self._reservation is not None and self._reservation.running:
            self._reservation.stop()
            self._reservation = self._start(timers.CCBS_RESERVATION)

    def _notify(self, event: object) -> None:
        self._enter(State.AWAIT_CALL_COMPLETION)
        self._reservation = self._start(timers.CCBS_RESERVATION)
        self._send(CcbsFreeNotification(**self._naming))

    def _suspend(self, pdu: CcbsSuspendCompletion) -> None:
        self._enter(State.SUSPENDED_USER_B)

    def _resume(self, pdu: CcbsResumeCompletion) -> None:
        self._enter(State.INVOKED_USER_B)

    def _called(self, signal: Signal) -> None:
        self._enter(State.WAIT_USER_B_ALERT)

    def _completed(self, signal: Signal) -> None:
        self.cancel(CancellationCause.NORMAL)

    def _call_failed(self, failure: CallFailed) -> None:
        if failure.cancels is not None:
            return self.cancel(failure.cancels)
        self._enter(State.INVOKED_USER_B)
        if not failure.is_due_to_user_a:
            self.queue.found_busy()

    def _released(self, event: object) -> None:
        self._end(None)

    def _given_up(self, event: object) -> None:
        self.cancel(_TIMED_OUT.get(event, CancellationCause.ANY_REASON))

    def _not_understood(self, refusal: object) -> None:
        self.cancel(CancellationCause.INTERWORKING)

    def _enter(self, state: State) -> None:
        stop(self._reservation)
        self.state = state

    def _start(self, timer: TimerSpec, seconds: float | None = None) -> Timer:
        return self.service.controller.start_timer(timer, self.handle, timer, seconds=seconds)

    def _send(self, pdu: BetweenSwmis) -> None:
        self.service.signalling.send(self.association, pdu)

    def _end(self, last: BetweenSwmis | None) -> None:
        stop(self._life)
        self._enter(State.IDLE)
        self.service.signalling.close(self.association, last)
        self.queue.remove(self)


SERVED = State.AWAIT_CALL_COMPLETION, State.WAIT_USER_B_ALERT
"""With a request in one of these, the rest of queue B waits."""

_TIMED_OUT: dict[object, CancellationCause] = {
    timers.CCBS_T2: CancellationCause.SERVICE_DURATION_EXPIRED,
    timers.CCBS_RESERVATION: CancellationCause.RECALL_TIMER_EXPIRED,
}
_INVOKED, _SUSPENDED = State.INVOKED_USER_B, State.SUSPENDED_USER_B
_AWAIT, _ALERT = SERVED
_ANY = _INVOKED, _SUSPENDED, *SERVED

TERMINATING: StateTable[Monitor] = StateTable(
    "CCBS terminating SwMI",
    "EN 300 392-12-13, 5.4.4 and 5.4.5",
    [
        on(_SUSPENDED, CcbsMonitor, Monitor._monitor, _INVOKED, "5.4.4.2.1"),
        on((_INVOKED, *SERVED), CcbsMonitor, Monitor._monitor, clause="5.4.4.1.2"),
        on(_INVOKED, timers.CCBS_T6, Monitor._notify, _AWAIT, "5.4.4.1.4"),
        on((_INVOKED, *SERVED), CcbsSuspendCompletion, Monitor._suspend, _SUSPENDED, "5.4.4.2.5"),
        on(_SUSPENDED, CcbsSuspendCompletion),
        on(_SUSPENDED, CcbsResumeCompletion, Monitor._resume, _INVOKED, "5.4.4.1.3"),
        on((_INVOKED, *SERVED), CcbsResumeCompletion),
        on(_AWAIT, Signal.CCBS_CALL, Monitor._called, _ALERT, "5.4.4.1.6"),
        on(_ANY, Signal.IDENTICAL_CALL, Monitor._reset_timers, clause="5.4.5.1.4"),
        on((_ALERT, _SUSPENDED), Signal.ALERT_OR_CONNECT, Monitor._completed, State.IDLE, "5.4.4.1.6"),
        on(_SUSPENDED, CallFailed),
        on(_ALERT, CallFailed, Monitor._call_failed, (_INVOKED, State.IDLE), "5.4.4.2.5"),
        on(_ANY, CcbsCancellation, Monitor._released, State.IDLE, "5.4.4.2.5"),
        on(_ANY, ConnectionLost, Monitor._released),
        on(_AWAIT, timers.CCBS_RESERVATION, Monitor._given_up, State.IDLE),
        on(_ANY, timers.CCBS_T1, Monitor._given_up, clause="5.6.12.4"),
        on(_ANY, timers.CCBS_T2, Monitor._given_up),
        on(_ANY, SsIsiProblem, Monitor._given_up),
        on(_ANY, SsNotSupported, Monitor._not_understood),
        on(_ANY, SsActionNotSupported, Monitor._not_understood),
    ],
    final=State.IDLE,
)
