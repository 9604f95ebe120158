"""The values of CMCE information elements (EN 300 392-2, clause 14.8). Mind the one-bit fields' polarity."""

from enum import IntEnum

from swmi.codec.declaration import Structure
from swmi.codec.fields import Condition, conditional, type1, when

DUMMY_CALL_IDENTIFIER = 0
MAX_CALL_IDENTIFIER = (1 << 14) - 1

STATUS_EMERGENCY = 0
STATUS_ACCEPTED = 0xFE00  # a radio repeats its U-STATUS until a D-STATUS brings one of these two
STATUS_REFUSED = 0xFE01

# In seconds, by coded value. None is no limit, and in the set-up phase the radio's own preset.
CALL_TIME_OUT_SECONDS = (None, 30, 45, 60, 120, 180, 240, 300, 360, 480, 600, 720, 900, 1200, 1800)
SET_UP_TIME_OUT_SECONDS = (None, 1, 2, 5, 10, 20, 30, 60)


class TransmissionGrant(IntEnum):
    GRANTED = 0
    NOT_GRANTED = 1
    QUEUED = 2
    GRANTED_TO_ANOTHER_USER = 3


class TransmissionRequestPermission(IntEnum):
    ALLOWED = 0
    NOT_ALLOWED = 1


class RequestToTransmit(IntEnum):
    REQUESTED = 0
    OTHER_PARTY_MAY_TRANSMIT = 1


class HookMethod(IntEnum):
    DIRECT = 0
    HOOK = 1


class SimplexDuplex(IntEnum):
    SIMPLEX = 0
    DUPLEX = 1


class CallOwnership(IntEnum):
    NOT_OWNER = 0
    OWNER = 1


class EncryptionControl(IntEnum):
    CLEAR = 0
    END_TO_END_ENCRYPTED = 1


class PartyType(IntEnum):
    """A short number is for the uplink only."""

    SHORT_NUMBER = 0
    SSI = 1
    TSI = 2


class ShortDataType(IntEnum):
    USER_DATA_1 = 0
    USER_DATA_2 = 1
    USER_DATA_3 = 2
    USER_DATA_4 = 3


class CircuitModeType(IntEnum):
    """Speech, or data by its protection and interleaving depth."""

    SPEECH = 0
    UNPROTECTED = 1
    LOW_PROTECTION_1 = 2
    LOW_PROTECTION_4 = 3
    LOW_PROTECTION_8 = 4
    HIGH_PROTECTION_1 = 5
    HIGH_PROTECTION_4 = 6
    HIGH_PROTECTION_8 = 7


class CommunicationType(IntEnum):
    INDIVIDUAL = 0
    GROUP = 1
    ACKNOWLEDGED_GROUP = 2
    BROADCAST = 3


class SpeechService(IntEnum):
    TETRA_CODEC = 0
    PROPRIETARY = 3


class CallTimeOut(IntEnum):
    """T310."""

    INFINITE = 0
    SECONDS_30 = 1
    SECONDS_45 = 2
    SECONDS_60 = 3
    MINUTES_2 = 4
    MINUTES_3 = 5
    MINUTES_4 = 6
    MINUTES_5 = 7
    MINUTES_6 = 8
    MINUTES_8 = 9
    MINUTES_10 = 10
    MINUTES_12 = 11
    MINUTES_15 = 12
    MINUTES_20 = 13
    MINUTES_30 = 14


class SetUpTimeOut(IntEnum):
    """T301 and T302."""

    PRESET = 0
    SECONDS_1 = 1
    SECONDS_2 = 2
    SECONDS_5 = 3
    SECONDS_10 = 4
    SECONDS_20 = 5
    SECONDS_30 = 6
    SECONDS_60 = 7


class CallStatus(IntEnum):
    PROGRESSING = 0
    QUEUED = 1
    CALLED_PARTY_PAGED = 2
    CALL_CONTINUE = 3
    HANG_TIME_EXPIRED = 4


class CallPriority(IntEnum):
    """1 to 11 are the ordinary priorities, lowest first."""

    UNDEFINED = 0
    PRE_EMPTIVE_1 = 12
    PRE_EMPTIVE_2 = 13
    PRE_EMPTIVE_3 = 14
    EMERGENCY = 15


class TxDemandPriority(IntEnum):
    LOW = 0
    HIGH = 1
    PRE_EMPTIVE = 2
    EMERGENCY = 3


class ClirControl(IntEnum):
    DEFAULT = 0
    PRESENTATION_ALLOWED = 2
    PRESENTATION_RESTRICTED = 3


