"""Each user A's requests, and the answers to its REQUEST, CANCEL and LIST (5.4.3)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from swmi.pdu.ccbs import (
    CcbsCancel,
    CcbsCancelAck,
    CcbsList,
    CcbsListAckAddresses,
    CcbsListAckCcbsis,
    CcbsListAckNumber,
    CcbsListAckReject,
    CcbsPdu,
    CcbsRequest,
    CcbsRequestAck,
    ListedRequest,
)
from swmi.pdu.ccbs_values import MAX_REQUESTS, ListRequest, RejectCause, SpecialCcbsi, UserAState
from swmi.services.ccbs.events import CcbsRejected
from swmi.services.ccbs.messages import Signal
from swmi.services.ccbs.originating import RECALLED, Request
from swmi.services.ccbs.retention import CallInformation
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class Originating:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self.queues: dict[User, dict[int, Request]] = {}
        """By CCBSI, oldest first."""

    def __iter__(self) -> Iterator[Request]:
        return (request for queue in self.queues.values() for request in queue.values())

    def __len__(self) -> int:
        return sum(map(len, self.queues.values()))

    def of(self, user: User) -> list[Request]:
        return list(self.queues.get(user, {}).values())

    def find(self, user: User, ccbsi: int) -> Request | None:
        return self.queues.get(user, {}).get(ccbsi)

    def is_ccbs_busy(self, user: User) -> bool:
        """5.4.3.1.2.3: a recall, or the call that follows it, is under way."""
        return any(request.state in RECALLED for request in self.of(user))

    def time_to_mature(self, user: User) -> float:
        """5.6.2: for how long a FREE-NOTIFICATION may yet answer the user's resumed requests."""
        now = self._service.controller.now()
        invoked = (each for each in self.of(user) if each.state is UserAState.INVOKED_USER_A)
        return max((each.matures_by - now for each in invoked if each.matures_by is not None), default=0)

    def add(self, ccbsi: int, call: CallInformation, state: UserAState = UserAState.WAIT_ACK) -> Request:
        """A request that has come with a migrating user begins in the state that it had there."""
        self._service.come_into_use()
        request = self.queues.setdefault(call.user_a, {})[ccbsi] = Request(self._service, ccbsi, call, state)
        return request

    def remove(self, request: Request) -> None:
        queue = self.queues[request.user_a]
        del queue[request.ccbsi]
        if not queue:
            del self.queues[request.user_a]
        self._service.review(request.user_a)

    def signal(self, user: User, signal: Signal, state: UserAState | None = None) -> None:
        """Tells the user's requests, or those that are in `state`."""
        for request in self.of(user):
            if state in (None, request.state):
                request.handle(signal)

    # From user A

    def request(self, user: User, pdu: CcbsRequest) -> None:
        """5.4.3.1.1.2, 5.4.3.2.1"""
        service, identifier, queue = self._service, pdu.call_identifier, self.of(user)
        if any(each.state is UserAState.WAIT_ACK and each.call.identifier == identifier for each in queue):
            return  # a repetition, whose answer is on its way
        call = service.retention.take(user, identifier)
        if (cause := self._unprovided(user)) is not None or call is None:
            self._reject(user, pdu, call, cause or self._why_not_retained(user, identifier))
        elif identical := next((each for each in queue if each.call.is_identical(call)), None):
            identical.handle(call)
        elif len(queue) >= service.settings.queue_a:
            self._reject(user, pdu, call, RejectCause.MAXIMUM_EXCEEDED_LOCALLY)
        else:
            ccbsi = next(each for each in range(1, MAX_REQUESTS + 1) if self.find(user, each) is None)
            self.add(ccbsi, call).monitor()

    def cancel(self, user: User, pdu: CcbsCancel) -> None:
        """5.4.3.1.3, 5.4.3.2.2"""
        accepted, ccbsi = self._accepted(user), pdu.ccbsi
        if ccbsi == SpecialCcbsi.LAST and accepted:
            ccbsi = accepted[-1].ccbsi
        meant = [request for request in accepted if ccbsi in (request.ccbsi, SpecialCcbsi.ALL)]
        for request in meant:
            request.handle(pdu)
        cause = RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI if accepted else RejectCause.NO_REQUESTS_EXIST
        self._service.users.tell(user, CcbsCancelAck(ccbsi=ccbsi, reject_cause=None if meant else cause))

    def list_requests(self, user: User, pdu: CcbsList) -> None:
        """5.4.3.1.4, 5.4.3.2.3"""
        self._service.users.tell(user, self._list(user, pdu.list_request))

    def _list(self, user: User, form: int) -> CcbsPdu:
        accepted = self._accepted(user)
        if (cause := self._unprovided(user)) is not None:
            return CcbsListAckReject(reject_cause=cause)
        if form not in tuple(ListRequest):
            return CcbsListAckReject(reject_cause=RejectCause.INVALID_PDU_CONTENTS)
        if form == ListRequest.NUMBER or not accepted:
            return CcbsListAckNumber(length_of_list=len(accepted), number_of_requests=len(accepted))
        if form == ListRequest.CCBSIS:
            return CcbsListAckCcbsis(ccbsis=tuple(request.ccbsi for request in accepted))
        return CcbsListAckAddresses(requests=tuple(map(_listed, accepted)))

    def _accepted(self, user: User) -> list[Request]:
        return [request for request in self.of(user) if request.state is not UserAState.WAIT_ACK]

    def _unprovided(self, user: User) -> RejectCause | None:
        if not self._service.settings.enabled:
            return RejectCause.NOT_PROVIDED_LOCALLY
        return None if self._service.users.subscribes(user) else RejectCause.NOT_SUBSCRIBED

    def _why_not_retained(self, user: User, identifier: int) -> RejectCause:
        cause = self._service.retention.why_not_kept(user, identifier)
        leg = self._service.control.radio_legs.get(user.identity)
        is_running = leg is not None and leg.call.identifier == identifier
        if is_running and cause is RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI:
            return RejectCause.CALL_FAILURE_REASON_NOT_BUSY
        return cause

    def _reject(self, user: User, pdu: CcbsRequest, call: CallInformation | None, cause: RejectCause) -> None:
        service = self._service
        if call is None:
            service.users.tell(user, CcbsRequestAck(call_identifier=pdu.call_identifier, reject_cause=cause))
        else:
            service.users.tell(user, call.request_ack(cause=cause))
            service.retention.release(call)  # 5.4.3.2.1.1
        service.events.publish(CcbsRejected(user, cause))


def _listed(request: Request) -> ListedRequest:
    user_b = request.user_b.identity
    return ListedRequest(ccbsi=request.ccbsi, called_party_ssi=user_b.ssi, called_party_extension=user_b.mni)
