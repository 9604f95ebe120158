"""How CCBS requests follow a user to another SwMI (EN 300 392-12-13, clause 5.6.12).

Lab profile. Tables 66 and 70 have no PDU type, and mix what stands once with what repeats. Here the
types are the first spare ones, the user comes first, and each request is one structure.
"""

from swmi.codec.declaration import Structure
from swmi.codec.fields import Digits, type1
from swmi.pdu.ccbs import BetweenSwmis, CcbsPdu
from swmi.pdu.ccbs_values import UserAState, UserBState
from swmi.pdu.cmce_values import AreaSelection, BasicService, CallPriority
from swmi.pdu.elements import Network
from swmi.pdu.ss import SsType


class UserAInvocation(Structure):
    """The rows of table 66 that are marked (i), with the area selection and any external number added."""

    ccbsi: int = type1(3)
    call_identifier: int = type1(14)
    call_priority: int = type1(4, CallPriority)
    area_selection: int = type1(4, AreaSelection)
    basic_service_information: int = type1(8, BasicService)
    service_retention: int = type1(1)
    t1_running: int = type1(1)
    t2_running: int = type1(1)
    t3_running: int = type1(1)
    t4_running: int = type1(1)
    t5_running: int = type1(1)
    user_b_ssi: int = type1(24)
    user_b_extension: int = type1(24, Network)
    number_of_digits: int = type1(5)
    user_b_number: str = type1(Digits("number_of_digits"))
    user_b_free: int = type1(1)
    number_of_other_services: int = type1(3)
    other_services: tuple[int, ...] = type1(5, SsType, count="number_of_other_services")
    state: int = type1(4, UserAState)


class CcbsUserAMigration(CcbsPdu, name="CCBS USER A MIGRATION INFORMATION", type=25):
    """Table 66: from the SwMI that user A has left to its new one. A repetition has the same reference."""

    reference: int = type1(16)
    user_a_ssi: int = type1(24)
    user_a_extension: int = type1(24, Network)
    number_of_invocations: int = type1(3)
    invocations: tuple[UserAInvocation, ...] = type1(UserAInvocation, count="number_of_invocations")


class CcbsUserAMigrationResponse(CcbsPdu, name="CCBS USER A MIGRATION RESPONSE", type=29):
    """Ends the repetition that 5.6.12.3 asks for. No lower layer tells whether a PDU has arrived."""

    reference: int = type1(16)


class UserBInvocation(Structure):
    """The rows of table 70 that are marked (i), with any external number added."""

    ccbsi: int = type1(3)
    basic_service_information: int = type1(8, BasicService)
    state: int = type1(3, UserBState)
    user_a_ssi: int = type1(24)
    user_a_extension: int = type1(24, Network)
    number_of_digits: int = type1(5)
    user_a_number: str = type1(Digits("number_of_digits"))
    t6_running: int = type1(1)


class UserBProfile(CcbsPdu):
    user_b_ssi: int = type1(24)
    user_b_extension: int = type1(24, Network)
    number_of_invocations: int = type1(3)
    invocations: tuple[UserBInvocation, ...] = type1(UserBInvocation, count="number_of_invocations")


class CcbsUserBProfile(UserBProfile, name="CCBS USER B PROFILE", type=26):
    """Table 70, step 3: from the SwMI that user B has left to its new one, oldest request first."""


class CcbsUserBProfileResponse(UserBProfile, name="CCBS USER B PROFILE RESPONSE", type=27):
    """Table 70, step 3: the requests that the new SwMI has taken over."""


class CcbsUserBLocation(BetweenSwmis, name="CCBS USER B LOCATION", type=28):
    """Step 4: tells the originating SwMI where to send its MONITOR now."""

    visited_swmi: int = type1(24, Network)
