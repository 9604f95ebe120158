"""Call Authorized by Dispatcher PDUs: a lab profile, as only stage 1 (EN 300 392-10-6) is at hand."""

from enum import IntEnum

from swmi.codec.fields import Digits, conditional, constant, type1, type3, when
from swmi.pdu.cmce_values import AreaSelection, BasicService, CallPriority
from swmi.pdu.elements import Network
from swmi.pdu.ss import SsPdu, SsType


class CadCondition(IntEnum):
    """Why a call needs a dispatcher (4.2.1)."""

    BASIC_SERVICE = 0
    DESTINATION = 1
    SOURCE = 2
    AREA = 3


class CadVerdict(IntEnum):
    ACCEPT = 0
    REJECT = 1
    DIVERT = 2


class CadStatus(IntEnum):
    INTERCEPTED = 0
    DIVERTED = 1
    ACCEPTED = 2
    REJECTED = 3


class CadPdu(SsPdu):
    ss_type = constant(6, SsType.CAD, SsType)
    ss_pdu_type = constant(5)


class CadRequest(CadPdu, name="CAD REQUEST", type=5):
    """To the dispatcher: in a D-FACILITY, or in the D-SETUP of a call that is diverted to it."""

    reference: int = type1(16)
    asking_swmi: int = type1(24, Network)
    condition: int = type1(2, CadCondition)
    calling_party_ssi: int = type1(24)
    calling_party_extension: int = type1(24, Network)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)
    basic_service_information: int = type1(8, BasicService)
    call_priority: int = type1(4, CallPriority)
    area_selection: int = type1(4, AreaSelection)
    calling_number: str | None = type3(2, Digits())
    called_number: str | None = type3(3, Digits())


class CadDecision(CadPdu, name="CAD DECISION", type=6):
    """From the dispatcher, in a U-FACILITY routed to the SwMI that asked."""

    reference: int = type1(16)
    verdict: int = type1(2, CadVerdict)


class CadWithdrawn(CadPdu, name="CAD WITHDRAWN", type=7):
    """To the dispatcher, in a D-FACILITY: there is nothing left to decide."""

    reference: int = type1(16)
    asking_swmi: int = type1(24, Network)


class CadNotice(CadPdu, name="CAD NOTICE", type=8):
    """To the calling user, in a D-INFO or in the message that clears its call."""

    status: int = type1(2, CadStatus)
    dispatcher_named: int = type1(1)
    dispatcher_ssi: int | None = conditional(24, when("dispatcher_named", 1))
    dispatcher_extension: int | None = conditional(24, when("dispatcher_named", 1), meaning=Network)
