"""The requests that wait for each user or group B, served in order (5.4.4.1, 5.4.5.1)."""

from collections.abc import Iterator
from math import ceil
from typing import TYPE_CHECKING

from swmi.core.controller import Timer, stop
from swmi.core.identity import Mni
from swmi.pdu.ccbs import CcbsMonitor, CcbsMonitorAck
from swmi.pdu.ccbs_migration import CcbsUserBLocation
from swmi.pdu.ccbs_values import MAX_REQUESTS, RejectCause
from swmi.pdu.ccbs_values import UserBState as State
from swmi.services.ccbs import timers
from swmi.services.ccbs.signalling import Connection, naming
from swmi.services.ccbs.terminating import SERVED, Monitor
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class QueueB:
    def __init__(self, service: "Ccbs", user: User) -> None:
        self.service = service
        self.user = user
        self.monitors: list[Monitor] = []
        """Oldest first."""
        self._t6: Timer | None = None
        self._retry: Timer | None = None
        self._t1: Timer | None = None

    @property
    def is_guarded(self) -> bool:
        return self._t6 is not None and self._t6.running

    @property
    def current(self) -> Monitor | None:
        """The request that user B is kept free for, or will be as soon as it is free."""
        served = next((each for each in self.monitors if each.state in SERVED), None)
        if served is not None or (self._retry is not None and self._retry.running):
            return served
        return next((each for each in self.monitors if each.state is State.INVOKED_USER_B), None)

    def find(self, user_a: User, basic_service: int) -> Monitor | None:
        wanted = user_a, basic_service
        return next((each for each in self.monitors if (each.user_a, each.basic_service) == wanted), None)

    def remove(self, monitor: Monitor) -> None:
        self.monitors.remove(monitor)
        if not self.monitors:
            stop(self._retry, self._t1)
            del self.service.terminating.queues[self.user]
        self.process()

    def await_relocation(self, swmi: Mni) -> None:
        """5.6.12.4: step 4 follows the answer to step 3, or the lack of one."""
        stop(self._t1)
        self._t1 = self.service.controller.start_timer(timers.CCBS_T1, self.relocate, swmi)

    def relocate(self, swmi: Mni) -> None:
        if self._t1 is None:
            return
        self._t1.stop()
        self._t1 = None
        if not self.service.users.is_present(self.user):  # it may have come back meanwhile
            for monitor in tuple(self.monitors):
                monitor.relocate(swmi)

    def put_first(self, monitors: list[Monitor]) -> None:
        self.monitors = monitors + [each for each in self.monitors if each not in monitors]
        self.process()

    def process(self) -> None:
        """Runs T6 while user B is free and a request is next. Meanwhile B may call out first."""
        service, monitor = self.service, self._next()
        if monitor is None:
            stop(self._t6)
        elif not self.is_guarded:
            self._t6 = service.controller.start_timer(timers.CCBS_T6, self._guard_expired)
        if monitor is not None:
            service.channels.promise(self.user, monitor.priority)
        elif (served := self.current) is not None and served.state is State.AWAIT_CALL_COMPLETION:
            service.channels.promise(
                self.user, served.priority if service.settings.keep_user_b_free else None
            )
        else:
            service.channels.withdraw(self.user)

    def user_freed(self) -> None:
        stop(self._t6, self._retry)
        self.process()

    def found_busy(self) -> None:
        """A radio that says so itself will not tell when it is free, and must not cause a recall each T6."""
        if self.service.users.is_free(self.user):
            stop(self._retry)
            self._retry = self.service.controller.start_timer(timers.CCBS_RETRY, self.process)

    def _next(self) -> Monitor | None:
        monitor = self.current
        if monitor is None or monitor.state in SERVED or monitor.association is None:
            return None
        return monitor if self.service.is_available(self.user, as_user_b=True) else None

    def _guard_expired(self) -> None:
        service = self.service
        if (seconds := ceil(service.originating.time_to_mature(self.user))) > 0:  # 5.6.2
            stop(self._retry)
            self._retry = service.controller.start_timer(timers.CCBS_RETRY, self.process, seconds=seconds)
        elif (monitor := self._next()) is not None:
            monitor.handle(timers.CCBS_T6)
        self.process()


class Terminating:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self.queues: dict[User, QueueB] = {}

    def __iter__(self) -> Iterator[Monitor]:
        return (monitor for queue in self.queues.values() for monitor in queue.monitors)

    def __len__(self) -> int:
        return sum(len(queue.monitors) for queue in self.queues.values())

    def find(self, user_a: User, user_b: User, basic_service: int) -> Monitor | None:
        queue = self.queues.get(user_b)
        return None if queue is None else queue.find(user_a, basic_service)

    def add(self, user_a: User, user_b: User, ccbsi: int, basic_service: int) -> Monitor:
        if (queue := self.queues.get(user_b)) is None:
            self._service.come_into_use()
            queue = self.queues[user_b] = QueueB(self._service, user_b)
        queue.monitors.append(monitor := Monitor(queue, user_a, ccbsi, basic_service))
        return monitor

    def lacks_room(self, user_b: User) -> RejectCause | None:
        settings, queue = self._service.settings, self.queues.get(user_b)
        if not (settings.enabled and settings.queue_b):
            return RejectCause.NOT_PROVIDED_REMOTELY
        is_full = queue is not None and len(queue.monitors) >= settings.queue_b
        return RejectCause.MAXIMUM_EXCEEDED_REMOTELY if is_full else None

    def monitor(self, swmi: Mni, connection: Connection | None, pdu: CcbsMonitor) -> None:
        """A new request, or a duplicate, which is merged with the first (5.4.4.1.2, 5.4.4.2.1)."""
        service, basic_service, here = self._service, pdu.basic_service_information, self._service.control.mni
        user_a = User.named(
            pdu.calling_party_ssi, pdu.calling_party_extension or swmi, pdu.calling_party_number
        )
        user_b = User.named(pdu.called_party_ssi, pdu.called_party_extension or here, pdu.called_party_number)
        request, monitor = naming(pdu.ccbsi, user_a, user_b), self.find(user_a, user_b, basic_service)
        cause = None
        # The dummy will do, since 5.4.3.1.1.2 has the CCBSI assigned only after MONITOR ACK.
        if pdu.ccbsi > MAX_REQUESTS:
            cause = RejectCause.INVALID_PDU_CONTENTS
        elif monitor is None:
            if (visited := service.users.swmi_of(user_b)) != here:
                location = CcbsUserBLocation(**request, visited_swmi=visited)
                return service.signalling.turn_away(swmi, connection, location)
            cause = self.lacks_room(user_b) or service.users.unfit_as_user_b(user_b, basic_service)
        if cause is not None:
            rejection = CcbsMonitorAck(
                **request,
                reject_cause=cause,
                call_priority=pdu.call_priority,
                basic_service_information=basic_service,
            )
            return service.signalling.turn_away(swmi, connection, rejection)
        monitor = monitor or self.add(user_a, user_b, pdu.ccbsi, basic_service)
        monitor.connect(swmi, connection, pdu.ccbsi)
        monitor.handle(pdu)
