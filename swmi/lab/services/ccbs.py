"""User A's side of Call Completion to Busy Subscriber (EN 300 392-12-13, 5.3.1), as `radio.ccbs`.

    await alpha.dial(bravo.identity).ended()  # busy
    request = await alpha.ccbs.request()
    await request.recalled()  # bravo has hung up
    call = await request.accept().connected()

`radio.facility` takes any of the service's PDUs as it came.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Literal

from swmi.core.identity import Identity
from swmi.lab.call import Call
from swmi.lab.errors import LabError, Refused
from swmi.lab.facilities import Facility
from swmi.lab.terminal import PATIENCE
from swmi.pdu import ccbs
from swmi.pdu.ccbs_values import CancellationCause, ListRequest, RejectCause, SpecialCcbsi
from swmi.pdu.cmce_values import ClirControl, communication_type
from swmi.pdu.ss import SsNotSupported, SsPdu, SsType

if TYPE_CHECKING:
    from swmi.lab.radio import Radio

ListAck = ccbs.CcbsListAckNumber | ccbs.CcbsListAckCcbsis | ccbs.CcbsListAckAddresses
# The radio's own timers (5.7.1). Importing the SwMI's would load the node into every script with a radio.
_T1, _LONGEST_T2, _T5 = 15.0, 2700.0, 30.0
_LONGEST_WAIT = _LONGEST_T2 + PATIENCE


class CcbsRefused(Refused):
    def __init__(self, what: str, cause: int) -> None:
        words = RejectCause(cause).name.lower().replace("_", " ") if cause in tuple(RejectCause) else cause
        super().__init__(f"the CCBS {what} was rejected: {words}")
        self.cause = cause


class RequestState(Enum):
    INVOKED_USER_A = auto()
    WAIT_USER_A_FREE = auto()
    WAIT_USER_A_ANSWER = auto()
    WAIT_ALERT_OR_CONNECT = auto()
    IDLE = auto()


class Request:
    """One that the network has accepted."""

    def __init__(self, radio: "Radio", acknowledgement: ccbs.CcbsRequestAck) -> None:
        self.radio = radio
        self.ccbsi = acknowledgement.ccbsi
        self.user_b = Identity.of(acknowledgement.called_party_extension, acknowledgement.called_party_ssi)
        self.basic_service = acknowledgement.basic_service_information
        self.priority = acknowledgement.call_priority
        retention = radio.ccbs.retained.get(acknowledgement.call_identifier)
        self.area = retention.area_selection if retention else 0
        self.is_restricted = bool(retention and retention.clir_control == ClirControl.PRESENTATION_RESTRICTED)
        self.state = RequestState.INVOKED_USER_A
        self.cause: int | None = None
        """Why it has ended: a CancellationCause, which is NORMAL if the call was completed."""
        self.call: Call | None = None
        """Its latest CCBS call."""

    def __repr__(self) -> str:
        return f"CCBS request {self.ccbsi} for {self.user_b}, {self.state.name.lower().replace('_', ' ')}"

    async def recalled(self, within: float = _LONGEST_WAIT) -> "Request":
        """Waits until the network says that user B is free. Raises LabError if the request ends first."""
        awaited = RequestState.WAIT_USER_A_ANSWER, RequestState.WAIT_ALERT_OR_CONNECT, RequestState.IDLE
        await self.radio.until(lambda: self.state in awaited or None, "CCBS recall", within)
        if self.cause is not None:
            why = CancellationCause(self.cause).name.lower().replace("_", " ")
            raise LabError(f"CCBS request {self.ccbsi} has ended without a recall: {why}")
        return self

    def accept(self, **options: Any) -> Call:
        """Sends RECALL-ACCEPTED: dials user B as before, with any further options of `Radio.dial`."""
        retained: dict[str, Any] = {
            "kind": communication_type(self.basic_service),
            "basic_service": self.basic_service,
            "priority": self.priority,
            "area": self.area,
            "hide_identity": self.is_restricted,
            "facilities": [ccbs.Ccbsi(ccbsi=self.ccbsi)],
        }
        self.call = self.radio.dial(self.user_b, **(retained | options))
        if self.state is RequestState.WAIT_USER_A_ANSWER:
            self.state = RequestState.WAIT_ALERT_OR_CONNECT
        return self.call

    async def ended(self, within: float = _LONGEST_WAIT) -> CancellationCause:
        return CancellationCause(
            await self.radio.until(lambda: self.cause, "end of its CCBS request", within)
        )


class Ccbs:
    def __init__(self, radio: "Radio") -> None:
        self.radio = radio
        self.t1 = _T1
        """Seconds within which a request or a cancellation must be answered."""
        self.t5 = _T5
        """Seconds within which the list must come."""
        self.auto_accept = False
        """Whether the radio accepts a recall by itself."""
        self.retained: dict[int, ccbs.CcbsCallInformationRetention] = {}
        """The calls that met busy and may still be completed, by call identifier."""
        self.requests: dict[int, Request] = {}
        """By CCBSI, oldest first."""
        self._failed: int | None = None
        """The CCBSI of the latest FAILED, which the rejection that follows it does not repeat."""
        radio.facility_observers.append(self._act)

    def latest_busy_call(self) -> int:
        """Its call identifier."""
        if not self.retained:
            raise LabError(f"{self.radio} has no call to complete: the network retains none that met busy")
        return next(reversed(self.retained))

    async def request(self, call: Call | int | None = None) -> Request:
        """Asks for the latest call that met busy, or `call`, to be completed. Raises CcbsRefused."""
        meant = self.latest_busy_call() if call is None else call
        identifier = meant.identifier if isinstance(meant, Call) else meant
        accepted: list[Request] = []

        def answers(pdu: SsPdu) -> bool:
            if not (isinstance(pdu, ccbs.CcbsRequestAck) and pdu.call_identifier == identifier):
                return False
            if pdu.reject_cause is None:  # taken now, since a CANCELLED may follow at once
                accepted.append(self.requests[pdu.ccbsi])
            return True

        await self._ask("request", ccbs.CcbsRequest(call_identifier=identifier), answers, self.t1)
        return accepted[0]

    async def cancel(self, which: Request | int | Literal["last", "all"] = "last") -> None:
        """Cancels a request, one with this CCBSI, the last, or all. Raises CcbsRefused."""
        if isinstance(which, str):
            which = SpecialCcbsi[which.upper()]
        pdu = ccbs.CcbsCancel(ccbsi=which.ccbsi if isinstance(which, Request) else which)
        await self._ask("cancellation", pdu, lambda answer: isinstance(answer, ccbs.CcbsCancelAck), self.t1)

    async def list_requests(self, form: int = ListRequest.ADDRESSES) -> ListAck:
        """The network's LIST ACK. It has the form NUMBER whenever there are no requests."""
        kinds = ListAck | ccbs.CcbsListAckReject
        answer = await self._ask(
            "list", ccbs.CcbsList(list_request=form), lambda pdu: isinstance(pdu, kinds), self.t5
        )
        assert isinstance(answer, ListAck)
        return answer

    async def recall(self, within: float = _LONGEST_WAIT) -> Request:
        """Waits until any request is recalled."""

        def find() -> Request | None:
            waiting = RequestState.WAIT_USER_A_ANSWER
            return next((each for each in self.requests.values() if each.state is waiting), None)

        return await self.radio.until(find, "CCBS recall", within)

    def forget(self) -> None:
        """The radio is switched off."""
        self.retained.clear()
        self._end(SpecialCcbsi.ALL, CancellationCause.ANY_REASON)

    async def _ask(self, what: str, pdu: SsPdu, answers: Callable[[SsPdu], bool], within: float) -> SsPdu:
        found: list[SsPdu] = []

        def listen(facility: Facility) -> None:
            answer = facility.pdu
            if answers(answer) or (isinstance(answer, SsNotSupported) and answer.ss_type == SsType.CCBS):
                found.append(answer)

        self.radio.send_facility(pdu)
        self.radio.facility_observers.append(listen)
        try:
            answer = await self.radio.until(
                lambda: found[0] if found else None, f"answer to {pdu.NAME}", within
            )
        finally:
            self.radio.facility_observers.remove(listen)
        if isinstance(answer, SsNotSupported):
            raise CcbsRefused(what, RejectCause.NOT_PROVIDED_LOCALLY)
        if (cause := getattr(answer, "reject_cause", None)) is not None:
            raise CcbsRefused(what, cause)
        return answer

    def _act(self, facility: Facility) -> None:
        pdu, failed = facility.pdu, self._failed
        self._failed = pdu.ccbsi if isinstance(pdu, ccbs.CcbsFailed) else None
        match pdu:
            case ccbs.CcbsCallInformationRetention():
                self.retained[pdu.call_identifier] = pdu
            case ccbs.CcbsCallInformationRelease():
                self.retained.pop(pdu.call_identifier, None)
            case ccbs.CcbsRequestAck(reject_cause=None):
                self._accepted(Request(self.radio, pdu))
            case ccbs.CcbsRequestAck(reject_cause=RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI):
                self.retained.pop(pdu.call_identifier, None)  # 5.4.3.2.1
                if failed in self.requests:  # 5.4.3.2.4.3
                    self._end(failed, CancellationCause.ANY_REASON)
            case ccbs.CcbsCancelAck():  # a rejection too: the network has no such request (5.4.3.2.2)
                self._end(pdu.ccbsi, CancellationCause.NORMAL)
            case ccbs.CcbsCancelled():
                self._end(pdu.ccbsi, pdu.cancellation_cause)
            case (
                ccbs.CcbsListAckNumber(number_of_requests=0)
                | ccbs.CcbsListAckReject(reject_cause=RejectCause.NOT_SUBSCRIBED)
            ):
                self._end(SpecialCcbsi.ALL, CancellationCause.ANY_REASON)
            case ccbs.CcbsUserBFree(ccbsi=ccbsi) if ccbsi in self.requests:
                self.requests[ccbsi].state = RequestState.WAIT_USER_A_FREE
            case ccbs.CcbsFailed(ccbsi=ccbsi, request_maintained=1) if ccbsi in self.requests:
                self.requests[ccbsi].state = RequestState.INVOKED_USER_A
            case ccbs.CcbsRecall(ccbsi=ccbsi) if ccbsi in self.requests:
                self._recalled(self.requests[ccbsi])

    def _accepted(self, request: Request) -> None:
        known = self.requests.get(request.ccbsi)
        if known is not None and (known.user_b, known.basic_service) == (
            request.user_b,
            request.basic_service,
        ):
            known.priority, known.area, known.is_restricted = (
                request.priority,
                request.area,
                request.is_restricted,
            )
        else:
            self._end(
                request.ccbsi, CancellationCause.ANY_REASON
            )  # it ended while the radio was out of reach
            self.requests[request.ccbsi] = request

    def _recalled(self, request: Request) -> None:
        request.state = RequestState.WAIT_USER_A_ANSWER
        call = self.radio.current_call
        if self.auto_accept and self.radio.is_automatic and (call is None or call.is_group_call):
            request.accept()

    def _end(self, ccbsi: int, cause: int) -> None:
        for request in tuple(self.requests.values()):
            if ccbsi in (request.ccbsi, SpecialCcbsi.ALL):
                request.state, request.cause = RequestState.IDLE, cause
                del self.requests[request.ccbsi]
