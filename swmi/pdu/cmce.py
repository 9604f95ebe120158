"""Call control, short data and facility PDUs of the air interface (EN 300 392-2, clause 14.7)."""

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.fields import (
    Digits,
    Opaque,
    conditional,
    constant,
    nonzero,
    type1,
    type2,
    type3,
    when,
)
from swmi.pdu.cmce_values import (
    AreaSelection,
    BasicService,
    CallOwnership,
    CallPriority,
    CallStatus,
    CallTimeOut,
    ClirControl,
    DisconnectCause,
    EncryptionControl,
    FacilityRouteing,
    HookMethod,
    Modify,
    Notification,
    PartyType,
    RequestToTransmit,
    SetUpTimeOut,
    ShortDataType,
    SimplexDuplex,
    TransmissionGrant,
    TransmissionRequestPermission,
    TxDemandPriority,
)
from swmi.pdu.elements import DOWNLINK, ROUTED_SS_PDU, SS_PDU, UPLINK, Discriminator, Network, ss_pdu_list


class CmcePdu(Pdu):
    protocol_discriminator = constant(3, Discriminator.CMCE, Discriminator)
    pdu_type = constant(5)


class CmceUplink(CmcePdu, families=[UPLINK]):
    """From a radio."""


class CmceDownlink(CmcePdu, families=[DOWNLINK]):
    """To a radio or a group."""


