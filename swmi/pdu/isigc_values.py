"""The values of ANF-ISIGC's own information elements (EN 300 392-3-3, clause 6.3.2).

The others are those of the air interface, in `cmce_values`.
"""

from enum import IntEnum

from swmi.codec.declaration import Structure
from swmi.codec.fields import type1
from swmi.pdu.cmce_values import DisconnectCause

# Table 55, in seconds by coded value; 0 is reserved. The set-up response time-out is coded in seconds.
CALL_RESOURCE_SECONDS = (None, 5, 10, 15, 20, 25, 30)


class IsiCallStatus(IntEnum):
    """Table 51a."""

    PROGRESSING = 0
    QUEUED = 1
    CALLED_PARTY_PAGED = 2
    CALL_CONTINUE = 3
    HANG_TIME_EXPIRED = 4
    CALL_CONNECTED = 5


class IsiDisconnectCause(IntEnum):
    """Table 53. The values below 32 are those of the air interface."""

    CRITICAL_USER_NOT_REACHED = 48
    OWNER_NOT_RESTORED = 49
    NO_RESOURCES = 50
    NO_PARTICIPANTS = 51
    UNKNOWN_GROUP = 52
    TIMER_EXPIRED = 53


class IsiRejectCause(IntEnum):
    """Table 74. The values below 32 are the air interface's disconnect causes."""

    NO_RESOURCES = 50
    NO_PARTICIPANTS = 51
    UNKNOWN_GROUP = 52
    CALLING_PARTY_UNAVAILABLE = 56
    REJECTED_BY_SWMI = 59


class CallResourceTimeOut(IntEnum):
    """Table 55."""

    SECONDS_5 = 1
    SECONDS_10 = 2
    SECONDS_15 = 3
    SECONDS_20 = 4
    SECONDS_25 = 5
    SECONDS_30 = 6


class DisconnectType(IntEnum):
    """Table 60."""

    FULL = 0
    PARTIAL = 1
    DELAY_SET_UP = 2


class RestorationFailCause(IntEnum):
    """Table 66."""

    UNKNOWN = 0
    INVALID_CALL_IDENTIFIER = 1
    NOT_ALLOWED = 2
    GROUP_NOT_ATTACHED = 3
    OUTSIDE_SELECTED_AREA = 4


class GroupAttachment(IntEnum):
    """Table 68."""

    ATTACHED = 0
    NOT_ATTACHED = 1


class SwmiType(IntEnum):
    """Table 68a."""

    ORIGINATING = 0
    PARTICIPATING = 1


class GroupInformation(IntEnum):
    """Table 69."""

    CRITICAL_USER_NOT_REACHED = 1


class InfoType(IntEnum):
    """Table 69a."""

    TO_ORIGINATING = 0
    GROUP_UPDATE = 1
    FROM_PARTICIPATING = 2


class NumberingPlan(IntEnum):
    """Table 71."""

    UNKNOWN = 0
    ISDN = 1
    DATA = 3
    NATIONAL = 8
    PRIVATE = 9


class PollType(IntEnum):
    """Tables 72 and 73."""

    NUMBER = 0
    PERCENTAGE = 1


class ResourceAllocation(IntEnum):
    """Table 75."""

    PERMANENT = 0
    TEMPORARY = 1


class ResourceIndicator(IntEnum):
    """Table 76."""

    RESERVED = 0
    NOT_RESERVED = 1
    DELAY_REQUESTED = 2


class Screening(IntEnum):
    """Table 77."""

    NOT_SCREENED = 0
    VERIFIED_AND_PASSED = 1
    VERIFIED_AND_FAILED = 2
    NETWORK_PROVIDED = 3


class SecurityLevel(IntEnum):
    """Table 78."""

    CLASS_1 = 0
    CLASS_2_SCK = 1
    CLASS_3_DCK = 2


class SetUpType(IntEnum):
    """Table 79."""

    COMPLETE = 0
    PARTIAL = 1


class TransmissionCeased(IntEnum):
    """Table 84."""

    CEASE_CURRENT = 0
    DELAY_REQUEST = 1


class TypeOfNumber(IntEnum):
    """Table 85."""

    UNKNOWN = 0
    INTERNATIONAL = 1
    NATIONAL = 2
    NETWORK_SPECIFIC = 3
    ABBREVIATED = 4


class NumberParameters(Structure):
    """The parts of an external subscriber number's parameters (table 65)."""

    numbering_plan: int = type1(4, NumberingPlan)
    type_of_number: int = type1(3, TypeOfNumber)
    screening: int = type1(2, Screening)


class PaddedNumberParameters(NumberParameters):
    """The element in the 12 bits that the PDU tables give it, as `isigc_padded` sends it."""

    reserved: int = type1(3)


DISCONNECT_CAUSES = (DisconnectCause, IsiDisconnectCause)
REJECT_CAUSES = (DisconnectCause, IsiRejectCause)
