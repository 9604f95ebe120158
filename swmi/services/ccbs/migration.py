"""Pending requests follow user A or user B to another SwMI (5.6.12).

A timer that was running starts again from zero there (5.6.12.3.2, 5.6.12.4.2).
"""

from itertools import count
from typing import TYPE_CHECKING

from swmi.core.identity import Mni
from swmi.mm.events import RadioMigrated
from swmi.pdu.ccbs import CcbsCancelled
from swmi.pdu.ccbs_migration import (
    CcbsUserAMigration,
    CcbsUserAMigrationResponse,
    CcbsUserBProfile,
    CcbsUserBProfileResponse,
    UserAInvocation,
    UserBInvocation,
)
from swmi.pdu.ccbs_values import MAX_REQUESTS, CancellationCause, RejectCause, UserAState, UserBState
from swmi.pdu.ss import SsIsiProblem, SsPdu, SsType
from swmi.services.ccbs import timers
from swmi.services.ccbs.events import CcbsMoved
from swmi.services.ccbs.messages import CallFailed
from swmi.services.ccbs.originating import Request
from swmi.services.ccbs.retention import CallInformation
from swmi.services.ccbs.signalling import Association, ConnectionLost
from swmi.services.ccbs.terminating import Monitor
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs

_A_STATES = (
    UserAState.WAIT_ACK,
    UserAState.INVOKED_USER_A,
    UserAState.WAIT_USER_A_ANSWER,
    UserAState.WAIT_USER_A_FREE,
)
_ATTEMPTS = 4
_LEFT_ITS_CALL = CallFailed(CancellationCause.BASIC_CALL_FAILED)


class PlaceHolder:
    """Keeps a moved request's old connection, and so its place in queue B, until the new one replaces it."""

    def __init__(self, service: "Ccbs", association: Association) -> None:
        self._t1 = service.controller.start_timer(timers.CCBS_T1, service.signalling.close, association)
        association.end = self

    def handle(self, event: object) -> None:
        """Whatever else the terminating SwMI says here, it says again in answer to the new MONITOR."""
        if isinstance(event, ConnectionLost):
            self._t1.stop()


class Handover:
    """User A's migration information, repeated after each T1 until the new SwMI has it."""

    def __init__(
        self,
        service: "Ccbs",
        pending: dict[tuple[Mni, int], "Handover"],
        to: Mni,
        pdu: CcbsUserAMigration,
        accepted: list[Request],
    ) -> None:
        self._service = service
        self._pending = pending
        self._to = to
        self._pdu = pdu
        self._accepted = accepted
        self._send(_ATTEMPTS)

    def end(self) -> None:
        self._t1.stop()
        del self._pending[self._to, self._pdu.reference]

    def _send(self, attempts: int) -> None:
        if not attempts:
            return self._give_up(CancellationCause.ANY_REASON)
        self._t1 = self._service.controller.start_timer(timers.CCBS_T1, self._send, attempts - 1)
        self._service.isiss.send(self._to, self._pdu, self._refused)

    def _refused(self, refusal: SsPdu) -> None:
        if self._t1.running and not isinstance(refusal, SsIsiProblem):
            self._give_up(CancellationCause.INTERWORKING)

    def _give_up(self, cause: CancellationCause) -> None:
        self.end()
        for request in self._accepted:
            cancelled = CcbsCancelled(ccbsi=request.ccbsi, cancellation_cause=cause)
            self._service.users.tell(request.user_a, cancelled)
            request.report_end(cause)