class UAlert(CmceUplink, name="U-ALERT", type=0):
    call_identifier: int = type1(14)
    reserved: int = type1(1, default=1)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int | None = type2(8, BasicService)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class UConnect(CmceUplink, name="U-CONNECT", type=2):
    call_identifier: int = type1(14)
    hook_method_selection: int = type1(1, HookMethod)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int | None = type2(8, BasicService)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class UDisconnect(CmceUplink, name="U-DISCONNECT", type=4):
    call_identifier: int = type1(14)
    disconnect_cause: int = type1(5, DisconnectCause)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class UInfo(CmceUplink, name="U-INFO", type=5):
    call_identifier: int = type1(14)
    poll_response: int = type1(1)
    modify: int | None = type2(9, Modify)
    dtmf: Bits | None = type3(1)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class URelease(CmceUplink, name="U-RELEASE", type=6):
    call_identifier: int = type1(14)
    disconnect_cause: int = type1(5, DisconnectCause)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class USetup(CmceUplink, name="U-SETUP", type=7):
    area_selection: int = type1(4, AreaSelection)
    hook_method_selection: int = type1(1, HookMethod)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int = type1(8, BasicService)
    request_to_transmit_send_data: int = type1(1, RequestToTransmit)
    call_priority: int = type1(4, CallPriority)
    clir_control: int = type1(2, ClirControl)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class UStatus(CmceUplink, name="U-STATUS", type=8):
    area_selection: int = type1(4, AreaSelection)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    pre_coded_status: int = type1(16)
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class UTxCeased(CmceUplink, name="U-TX CEASED", type=9):
    call_identifier: int = type1(14)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class UTxDemand(CmceUplink, name="U-TX DEMAND", type=10):
    call_identifier: int = type1(14)
    tx_demand_priority: int = type1(2, TxDemandPriority)
    encryption_control: int = type1(1, EncryptionControl)
    reserved: int = type1(1)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class UCallRestore(CmceUplink, name="U-CALL RESTORE", type=14):
    call_identifier: int = type1(14)
    request_to_transmit_send_data: int = type1(1, RequestToTransmit)
    other_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    other_party_sna: int | None = conditional(8, when("other_party_type_identifier", 0))
    other_party_ssi: int | None = conditional(24, when("other_party_type_identifier", 1, 2))
    other_party_extension: int | None = conditional(
        24, when("other_party_type_identifier", 2), meaning=Network
    )
    basic_service_information: int | None = type2(8, BasicService)
    facility: tuple[Bits, ...] = type3(3, ROUTED_SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class USdsData(CmceUplink, name="U-SDS-DATA", type=15):
    area_selection: int = type1(4, AreaSelection)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    short_data_type_identifier: int = type1(2, ShortDataType)
    user_data_1: int | None = conditional(16, when("short_data_type_identifier", 0))
    user_data_2: int | None = conditional(32, when("short_data_type_identifier", 1))
    user_data_3: int | None = conditional(64, when("short_data_type_identifier", 2))
    length_indicator: int | None = conditional(11, when("short_data_type_identifier", 3))
    user_data_4: Bits | None = conditional(
        Opaque("length_indicator", carries="sds"), when("short_data_type_identifier", 3)
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class UFacility(CmceUplink, name="U-FACILITY", type=16):
    routeing: int = type1(2, FacilityRouteing)
    mni: int | None = conditional(24, when("routeing", 3), meaning=Network)
    number_of_ss_pdus: int = type1(4)
    ss_pdus: tuple[Bits, ...] = ss_pdu_list("number_of_ss_pdus")
    proprietary: Bits | None = type3(15)


class DAlert(CmceDownlink, name="D-ALERT", type=0):
    call_identifier: int = type1(14)
    call_time_out_set_up_phase: int = type1(3, SetUpTimeOut)
    reserved: int = type1(1, default=1)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    call_queued: int = type1(1)
    basic_service_information: int | None = type2(8, BasicService)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DCallProceeding(CmceDownlink, name="D-CALL PROCEEDING", type=1):
    call_identifier: int = type1(14)
    call_time_out_set_up_phase: int = type1(3, SetUpTimeOut)
    hook_method_selection: int = type1(1, HookMethod)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int | None = type2(8, BasicService)
    call_status: int | None = type2(3, CallStatus)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DConnect(CmceDownlink, name="D-CONNECT", type=2):
    call_identifier: int = type1(14)
    call_time_out: int = type1(4, CallTimeOut)
    hook_method_selection: int = type1(1, HookMethod)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    call_ownership: int = type1(1, CallOwnership)
    call_priority: int | None = type2(4, CallPriority)
    basic_service_information: int | None = type2(8, BasicService)
    temporary_address: int | None = type2(24)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DConnectAcknowledge(CmceDownlink, name="D-CONNECT ACKNOWLEDGE", type=3):
    call_identifier: int = type1(14)
    call_time_out: int = type1(4, CallTimeOut)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DDisconnect(CmceDownlink, name="D-DISCONNECT", type=4):
    call_identifier: int = type1(14)
    disconnect_cause: int = type1(5, DisconnectCause)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DInfo(CmceDownlink, name="D-INFO", type=5):
    call_identifier: int = type1(14)
    reset_call_time_out_timer: int = type1(1)
    poll_request: int = type1(1)
    new_call_identifier: int | None = type2(14)
    call_time_out: int | None = type2(4, CallTimeOut)
    call_time_out_set_up_phase: int | None = type2(3, SetUpTimeOut)
    call_ownership: int | None = type2(1, CallOwnership)
    modify: int | None = type2(9, Modify)
    call_status: int | None = type2(3, CallStatus)
    temporary_address: int | None = type2(24)
    notification_indicator: int | None = type2(6, Notification)
    poll_response_percentage: int | None = type2(6)
    poll_response_number: int | None = type2(6)
    dtmf: Bits | None = type3(1)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    poll_response_addresses: Bits | None = type3(4)
    proprietary: Bits | None = type3(15)


class DRelease(CmceDownlink, name="D-RELEASE", type=6):
    call_identifier: int = type1(14)
    disconnect_cause: int = type1(5, DisconnectCause)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    proprietary: Bits | None = type3(15)


class DSetup(CmceDownlink, name="D-SETUP", type=7):
    call_identifier: int = type1(14)
    call_time_out: int = type1(4, CallTimeOut)
    hook_method_selection: int = type1(1, HookMethod)
    simplex_duplex_selection: int = type1(1, SimplexDuplex)
    basic_service_information: int = type1(8, BasicService)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    call_priority: int = type1(4, CallPriority)
    notification_indicator: int | None = type2(6, Notification)
    temporary_address: int | None = type2(24)
    calling_party_type_identifier: int | None = type2(2, PartyType)
    calling_party_ssi: int | None = conditional(24, when("calling_party_type_identifier", 1, 2))
    calling_party_extension: int | None = conditional(
        24, when("calling_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DStatus(CmceDownlink, name="D-STATUS", type=8):
    calling_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    calling_party_ssi: int | None = conditional(24, when("calling_party_type_identifier", 1, 2))
    calling_party_extension: int | None = conditional(
        24, when("calling_party_type_identifier", 2), meaning=Network
    )
    pre_coded_status: int = type1(16)
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class DTxCeased(CmceDownlink, name="D-TX CEASED", type=9):
    call_identifier: int = type1(14)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DTxContinue(CmceDownlink, name="D-TX CONTINUE", type=10):
    call_identifier: int = type1(14)
    continue_: int = type1(1)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DTxGranted(CmceDownlink, name="D-TX GRANTED", type=11):
    call_identifier: int = type1(14)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    encryption_control: int = type1(1, EncryptionControl)
    reserved: int = type1(1)
    notification_indicator: int | None = type2(6, Notification)
    transmitting_party_type_identifier: int | None = type2(2, PartyType)
    transmitting_party_ssi: int | None = conditional(24, when("transmitting_party_type_identifier", 1, 2))
    transmitting_party_extension: int | None = conditional(
        24, when("transmitting_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DTxWait(CmceDownlink, name="D-TX WAIT", type=12):
    call_identifier: int = type1(14)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DTxInterrupt(CmceDownlink, name="D-TX INTERRUPT", type=13):
    call_identifier: int = type1(14)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    encryption_control: int = type1(1, EncryptionControl)
    reserved: int = type1(1)
    notification_indicator: int | None = type2(6, Notification)
    transmitting_party_type_identifier: int | None = type2(2, PartyType)
    transmitting_party_ssi: int | None = conditional(24, when("transmitting_party_type_identifier", 1, 2))
    transmitting_party_extension: int | None = conditional(
        24, when("transmitting_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DCallRestore(CmceDownlink, name="D-CALL RESTORE", type=14):
    call_identifier: int = type1(14)
    transmission_grant: int = type1(2, TransmissionGrant)
    transmission_request_permission: int = type1(1, TransmissionRequestPermission)
    reset_call_time_out_timer: int = type1(1)
    new_call_identifier: int | None = type2(14)
    call_time_out: int | None = type2(4, CallTimeOut)
    call_status: int | None = type2(3, CallStatus)
    modify: int | None = type2(9, Modify)
    notification_indicator: int | None = type2(6, Notification)
    facility: tuple[Bits, ...] = type3(3, SS_PDU, repeats=True)
    temporary_address: Bits | None = type3(5)
    dm_ms_address: Bits | None = type3(6)
    proprietary: Bits | None = type3(15)


class DSdsData(CmceDownlink, name="D-SDS-DATA", type=15):
    calling_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    calling_party_ssi: int | None = conditional(24, when("calling_party_type_identifier", 1, 2))
    calling_party_extension: int | None = conditional(
        24, when("calling_party_type_identifier", 2), meaning=Network
    )
    short_data_type_identifier: int = type1(2, ShortDataType)
    user_data_1: int | None = conditional(16, when("short_data_type_identifier", 0))
    user_data_2: int | None = conditional(32, when("short_data_type_identifier", 1))
    user_data_3: int | None = conditional(64, when("short_data_type_identifier", 2))
    length_indicator: int | None = conditional(11, when("short_data_type_identifier", 3))
    user_data_4: Bits | None = conditional(
        Opaque("length_indicator", carries="sds"), when("short_data_type_identifier", 3)
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class DFacility(CmceDownlink, name="D-FACILITY", type=16):
    number_of_ss_pdus: int = type1(4)
    ss_pdus: tuple[Bits, ...] = ss_pdu_list("number_of_ss_pdus")
    proprietary: Bits | None = type3(15)


class CmceFunctionNotSupported(
    CmcePdu, name="CMCE FUNCTION NOT SUPPORTED", type=31, families=[UPLINK, DOWNLINK]
):
    not_supported_pdu_type: int = type1(5)
    call_identifier_present: int = type1(1)
    call_identifier: int | None = conditional(14, when("call_identifier_present", 1))
    function_not_supported_pointer: int = type1(8)
    length_of_received_pdu_extract: int | None = conditional(8, nonzero("function_not_supported_pointer"))
    received_pdu_extract: Bits | None = conditional(
        Opaque("length_of_received_pdu_extract"), nonzero("function_not_supported_pointer")
    )
