"""Registration and group attachment PDUs of the air interface (EN 300 392-2, clause 16.9)."""

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu, Structure
from swmi.codec.fields import (
    REST,
    Ending,
    conditional,
    constant,
    type1,
    type2,
    type3,
    type4,
    when,
)
from swmi.pdu.elements import DOWNLINK, UPLINK, Discriminator, Network
from swmi.pdu.mm_values import (
    AcceptReject,
    AddressType,
    AttachDetachMode,
    AttachDetachType,
    ClassOfMs,
    DownlinkDetachmentReason,
    EnergySavingInformation,
    EnergySavingMode,
    LaTimer,
    Lifetime,
    LocationUpdateAcceptType,
    LocationUpdateType,
    MmStatus,
    RejectCause,
    UplinkDetachmentReason,
)


class GroupUplink(Structure):
    attach_detach_type: int = type1(1, AttachDetachType)
    class_of_usage: int | None = conditional(3, when("attach_detach_type", 0), default=0)
    detachment_reason: int | None = conditional(
        2, when("attach_detach_type", 1), meaning=UplinkDetachmentReason, default=0
    )
    address_type: int = type1(2, AddressType)
    gssi: int | None = conditional(24, when("address_type", 0, 1))
    address_extension: int | None = conditional(24, when("address_type", 1), meaning=Network)
    vgssi: int | None = conditional(24, when("address_type", 2))


class GroupDownlink(Structure):
    attach_detach_type: int = type1(1, AttachDetachType)
    lifetime: int | None = conditional(2, when("attach_detach_type", 0), meaning=Lifetime, default=0)
    class_of_usage: int | None = conditional(3, when("attach_detach_type", 0), default=0)
    detachment_reason: int | None = conditional(
        2, when("attach_detach_type", 1), meaning=DownlinkDetachmentReason, default=0
    )
    address_type: int = type1(2, AddressType)
    gssi: int | None = conditional(24, when("address_type", 0, 1, 3))
    address_extension: int | None = conditional(24, when("address_type", 1, 3), meaning=Network)
    vgssi: int | None = conditional(24, when("address_type", 2, 3))


class LocationDemand(Structure, ending=Ending.O_AND_M_BITS):
    reserved: int = type1(1)
    group_identity_attach_detach_mode: int = type1(1, AttachDetachMode)
    group_identity_uplink: tuple[GroupUplink, ...] = type4(8, GroupUplink)


class LocationAccept(Structure, ending=Ending.O_AND_M_BITS):
    group_identity_accept_reject: int = type1(1, AcceptReject)
    reserved: int = type1(1)
    group_identity_downlink: tuple[GroupDownlink, ...] = type4(7, GroupDownlink)


class RegisteredArea(Structure, ending=Ending.O_BIT):
    la_timer: int = type1(3, LaTimer)
    la: int = type1(14)
    lacc: int | None = type2(10)
    lanc: int | None = type2(14)


class LaInformation(Structure, ending=Ending.O_BIT):
    la: int = type1(14)
    lacc: int | None = type2(10)
    lanc: int | None = type2(14)


class MmPdu(Pdu):
    protocol_discriminator = constant(3, Discriminator.MM, Discriminator)
    pdu_type = constant(4)


class MmUplink(MmPdu, families=[UPLINK]):
    """From a radio."""


class MmDownlink(MmPdu, families=[DOWNLINK]):
    """To a radio or a group."""


class UItsiDetach(MmUplink, name="U-ITSI DETACH", type=1):
    address_extension: int | None = type2(24, Network)
    proprietary: Bits | None = type3(15)


class ULocationUpdateDemand(MmUplink, name="U-LOCATION UPDATE DEMAND", type=2):
    location_update_type: int = type1(3, LocationUpdateType)
    request_to_append_la: int = type1(1)
    cipher_control: int = type1(1)
    ciphering_parameters: int | None = conditional(10, when("cipher_control", 1))
    class_of_ms: int | None = type2(24, ClassOfMs)
    energy_saving_mode: int | None = type2(3, EnergySavingMode)
    la_information: LaInformation | None = type2(LaInformation)
    ssi: int | None = type2(24)
    address_extension: int | None = type2(24, Network)
    group_identity_location_demand: LocationDemand | None = type3(3, LocationDemand)
    group_report_response: Bits | None = type3(4)
    authentication_uplink: Bits | None = type3(9)
    extended_capabilities: Bits | None = type3(11)
    proprietary: Bits | None = type3(15)


class UMmStatus(MmUplink, name="U-MM STATUS", type=3, ending=Ending.NOTHING):
    """`rest` is all the remaining bits, O-bit included: by default just an O-bit of 0."""

    status_uplink: int = type1(6, MmStatus)
    rest: Bits = type1(REST, default=Bits(0, 1), label="REST")


