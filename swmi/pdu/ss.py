"""What all supplementary services share (EN 300 392-9): the header, the refusals, and their transport.

A service declares its PDUs in a module of its own, and `decode_ss` then knows them:

    class IcPdu(SsPdu):
        ss_type = constant(6, SsType.IC, SsType)
        ss_pdu_type = constant(5)
"""

from enum import IntEnum
from typing import TYPE_CHECKING, cast

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.codec.family import Family
from swmi.codec.fields import (
    Ending,
    conditional,
    constant,
    type1,
    when,
)
from swmi.pdu import catalogue
from swmi.pdu.cmce_values import PartyType
from swmi.pdu.elements import SS_PDU, Entity, Network, ss_pdu_list

SS = Family("ss", "supplementary services")
FACILITY = Family("facility", "uplink facility element")
# Nothing in an ANF-ISISS PDU tells its two forms apart: the kind of PSS1 connection does.
ISISS_CALL_RELATED = Family("isiss-call", "ANF-ISISS, call related", entity=Entity.ISISS)
ISISS_CALL_UNRELATED = Family("isiss", "ANF-ISISS, call unrelated", entity=Entity.ISISS)

HEADER_BITS = 11
_FIRST_PROPRIETARY_TYPE = 48


class SsType(IntEnum):
    """Table 5. It reserves 15, which our lab profile gives to Transfer of Control."""

    CI = 1
    CR = 2
    TPI = 3
    CF = 4
    LSC = 5
    CAD = 6
    SNA = 7
    AS = 8
    AP = 9
    PC = 10
    CW = 11
    HOLD = 12
    CCBS = 13
    LE = 14
    TOC = 15
    PPC = 16
    IC = 17
    BOC = 18
    BIC = 19
    DL = 20
    AL = 21
    DGNA = 22
    CCNR = 23
    CRT = 24
    DOTAM = 25


class ElementRouteing(IntEnum):
    """Table 2: where the SS PDU in a radio's facility element goes."""

    THIS_SWMI = 0
    END_SWMI = 1
    CALLED_PARTY_HOME_SWMI = 2
    OTHER_SWMI = 3


class CallRelatedRouteing(IntEnum):
    """Table 26."""

    TO_SWMI = 0
    TO_RADIOS = 1


class CallUnrelatedRouteing(IntEnum):
    """Table 27. A serving SwMI is the one where the radio named is registered."""

    SWMI_TO_SWMI = 0
    SWMI_TO_SERVING_SWMI = 1
    SERVING_SWMI_TO_SWMI = 2
    SERVING_SWMI_TO_SERVING_SWMI = 3
    SWMI_TO_RADIO = 5
    RADIO_TO_SWMI = 6


class SsPdu(Pdu, families=[SS], ending=Ending.LENIENT):
    """Starts with `ss_type` and `ss_pdu_type`. We send the closing O-bit, and accept its absence."""

    if TYPE_CHECKING:

        @property
        def ss_type(self) -> int: ...

        @property
        def ss_pdu_type(self) -> int: ...


class SsNotSupported(SsPdu, name="SS NOT SUPPORTED", type=0):
    """Clause 8.2. Like the other two refusals, it echoes the SS type of the refused PDU."""

    ss_type: int = type1(6, SsType)
    ss_pdu_type = constant(5)


class SsActionNotSupported(SsPdu, name="SS ACTION NOT SUPPORTED", type=1):
    """Table 7."""

    ss_type: int = type1(6, SsType)
    ss_pdu_type = constant(5)
    requested_ss_pdu_type: int = type1(5)


class SsIsiProblem(SsPdu, name="SS ISI PROBLEM", type=2):
    """The refused PDU did not reach the other SwMI."""

    ss_type: int = type1(6, SsType)
    ss_pdu_type = constant(5)


class UplinkFacility(Pdu, name="UPLINK FACILITY", families=[FACILITY], ending=Ending.NOTHING):
    """Table 2: the content of a radio's facility element. On the downlink it is the bare SS PDU."""

    routeing: int = type1(2, ElementRouteing)
    mni: int | None = conditional(24, when("routeing", ElementRouteing.OTHER_SWMI), meaning=Network)
    ss_pdu: Bits = type1(SS_PDU)


class IsissCallRelated(Pdu, name="ISISS CALL RELATED", families=[ISISS_CALL_RELATED], ending=Ending.LENIENT):
    """Table 26."""

    routeing: int = type1(1, CallRelatedRouteing)
    number_of_ss_pdus: int = type1(4)
    ss_pdus: tuple[Bits, ...] = ss_pdu_list("number_of_ss_pdus")


class IsissCallUnrelated(
    Pdu, name="ISISS CALL UNRELATED", families=[ISISS_CALL_UNRELATED], ending=Ending.LENIENT
):
    """Table 27. An address alone implies a serving SwMI: for a radio itself, give the routeing too."""

    routeing: int = type1(3, CallUnrelatedRouteing)
    destination_type_identifier: int | None = conditional(2, when("routeing", 1, 3, 5), meaning=PartyType)
    destination_ssi: int | None = conditional(24, when("destination_type_identifier", 1, 2))
    destination_extension: int | None = conditional(
        24, when("destination_type_identifier", 2), meaning=Network
    )
    source_type_identifier: int | None = conditional(2, when("routeing", 2, 3, 6), meaning=PartyType)
    source_ssi: int | None = conditional(24, when("source_type_identifier", 1, 2))
    source_extension: int | None = conditional(24, when("source_type_identifier", 2), meaning=Network)
    number_of_ss_pdus: int = type1(4)
    ss_pdus: tuple[Bits, ...] = ss_pdu_list("number_of_ss_pdus")


def decode_ss(bits: Bits) -> SsPdu:
    """The SS PDU of any declared service. UnknownPdu has the `ss_type` and `pdu_type` to refuse."""
    catalogue.families()
    return cast(SsPdu, SS.decode(bits))


def is_refusal(bits: Bits) -> bool:
    """Whether it is one of the three answers of clause 8.2, which are never refused in turn."""
    if len(bits) < HEADER_BITS or (pdu_type := bits[6:HEADER_BITS].value) > SsIsiProblem.TYPE:
        return False
    # A proprietary PDU has a manufacturer where others have their type (8.4.6), so only its length tells.
    length = HEADER_BITS + 5 * (pdu_type == SsActionNotSupported.TYPE)
    return bits[:6].value < _FIRST_PROPRIETARY_TYPE or len(bits) - length in (0, 1)


def is_malformed(bits: Bits) -> bool:
    """Whether it lacks its header, or is a PDU that we know with an invalid element."""
    try:
        decode_ss(bits)
    except DecodeError as error:
        return len(bits) < HEADER_BITS or not isinstance(error, UnknownPdu)
    return False


def decode_isiss_call_related(octets: bytes) -> IsissCallRelated:
    return IsissCallRelated.decode(Bits.from_bytes(octets), padded=True)


def decode_isiss_call_unrelated(octets: bytes) -> IsissCallUnrelated:
    return IsissCallUnrelated.decode(Bits.from_bytes(octets), padded=True)
