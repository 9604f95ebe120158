"""Call Completion to Busy Subscriber PDUs (EN 300 392-12-13, clause 5.2.1).

The calling party is user A, and the called party user B. RECALL-ACCEPTED (table 28) is a U-SETUP with
`Ccbsi` in its facility element, so its type, 10, is never sent. The tables mark the basic service
information as type 2, yet mandatory and among type 1 elements: it is coded as type 1, in place.

Lab profile: the type 3 elements, which tell apart the users behind a gateway. Only the ISI carries them.
"""

from swmi.codec.declaration import Structure
from swmi.codec.fields import Digits, conditional, constant, last_type1, type1, type3, when
from swmi.pdu.ccbs_values import (
    AcceptReject,
    CancellationCause,
    FailureCause,
    ListRequest,
    RejectCause,
    RetainCapability,
    SpecialCcbsi,
)
from swmi.pdu.cmce_values import AreaSelection, BasicService, CallPriority, ClirControl, PartyType
from swmi.pdu.elements import Network
from swmi.pdu.ss import SsPdu, SsType


class CcbsPdu(SsPdu):
    ss_type = constant(6, SsType.CCBS, SsType)
    ss_pdu_type = constant(5)


# Between user A and the originating SwMI


class CcbsCallInformationRetention(CcbsPdu, name="CCBS CALL-INFORMATION-RETENTION", type=5):
    """Table 15."""

    call_identifier: int = type1(14)
    area_selection: int = type1(4, AreaSelection)
    call_priority: int = type1(4, CallPriority)
    clir_control: int = type1(2, ClirControl)
    basic_service_information: int = type1(8, BasicService)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)
    called_party_number: str | None = type3(2, Digits())


class CcbsCallInformationRelease(CcbsPdu, name="CCBS CALL-INFORMATION-RELEASE", type=24):
    """Table 14."""

    call_identifier: int = type1(14)


class CcbsRequest(CcbsPdu, name="CCBS REQUEST", type=11):
    """Table 29."""

    call_identifier: int = type1(14)


class CcbsRequestAck(CcbsPdu, name="CCBS REQUEST ACK", type=16):
    """Table 30. The CCBSI is always there, and 0 in a rejection."""

    ccbsi: int = type1(3, SpecialCcbsi)
    call_identifier: int = type1(14)
    call_priority: int = type1(4, CallPriority)
    basic_service_information: int = type1(8, BasicService)
    accept_reject: int = type1(1, AcceptReject)
    reject_cause: int | None = conditional(5, when("accept_reject", 1), meaning=RejectCause)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.TSI)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)


class CcbsRecall(CcbsPdu, name="CCBS RECALL", type=9):
    """Table 27."""

    ccbsi: int = type1(3, SpecialCcbsi)


class CcbsUserBFree(CcbsPdu, name="CCBS USER-B-FREE", type=21):
    """Table 33."""

    ccbsi: int = type1(3, SpecialCcbsi)


class Ccbsi(CcbsPdu, name="CCBS CCBSI", type=23):
    """Table 20: marks a U-SETUP, or its like on the ISI, as the CCBS call."""

    ccbsi: int = type1(3, SpecialCcbsi)


class CcbsFailed(CcbsPdu, name="CCBS FAILED", type=18):
    """Table 21: in the message that clears a CCBS call."""

    ccbsi: int = type1(3, SpecialCcbsi)
    failure_cause: int = type1(3, FailureCause)
    request_maintained: int = type1(1)


class CcbsCancel(CcbsPdu, name="CCBS CANCEL", type=6):
    """Table 16."""

    ccbsi: int = type1(3, SpecialCcbsi)


class CcbsCancelAck(CcbsPdu, name="CCBS CANCEL ACK", type=13):
    """Table 17."""

    ccbsi: int = type1(3, SpecialCcbsi)
    cancellation_result: int = type1(1, AcceptReject)
    reject_cause: int | None = conditional(5, when("cancellation_result", 1), meaning=RejectCause)


