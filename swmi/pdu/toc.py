"""Transfer of Control PDUs: a lab profile. ETS 300 392-10-15 describes the service but gives no coding."""

from enum import IntEnum

from swmi.codec.bits import Bits
from swmi.codec.fields import (
    conditional,
    constant,
    type1,
    type2,
    type3,
    when,
)
from swmi.pdu.cmce_values import BasicService, PartyType
from swmi.pdu.elements import Network
from swmi.pdu.ss import SsPdu, SsType

NOT_PRESENTED = 3


class TocCause(IntEnum):
    ANY_REASON = 0
    USER_NOT_AUTHORIZED = 1
    NOT_IN_CALL = 2
    BASIC_SERVICE_NOT_AUTHORIZED = 3
    DECLINED = 4
    INSUFFICIENT_INFORMATION = 5


class TocPdu(SsPdu):
    ss_type = constant(6, SsType.TOC, SsType)
    ss_pdu_type = constant(5)


class TocTransfer(TocPdu, name="TOC TRANSFER", type=5):
    """In a U-INFO from the owner."""

    new_owner_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    new_owner_sna: int | None = conditional(8, when("new_owner_type_identifier", 0))
    new_owner_ssi: int | None = conditional(24, when("new_owner_type_identifier", 1, 2))
    new_owner_extension: int | None = conditional(24, when("new_owner_type_identifier", 2), meaning=Network)


class TocTransferAck(TocPdu, name="TOC TRANSFER ACK", type=6):
    """In a D-INFO to that user."""

    rejected: int = type1(1)
    cause: int | None = conditional(3, when("rejected", 1), meaning=TocCause, default=0)


class TocOffer(TocPdu, name="TOC OFFER", type=7):
    """In a D-INFO to the proposed owner. Its type identifier is `NOT_PRESENTED` for a hidden owner."""

    present_owner_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    present_owner_sna: int | None = conditional(8, when("present_owner_type_identifier", 0))
    present_owner_ssi: int | None = conditional(24, when("present_owner_type_identifier", 1, 2))
    present_owner_extension: int | None = conditional(
        24, when("present_owner_type_identifier", 2), meaning=Network
    )


class TocOfferAck(TocPdu, name="TOC OFFER ACK", type=8):
    """In a U-INFO from the proposed owner."""

    rejected: int = type1(1)


class TocInterrogate(TocPdu, name="TOC INTERROGATE", type=9):
    """In a U-FACILITY."""

    user_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    user_sna: int | None = conditional(8, when("user_type_identifier", 0))
    user_ssi: int | None = conditional(24, when("user_type_identifier", 1, 2))
    user_extension: int | None = conditional(24, when("user_type_identifier", 2), meaning=Network)
    basic_service_information: int | None = type2(8, BasicService)


class TocInterrogateAck(TocPdu, name="TOC INTERROGATE ACK", type=10):
    """In a D-FACILITY. A count of 0 means every multipoint service."""

    rejected: int = type1(1)
    cause: int | None = conditional(3, when("rejected", 1), meaning=TocCause, default=0)
    count: int | None = conditional(4, when("rejected", 0), default=0)
    basic_service_information: tuple[int, ...] = type1(8, BasicService, count="count")


class TocIsiPdu(TocPdu):
    """Between SwMIs, by call-related ANF-ISISS. That names no user in a group call, so these name both."""

    present_owner_ssi: int = type1(24)
    present_owner_extension: int = type1(24, Network)
    new_owner_ssi: int = type1(24)
    new_owner_extension: int = type1(24, Network)


class TocIsiTransfer(TocIsiPdu, name="TOC ISI TRANSFER", type=11):
    """From the owner's SwMI to the controlling SwMI."""

    presentation_restricted: Bits | None = type3(15)
    """Present if the owner is hidden. It is of type 3, which a SwMI that does not know it can skip."""


class TocIsiResult(TocIsiPdu, name="TOC ISI RESULT", type=12):
    """The controlling SwMI's decision, for the SwMIs of both users."""

    rejected: int = type1(1)
    cause: int | None = conditional(3, when("rejected", 1), meaning=TocCause, default=0)


class TocIsiOffer(TocIsiPdu, name="TOC ISI OFFER", type=13):
    """From the controlling SwMI to each SwMI that may have the proposed owner."""

    presentation_restricted: Bits | None = type3(15)


class TocIsiOfferAck(TocIsiPdu, name="TOC ISI OFFER ACK", type=14):
    rejected: int = type1(1)
    cause: int | None = conditional(3, when("rejected", 1), meaning=TocCause, default=0)