class Migration:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._references = count(1)
        self._handovers: dict[tuple[Mni, int], Handover] = {}
        self._taken: set[tuple[Mni, User, int]] = set()
        """What may still be repeated."""
        service.controller.subscribe(RadioMigrated, self._migrated)

    def received(self, swmi: Mni, pdu: SsPdu) -> bool:
        if isinstance(pdu, CcbsUserAMigration):
            self._take_user_a(swmi, pdu)
        elif isinstance(pdu, CcbsUserAMigrationResponse):
            if (handover := self._handovers.get((swmi, pdu.reference))) is not None:
                handover.end()
        elif isinstance(pdu, CcbsUserBProfile):
            self._take_user_b(swmi, pdu)
        elif isinstance(pdu, CcbsUserBProfileResponse):
            user = User.named(pdu.user_b_ssi, pdu.user_b_extension)
            if (queue := self._service.terminating.queues.get(user)) is not None:
                queue.relocate(swmi)
        else:
            return False
        return True

    def _migrated(self, event: RadioMigrated) -> None:
        user = User(event.radio)
        self._send_user_a(user, event.to)
        self._send_user_b(user, event.to)

    # User A

    def _send_user_a(self, user: User, to: Mni) -> None:
        service = self._service
        if calls := service.retention.take_all(user):
            rows = [_invocation(call, UserAState.RETENTION_ACTIVE).replace(t4_running=1) for call in calls]
            self._hand_over(user, to, rows, [])
        for call in calls:
            service.retention.forget(call)
        for request in service.originating.of(user):
            if request.state is UserAState.PATH_SETUP:
                request.handle(_LEFT_ITS_CALL)
        if requests := service.originating.of(user):
            accepted = [request for request in requests if request.state is not UserAState.WAIT_ACK]
            self._hand_over(user, to, [_request_row(request) for request in requests], accepted)
        for request in requests:
            if request.state is UserAState.WAIT_ACK:
                service.retention.forget(request.call)
            request.leave()
            if request.association is not None:
                PlaceHolder(service, request.association)
            service.events.publish(CcbsMoved(user, request.user_b, request.ccbsi, to))

    def _hand_over(self, user: User, to: Mni, rows: list[UserAInvocation], accepted: list[Request]) -> None:
        pdu = CcbsUserAMigration(
            reference=next(self._references) & 0xFFFF,
            user_a_ssi=user.identity.ssi,
            user_a_extension=user.identity.mni,
            invocations=tuple(rows),
        )
        self._handovers[to, pdu.reference] = Handover(self._service, self._handovers, to, pdu, accepted)

    def _take_user_a(self, swmi: Mni, pdu: CcbsUserAMigration) -> None:
        service, user = self._service, User.named(pdu.user_a_ssi, pdu.user_a_extension)
        service.isiss.send(swmi, CcbsUserAMigrationResponse(reference=pdu.reference))
        if (key := (swmi, user, pdu.reference)) in self._taken:
            return
        self._taken.add(key)
        seconds = _ATTEMPTS * max(timers.CCBS_T1.high, service.controller.durations[timers.CCBS_T1])
        service.controller.start_timer(timers.CCBS_T1, self._taken.remove, key, seconds=seconds)
        for row in pdu.invocations:
            call = CallInformation(
                row.call_identifier,
                user,
                User.named(row.user_b_ssi, row.user_b_extension, row.user_b_number),
                row.basic_service_information,
                row.call_priority,
                row.area_selection,
                is_restricted=SsType.CI in row.other_services,
                holds_identifier=False,
            )
            if row.state == UserAState.RETENTION_ACTIVE:
                service.retention.keep(call)
            elif row.state in _A_STATES and 1 <= row.ccbsi <= MAX_REQUESTS:
                self._continue(call, row)
        service.review(user)

    def _continue(self, call: CallInformation, row: UserAInvocation) -> None:
        service = self._service
        if (newer := service.originating.find(call.user_a, row.ccbsi)) is not None:
            newer.abort()  # made here before the older one had arrived
        request = service.originating.add(row.ccbsi, call, UserAState(row.state))
        request.is_retained = bool(row.service_retention)
        if not service.settings.enabled:
            return request.fail(RejectCause.NOT_PROVIDED_LOCALLY, CancellationCause.INTERWORKING)
        if request.state is not UserAState.WAIT_ACK:
            request.start(timers.CCBS_T2)
        if request.state is UserAState.WAIT_USER_A_ANSWER:
            request.start(timers.CCBS_T3)
        request.monitor()

    # User B

    def _send_user_b(self, user: User, to: Mni) -> None:
        """5.6.12.4, step 3. A request that the new SwMI does not take is rejected there at step 5."""
        if (queue := self._service.terminating.queues.get(user)) is None:
            return
        rows = [_monitor_row(monitor) for monitor in queue.monitors]
        identity = user.identity
        profile = CcbsUserBProfile(
            user_b_ssi=identity.ssi, user_b_extension=identity.mni, invocations=tuple(rows)
        )
        queue.await_relocation(to)
        self._service.isiss.send(to, profile, lambda refusal: queue.relocate(to))

    def _take_user_b(self, swmi: Mni, pdu: CcbsUserBProfile) -> None:
        terminating, user = self._service.terminating, User.named(pdu.user_b_ssi, pdu.user_b_extension)
        taken: dict[Monitor, UserBInvocation] = {}
        for row in pdu.invocations:
            user_a = User.named(row.user_a_ssi, row.user_a_extension, row.user_a_number)
            monitor = terminating.find(user_a, user, row.basic_service_information)
            if monitor is None and terminating.lacks_room(user) is None:
                monitor = terminating.add(user_a, user, row.ccbsi, row.basic_service_information)
                monitor.await_monitor(is_notified=row.state == UserBState.AWAIT_CALL_COMPLETION)
            if monitor is not None:
                taken[monitor] = row
        if taken:
            terminating.queues[user].put_first(list(taken))
        response = CcbsUserBProfileResponse(
            user_b_ssi=pdu.user_b_ssi,
            user_b_extension=pdu.user_b_extension,
            invocations=tuple(taken.values()),
        )
        self._service.isiss.send(swmi, response)


def _invocation(call: CallInformation, state: UserAState) -> UserAInvocation:
    return UserAInvocation(
        call_identifier=call.identifier,
        call_priority=call.priority,
        area_selection=call.area,
        basic_service_information=call.basic_service,
        user_b_ssi=call.user_b.identity.ssi,
        user_b_extension=call.user_b.identity.mni,
        user_b_number=call.user_b.number or "",
        other_services=(SsType.CI,) if call.is_restricted else (),
        state=state,
    )


def _request_row(request: Request) -> UserAInvocation:
    return _invocation(request.call, request.state).replace(
        ccbsi=request.ccbsi,
        service_retention=request.is_retained,
        t1_running=request.is_running(timers.CCBS_T1),
        t2_running=request.is_running(timers.CCBS_T2),
        t3_running=request.is_running(timers.CCBS_T3),
        user_b_free=request.state is UserAState.WAIT_USER_A_ANSWER,
    )


def _monitor_row(monitor: Monitor) -> UserBInvocation:
    return UserBInvocation(
        ccbsi=monitor.ccbsi,
        basic_service_information=monitor.basic_service,
        state=monitor.state,
        user_a_ssi=monitor.user_a.identity.ssi,
        user_a_extension=monitor.user_a.identity.mni,
        user_a_number=monitor.user_a.number or "",
        t6_running=monitor.queue.is_guarded and monitor.queue.current is monitor,
    )