class UAttachDetachGroupIdentity(MmUplink, name="U-ATTACH/DETACH GROUP IDENTITY", type=7):
    group_identity_report: int = type1(1)
    group_identity_attach_detach_mode: int = type1(1, AttachDetachMode)
    group_report_response: Bits | None = type3(4)
    group_identity_uplink: tuple[GroupUplink, ...] = type4(8, GroupUplink)
    proprietary: Bits | None = type3(15)


class UAttachDetachGroupIdentityAcknowledgement(
    MmUplink, name="U-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT", type=8
):
    group_identity_acknowledgement_type: int = type1(1, AcceptReject)
    group_identity_uplink: tuple[GroupUplink, ...] = type4(8, GroupUplink)
    proprietary: Bits | None = type3(15)


class UTeiProvide(MmUplink, name="U-TEI PROVIDE", type=9, ending=Ending.NOTHING):
    """Its elements are in EN 300 392-7, which we lack, so `rest` is all of them."""

    rest: Bits = type1(REST, default=Bits(0, 1), label="REST")


class DLocationUpdateAccept(MmDownlink, name="D-LOCATION UPDATE ACCEPT", type=5):
    location_update_accept_type: int = type1(3, LocationUpdateAcceptType)
    ssi: int | None = type2(24)
    address_extension: int | None = type2(24, Network)
    subscriber_class: int | None = type2(16)
    energy_saving_information: int | None = type2(14, EnergySavingInformation)
    scch_information_and_distribution: int | None = type2(6)
    new_registered_area: tuple[RegisteredArea, ...] = type4(2, RegisteredArea)
    security_downlink: Bits | None = type3(3)
    group_identity_location_accept: LocationAccept | None = type3(5, LocationAccept)
    default_group_attachment_lifetime: Bits | None = type3(1)
    authentication_downlink: Bits | None = type3(10)
    group_identity_security_related_information: Bits | None = type3(12)
    cell_type_control: Bits | None = type3(13)
    proprietary: Bits | None = type3(15)


class DLocationUpdateCommand(MmDownlink, name="D-LOCATION UPDATE COMMAND", type=6):
    group_identity_report: int = type1(1)
    cipher_control: int = type1(1)
    ciphering_parameters: int | None = conditional(10, when("cipher_control", 1))
    address_extension: int | None = type2(24, Network)
    cell_type_control: Bits | None = type3(13)
    proprietary: Bits | None = type3(15)


class DLocationUpdateReject(MmDownlink, name="D-LOCATION UPDATE REJECT", type=7):
    location_update_type: int = type1(3, LocationUpdateType)
    reject_cause: int = type1(5, RejectCause)
    cipher_control: int = type1(1)
    ciphering_parameters: int | None = conditional(10, when("cipher_control", 1))
    address_extension: int | None = type2(24, Network)
    cell_type_control: Bits | None = type3(13)
    proprietary: Bits | None = type3(15)


class DLocationUpdateProceeding(MmDownlink, name="D-LOCATION UPDATE PROCEEDING", type=9):
    ssi: int = type1(24)
    address_extension: int = type1(24, Network)
    proprietary: Bits | None = type3(15)


class DAttachDetachGroupIdentity(MmDownlink, name="D-ATTACH/DETACH GROUP IDENTITY", type=10):
    group_identity_report: int = type1(1)
    group_identity_acknowledgement_request: int = type1(1)
    group_identity_attach_detach_mode: int = type1(1, AttachDetachMode)
    proprietary: Bits | None = type3(15)
    group_report_response: Bits | None = type3(4)
    group_identity_downlink: tuple[GroupDownlink, ...] = type4(7, GroupDownlink)
    group_identity_security_related_information: Bits | None = type3(12)


class DAttachDetachGroupIdentityAcknowledgement(
    MmDownlink, name="D-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT", type=11
):
    group_identity_accept_reject: int = type1(1, AcceptReject)
    reserved: int = type1(1)
    proprietary: Bits | None = type3(15)
    group_identity_downlink: tuple[GroupDownlink, ...] = type4(7, GroupDownlink)
    group_identity_security_related_information: Bits | None = type3(12)


class DMmStatus(MmDownlink, name="D-MM STATUS", type=12, ending=Ending.NOTHING):
    """`rest` is all the remaining bits, O-bit included: by default just an O-bit of 0."""

    status_downlink: int = type1(6, MmStatus)
    rest: Bits = type1(REST, default=Bits(0, 1), label="REST")


class MmFunctionNotSupported(
    MmPdu, name="MM PDU/FUNCTION NOT SUPPORTED", type=15, families=[UPLINK, DOWNLINK], ending=Ending.NOTHING
):
    """`rest` is all the remaining bits, O-bit included: by default just an O-bit of 0."""

    not_supported_pdu_type: int = type1(4)
    rest: Bits = type1(REST, default=Bits(0, 1), label="REST")