class CcbsCancelled(CcbsPdu, name="CCBS CANCELLED", type=17):
    """Table 19."""

    ccbsi: int = type1(3, SpecialCcbsi)
    cancellation_cause: int = type1(3, CancellationCause)


class CcbsList(CcbsPdu, name="CCBS LIST", type=7):
    """Table 23."""

    list_request: int = last_type1(2, ListRequest, default=ListRequest.NUMBER)


# LIST ACK (table 24) has four forms, which its first elements tell apart.


class CcbsListAckReject(CcbsPdu, name="CCBS LIST ACK REJECT", type=14):
    """Table 24, as a rejection."""

    accept_reject = constant(1, AcceptReject.REJECT, AcceptReject)
    reject_cause: int = type1(5, RejectCause)


class CcbsListAckNumber(CcbsPdu, name="CCBS LIST ACK NUMBER", type=14):
    """Table 24, with the number of requests. An empty list always takes this form."""

    accept_reject = constant(1, AcceptReject.ACCEPT, AcceptReject)
    length_of_list: int = type1(3)
    list_request = constant(2, ListRequest.NUMBER, ListRequest)
    number_of_requests: int = type1(3)


class CcbsListAckCcbsis(CcbsPdu, name="CCBS LIST ACK CCBSIS", type=14):
    """Table 24, with the CCBSIs, oldest first."""

    accept_reject = constant(1, AcceptReject.ACCEPT, AcceptReject)
    length_of_list: int = type1(3)
    list_request = constant(2, ListRequest.CCBSIS, ListRequest)
    ccbsis: tuple[int, ...] = type1(3, count="length_of_list")


class ListedRequest(Structure):
    """Table 24, note 6."""

    ccbsi: int = type1(3)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)


class CcbsListAckAddresses(CcbsPdu, name="CCBS LIST ACK ADDRESSES", type=14):
    """Table 24, with each CCBSI and its user B, oldest first."""

    accept_reject = constant(1, AcceptReject.ACCEPT, AcceptReject)
    length_of_list: int = type1(3)
    list_request = constant(2, ListRequest.ADDRESSES, ListRequest)
    requests: tuple[ListedRequest, ...] = type1(ListedRequest, count="length_of_list")


# Between the originating and the terminating SwMI


class BetweenSwmis(CcbsPdu):
    """How each of these PDUs starts: with the request that it is about."""

    ccbsi: int = type1(3, SpecialCcbsi)
    calling_party_ssi: int = type1(24)
    calling_party_extension: int = type1(24, Network)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)


class CcbsMonitor(BetweenSwmis, name="CCBS MONITOR", type=8):
    """Table 25."""

    call_priority: int = type1(4, CallPriority)
    basic_service_information: int = type1(8, BasicService)
    retain_capability: int = type1(2, RetainCapability, default=RetainCapability.RETAIN)
    called_party_number: str | None = type3(2, Digits())
    calling_party_number: str | None = type3(4, Digits())


class CcbsMonitorAck(BetweenSwmis, name="CCBS MONITOR ACK", type=15):
    """Table 26. Without a retain capability the request is retained, as always in TETRA."""

    accept_reject: int = type1(1, AcceptReject)
    reject_cause: int | None = conditional(5, when("accept_reject", 1), meaning=RejectCause)
    call_priority: int = type1(4, CallPriority)
    basic_service_information: int = type1(8, BasicService)
    area_selection: int = type1(4, AreaSelection)
    retain_capability: int = last_type1(2, RetainCapability, default=RetainCapability.RETAIN)


class CcbsFreeNotification(BetweenSwmis, name="CCBS FREE-NOTIFICATION", type=19):
    """Table 22."""


class CcbsSuspendCompletion(BetweenSwmis, name="CCBS SUSPEND-COMPLETION", type=20):
    """Table 32."""


class CcbsResumeCompletion(BetweenSwmis, name="CCBS RESUME-COMPLETION", type=12):
    """Table 31."""


class CcbsCancellation(BetweenSwmis, name="CCBS CANCELLATION", type=22):
    """Table 18. We send it in either direction."""

    cancellation_cause: int = type1(3, CancellationCause)