class AreaSelection(IntEnum):
    """1 to 14 are predefined areas."""

    NONE = 0
    ALL_AREAS = 15


class FacilityRouteing(IntEnum):
    """Where the SS PDUs of a U-FACILITY go (EN 300 392-9)."""

    THIS_SWMI = 0
    HOME_SWMI = 1
    OTHER_SWMI = 3


class DisconnectCause(IntEnum):
    UNKNOWN = 0
    USER_REQUESTED = 1
    CALLED_PARTY_BUSY = 2
    CALLED_PARTY_NOT_REACHABLE = 3
    CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION = 4
    CONGESTION = 5
    NOT_ALLOWED_TRAFFIC_CASE = 6
    INCOMPATIBLE_TRAFFIC_CASE = 7
    SERVICE_NOT_AVAILABLE = 8
    PRE_EMPTED = 9
    INVALID_CALL_IDENTIFIER = 10
    REJECTED_BY_CALLED_PARTY = 11
    NO_IDLE_CC_ENTITY = 12
    TIMER_EXPIRED = 13
    SWMI_REQUESTED = 14
    ACKNOWLEDGED_SERVICE_NOT_COMPLETED = 15
    UNKNOWN_TETRA_IDENTITY = 16
    SS_SPECIFIC = 17
    UNKNOWN_EXTERNAL_NUMBER = 18
    OTHER_USER_RESTORATION_FAILED = 19
    CALLED_PARTY_REQUIRES_ENCRYPTION = 20
    CONCURRENT_SET_UP_NOT_SUPPORTED = 21
    SAME_DM_GATEWAY = 22
    NON_OWNER_REQUESTED = 23


class Notification(IntEnum):
    """The notification indicator, which EN 300 392-9 defines."""

    LATE_ENTRY_BROADCAST = 0
    LATE_ENTRY_ACKNOWLEDGEMENT = 1
    LATE_ENTRY_PAGING = 2
    AMBIENCE_LISTENING_HIDDEN = 3
    INCOMING_CALLS_BARRED = 4
    OUTGOING_CALLS_BARRED = 5
    CALL_FORWARDED = 6
    FORWARDING_ACTIVATED = 7
    IDENTITY_RESTRICTED = 8
    RESTRICTION_OVERRIDDEN = 9
    CALL_WAITING = 10
    CALL_ON_HOLD = 11
    CALL_RETRIEVED = 12
    INCLUDE_CALL = 13
    MULTIPARTY_CALL = 14
    LIST_SEARCH_CALL = 15
    REJECTED_BY_AREA_SELECTION = 16
    AREA_SELECTION_NOT_INVOKED = 17
    CALLED_USER_ALERTED = 18
    CALLED_USER_CONNECTED = 19
    CALL_PROCEEDING = 20
    FORWARDED_UNCONDITIONALLY = 21
    FORWARDED_ON_BUSY = 22
    FORWARDED_ON_NO_REPLY = 23
    FORWARDED_ON_NOT_REACHABLE = 24
    AMBIENCE_LISTENING_SHOWN = 25
    DISCONNECTION_IMMINENT = 26
    LIMITED_GROUP_COVERAGE = 27


class BasicService(Structure):
    """The parts of the basic service information, which PDUs hold as one integer."""

    circuit_mode_type: int = type1(3, CircuitModeType)
    encryption_flag: int = type1(1, EncryptionControl)
    communication_type: int = type1(2, CommunicationType)
    speech_service: int | None = conditional(
        2, when("circuit_mode_type", 0), meaning=SpeechService, default=0
    )
    slots_per_frame: int | None = conditional(2, Condition("circuit_mode_type", range(1, 8)), default=0)


class Modify(Structure):
    """The parts of the modify element."""

    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int = type1(8, BasicService)


COMMUNICATION_TYPE_BITS = 0b1100
"""Of the basic service information. Both are clear in an individual call."""


def communication_type(basic_service_information: int) -> int:
    return basic_service_information >> 2 & 3


def with_communication_type(basic_service_information: int, communication_type: int) -> int:
    return basic_service_information & ~COMMUNICATION_TYPE_BITS | communication_type << 2


def time_out_code(seconds: float | None, table: tuple[int | None, ...] = CALL_TIME_OUT_SECONDS) -> int:
    """The value of the shortest time-out that lasts `seconds`; 0 if there is none, or no limit is wanted."""
    if not seconds:
        return 0
    return next((code for code, limit in enumerate(table) if limit is not None and limit >= seconds), 0)
