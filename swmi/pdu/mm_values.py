"""The values of MM information elements (EN 300 392-2, clause 16.10)."""

from enum import IntEnum

from swmi.codec.declaration import Structure
from swmi.codec.fields import type1
from swmi.vocabulary.mobility import DownlinkDetachmentReason as DownlinkDetachmentReason
from swmi.vocabulary.mobility import RejectCause as RejectCause


class LocationUpdateType(IntEnum):
    ROAMING = 0
    MIGRATING = 1
    PERIODIC = 2
    ITSI_ATTACH = 3
    CALL_RESTORATION_ROAMING = 4
    CALL_RESTORATION_MIGRATING = 5
    DEMAND = 6
    DISABLED = 7


class LocationUpdateAcceptType(IntEnum):
    """Differs from the demand's type at 1 and 5."""

    ROAMING = 0
    TEMPORARY_REGISTRATION = 1
    PERIODIC = 2
    ITSI_ATTACH = 3
    CALL_RESTORATION_ROAMING = 4
    MIGRATING = 5
    DEMAND = 6
    DISABLED = 7


class AttachDetachType(IntEnum):
    ATTACH = 0
    DETACH = 1


class AttachDetachMode(IntEnum):
    AMEND = 0
    DETACH_ALL_THEN_ATTACH = 1


class AcceptReject(IntEnum):
    ALL_ACCEPTED = 0
    SOME_REJECTED = 1


class Lifetime(IntEnum):
    """When a group must be attached again."""

    PERMANENT = 0
    ATTACH_AT_NEXT_ITSI_ATTACH = 1
    NOT_AT_NEXT_ITSI_ATTACH = 2
    ATTACH_AT_NEXT_LOCATION_UPDATE = 3


class UplinkDetachmentReason(IntEnum):
    UNKNOWN_GROUP = 0
    NO_VALID_KEY = 1
    USER_INITIATED = 2


class AddressType(IntEnum):
    """The last is for the downlink only."""

    GSSI = 0
    GTSI = 1
    VISITOR_GSSI = 2
    GTSI_AND_VISITOR_GSSI = 3


class MmStatus(IntEnum):
    ENERGY_SAVING_REQUEST = 1
    ENERGY_SAVING_RESPONSE = 2


class EnergySavingMode(IntEnum):
    STAY_ALIVE = 0
    ECONOMY_1 = 1
    ECONOMY_2 = 2
    ECONOMY_3 = 3
    ECONOMY_4 = 4
    ECONOMY_5 = 5
    ECONOMY_6 = 6
    ECONOMY_7 = 7


class LaTimer(IntEnum):
    MINUTES_10 = 0
    MINUTES_30 = 1
    HOURS_1 = 2
    HOURS_2 = 3
    HOURS_4 = 4
    HOURS_8 = 5
    HOURS_24 = 6
    NO_LIMIT = 7


class EnergySavingInformation(Structure):
    """The parts of that element. All zeros turn down a request for an economy mode."""

    energy_saving_mode: int = type1(3, EnergySavingMode)
    frame_number: int = type1(5)
    multiframe_number: int = type1(6)


class ClassOfMs(Structure):
    """The parts of the class of MS. A 1 means supported, except for end-to-end encryption."""

    duplex: int = type1(1)
    multislot: int = type1(1)
    concurrent_carriers: int = type1(1)
    voice: int = type1(1)
    end_to_end_encryption_not_supported: int = type1(1)
    circuit_data: int = type1(1)
    packet_data: int = type1(1)
    fast_switching: int = type1(1)
    dck_encryption: int = type1(1)
    clch_needed: int = type1(1)
    concurrent_circuit_calls: int = type1(1)
    advanced_link: int = type1(1)
    minimum_mode: int = type1(1)
    carrier_specific_signalling: int = type1(1)
    authentication: int = type1(1)
    sck_encryption: int = type1(1)
    air_interface_version: int = type1(3)
    common_scch: int = type1(1)
    reserved: int = type1(1)
    mac_d_blck: int = type1(1)
    extended_advanced_link: int = type1(1)
    d8psk: int = type1(1)
