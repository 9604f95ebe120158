"""Bit strings worked out field by field from the standards' tables. `N:W` is the number N in W bits."""

import pytest

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError, EncodeError, UnknownPdu
from swmi.pdu import cmce, ic, isigc, isisds, mle, mm, sds_tl, ss, toc
from swmi.pdu.air import decode_downlink, decode_uplink


def bits(text):
    words = [word.partition(":") for word in text.split()]
    return Bits.from_text("".join(f"{int(n, 0):0{int(width)}b}" if width else n for n, _, width in words))


NET = "901:10 2:14"
MNI = 901 << 14 | 2
NOT_SUPPORTED = "17:6 0:5 0"

EXAMPLES = [
    (cmce.DRelease(call_identifier=9, disconnect_cause=14), "010 00110 9:14 01110 0"),
    (cmce.DAlert(call_identifier=9, call_time_out_set_up_phase=6), "010 00000 9:14 110 1 0 0 0"),
    (cmce.UAlert(call_identifier=9, basic_service_information=1), "010 00000 9:14 1 0 1 1 1:8 0"),
    (
        cmce.DSetup(
            call_identifier=5,
            call_time_out=7,
            basic_service_information=4,
            transmission_grant=3,
            call_priority=15,
            calling_party_ssi=1001,
            calling_party_extension=MNI,
        ),
        f"010 00111 5:14 0111 0 0 4:8 11 0 1111  1 0 0 1 10 1001:24 {NET}  0",
    ),
    (
        cmce.USetup(
            hook_method_selection=1, clir_control=3, called_party_sna=7, external_subscriber_number="+1*#"
        ),
        "010 00111 0000 1 0 0:8 0 0000 11 00 7:8  1  1 0010 16:11 1100 0001 1010 1011  0",
    ),
    (
        cmce.DInfo(call_identifier=5, call_ownership=1, facility=(bits(NOT_SUPPORTED), bits("1"))),
        f"010 00101 5:14 0 0  1 0 0 0 11 0 0 0 0 0 0  1 0011 12:11 {NOT_SUPPORTED}  1 0011 1:11 1  0",
    ),
    (
        cmce.DTxInterrupt(call_identifier=5, transmission_grant=3, transmitting_party_ssi=8),
        "010 01101 5:14 11 0 0 0  1 0 1 01 8:24 0",
    ),
    (cmce.DTxContinue(call_identifier=5, continue_=1), "010 01010 5:14 1 0 0"),
    (cmce.DStatus(calling_party_ssi=8, pre_coded_status=0xFE00), "010 01000 01 8:24 0xFE00:16 0"),
    (cmce.USdsData(called_party_ssi=8, user_data_2=7), "010 01111 0000 01 8:24 01 7:32 0"),
    (cmce.DSdsData(calling_party_ssi=8, user_data_4=bits("101")), "010 01111 01 8:24 11 3:11 101 0"),
    (
        cmce.UFacility(mni=MNI, ss_pdus=(bits(NOT_SUPPORTED), bits("11"))),
        f"010 10000 11 {NET} 0010 12:11 {NOT_SUPPORTED} 2:11 11 0",
    ),
    (cmce.CmceFunctionNotSupported(not_supported_pdu_type=20), "010 11111 10100 0 0:8 0"),
    (
        cmce.CmceFunctionNotSupported(
            call_identifier=3, function_not_supported_pointer=2, received_pdu_extract=bits("011")
        ),
        "010 11111 00000 1 3:14 2:8 3:8 011 0",
    ),
    (mm.UItsiDetach(), "001 0001 0"),
    (mm.DLocationUpdateReject(location_update_type=3, reject_cause=1), "001 0111 011 00001 0 0"),
    (mm.MmFunctionNotSupported(not_supported_pdu_type=5), "001 1111 0101 0"),
    (
        mm.ULocationUpdateDemand(la_information=mm.LaInformation(la=7), ssi=8),
        "001 0010 000 0 0  1 0 0 1 7:14 0 1 8:24 0  0",
    ),
    (
        mm.DLocationUpdateAccept(
            location_update_accept_type=3,
            group_identity_location_accept=mm.LocationAccept(
                group_identity_accept_reject=1,
                group_identity_downlink=(
                    mm.GroupDownlink(lifetime=1, class_of_usage=4, gssi=9001, address_extension=MNI),
                    mm.GroupDownlink(detachment_reason=0, gssi=9002),
                ),
            ),
        ),
        # The list takes 6 + 56 + 29 bits, and the structure around it 20 more.
        "001 0101 011  1 00000  1 0101 111:11  1 0 1  1 0111 91:11 2:6"
        f"  0 01 100 01 9001:24 {NET}  1 00 00 9002:24  0 0",
    ),
    (
        mle.wrap_u_call_restore(
            cmce.UCallRestore(call_identifier=5, other_party_ssi=8, basic_service_information=0), la=7
        ),
        "101 100 1 0 0 1 7:14  01110 5:14 0 01 8:24 1 1 0:8 0",
    ),
    (mle.wrap_d_call_restore(cmce.DCallRestore(call_identifier=5)), "101 100 0  01110 5:14 00 0 0 0"),
    (mle.DRestoreFail(fail_cause=3), "101 101 11 0"),
    (ss.SsNotSupported(ss_type=17), NOT_SUPPORTED),
    (ss.SsActionNotSupported(ss_type=13, requested_ss_pdu_type=7), "001101 00001 00111 0"),
    (ss.UplinkFacility(mni=MNI, ss_pdu=bits(NOT_SUPPORTED)), f"11 {NET} {NOT_SUPPORTED}"),
    (ss.IsissCallRelated(routeing=1, ss_pdus=(bits(NOT_SUPPORTED),)), f"1 0001 12:11 {NOT_SUPPORTED} 0"),
    (
        ss.IsissCallUnrelated(destination_ssi=8, source_ssi=9, source_extension=MNI, ss_pdus=(bits("1"),)),
        f"011 01 8:24 10 9:24 {NET} 0001 1:11 1 0",
    ),
    (ic.IcInvoke(call_priority=2, called_party_ssi=8), "010001 00101 0000 0010 00 01 8:24 0"),
    (
        ic.IcInvocationFailure(
            invocation_failure_cause=2, disconnect_cause=3, called_party_ssi=8, external_subscriber_number="9"
        ),
        "010001 00110 010 00011 01 8:24 1 1 0010 4:11 1001 0",
    ),
    (ic.IcCancel(called_party_sna=1), "010001 01000 00 1:8 0"),
    (toc.TocTransferAck(cause=4), "001111 00110 1 100 0"),
    (toc.TocInterrogateAck(basic_service_information=(4, 8)), "001111 01010 0 0010 4:8 8:8 0"),
    (
        isigc.IsiOriginatingSetup(
            originating_swmi_mni=MNI,
            basic_service_information=0x24,
            call_priority=3,
            called_party_ssi=9001,
            called_party_extension=1,
            clir_invoked=1,
            calling_party_ssi=8,
            calling_party_extension=MNI,
            external_subscriber_number_digits="42",
        ),
        f"100001 0:8 {NET} 0 0x24:8 00 0 0011 9001:24 1:24 1 0 8:24 {NET} 00010 0100 0010 0:9 0",
    ),
    (
        isigc.IsiSetupInitiate(
            controlling_swmi_mni=MNI,
            originating_swmi_mni=1,
            call_time_out=7,
            basic_service_information=4,
            call_ownership=1,
            connected_party_ssi=9001,
            connected_party_extension=MNI,
            calling_party_ssi=8,
            calling_party_extension=1,
            call_amalgamation=1,
            critical_users=(isigc.CriticalUser(ssi=9, extension=1),),
            setup_response_time_out=5,
        ),
        f"100010 0:8 {NET} 0 1:24 0111 4:8 000 00 0000 1 0 9001:24 {NET} 0000 0 8:24 1:24 00000"
        " 0 0 1 0001 9:24 1:24 0101 0",
    ),
    (
        isigc.IsiSetupAcknowledge(basic_service_information=4, call_resource_time_out=2),
        "100011 4:8 0 010 00 1 0",
    ),
    (
        isigc.IsiSetupAcknowledge(
            basic_service_information=4, calling_party_ssi=8, calling_party_extension=MNI
        ),
        f"100011 4:8 0 000 00 0 000 0 0000 0 0 8:24 {NET} 00000 0",
    ),
    (
        isigc.IsiConnect(
            set_up_type=1,
            transmission_grant=3,
            calling_party_ssi=8,
            calling_party_extension=MNI,
            clir_invoked=1,
        ),
        f"100100 1 11 0 0 00 0:8 0000 0 1 8:24 {NET} 00000 1 0",
    ),
    (isigc.IsiReroute(forwarded_to_group_ssi=9001, home_swmi_mni=MNI), f"100110 9001:24 {NET} 0"),
    (isigc.IsiDelay(notification_indicator=5), "100111 1 1 5:6 0"),
    (isigc.IsiPollUser(poll_request_type=1), "101000 1 0"),
    (isigc.IsiPollResponse(poll_response_percentage=25), "101001 1 25:6 0"),
    (isigc.IsiReject(reject_cause=59), "101010 111011 0"),
    (isigc.IsiDisconnect(call_owner_request=1, disconnect_cause=48), "101011 1 110000 0"),
    (
        isigc.IsiInfo(critical_connected_party_ssi=8, critical_connected_party_extension=MNI),
        f"100101 001 0 1 0 0 0 0 0 1 01 8:24 {NET} 0 0",
    ),
    (
        isigc.IsiTxInterrupt(
            transmission_grant=3,
            transmission_request_permission=1,
            external_subscriber_number_digits="1*#+",
            external_subscriber_number_parameters=0b1001_010_11,
        ),
        "110011 11 1 0 0 0:24 0:24 00100 0001 1010 1011 1100 1001 010 11 0",
    ),
    (isigc.IsiResource(), "110101 0"),
    (isigc.IsiResourceResponse(resource_indicator=2), "110110 10 0"),
    (isigc.IsiTxWait(participating_swmi_mni=MNI), f"110111 {NET} 0"),
    (isigc.IsiTxContinue(participating_swmi_mni=MNI), f"111000 {NET} 0"),
    (
        isigc.IsiCallRestoration(
            new_swmi_mni=MNI,
            previous_swmi_call_identifier=5,
            restoring_party_ssi=8,
            clir_invoked=1,
            group_ssi=9,
        ),
        f"101101 {NET} 0:24 5:14 8:24 0:24 1 0 9:24 0:24 0",
    ),
    (
        isigc.IsiCallRestorationAck(
            previous_swmi_call_identifier=5, restoring_party_ssi=8, transmission_grant=3
        ),
        "101110 5:14 8:24 0:24 0 11 0 0",
    ),
    (
        isigc.IsiSetupInitiate(
            linking_group_ssi=7,
            linking_group_mni=MNI,
            external_group_members=(isigc.ExternalGroupMember(external_subscriber_number_digits="9"),),
            dispatcher_acceptance=1,
        ),
        f"100010 0:8 0:24 1 7:24 {NET} 0:24 0000 0:8 000 00 0000 0 0 0:24 0:24 0001 00001 1001 0:9"
        " 0 0:24 0:24 00000 0 1 0 0000 0000 0",
    ),
    (isigc.IsiInfoToOriginating(call_status=1), "100101 000 1 0 1 001 0 0"),
    (isigc.IsiInfo(poll_response_percentage=50, call_status=5), "100101 001 0 1 0 0 1 101 0 1 1 50:6 0 0 0"),
    (isigc.IsiInfoFromParticipating(resource_allocation=1), "100101 010 1 0"),
    (isigc.IsiRelease(disconnect_cause=53), "101100 00 110101 0"),
    (isigc.IsiRelease(disconnect_type=2), "101100 10 0"),
    (
        isigc.IsiTxDemand(tx_demand_priority=3, requesting_party_ssi=8, requesting_party_extension=MNI),
        f"110000 11 0 0 8:24 {NET} 00000 0",
    ),
    (
        isigc.IsiTxGranted(transmission_grant=2, transmitting_party_ssi=8, transmitting_party_extension=MNI),
        f"110010 10 0 0 0 8:24 {NET} 00000 0",
    ),
    (isigc.IsiTxCeased(transmission_ceased=1, ceasing_party_ssi=8), "110100 1 0 8:24 0:24 00000 0"),
    (
        isigc.IsiCallRestorationNack(previous_swmi_call_identifier=5, fail_cause=3, restoring_party_ssi=8),
        "101111 5:14 011 8:24 0:24 0",
    ),
    (
        isisds.IsisdsUnitdata(
            called_party_ssi=9,
            called_party_extension=MNI,
            calling_party_ssi=8,
            calling_digits="1",
            user_data_1=7,
            selected_area_number=3,
        ),
        f"000 00 9:24 {NET} 00000 8:24 0:24 00001 0001 0 0:9 1 00 7:16 01  1 1 3:8 0",
    ),
    (sds_tl.SdsReport(delivery_status=2, message_reference=7), "130:8 0001 0 00 0 2:8 7:8"),
    (
        sds_tl.TextTransfer(store_and_forward=sds_tl.StoreAndForward(digits="1"), text=bits("65:8")),
        "130:8 0000 00 0 1 0:8  00000 011 1:8 0001 0000  0 1:7 65:8",
    ),
]


@pytest.mark.parametrize(("pdu", "text"), EXAMPLES, ids=[pdu.NAME for pdu, _ in EXAMPLES])
def test_worked_example(pdu, text):
    assert str(pdu.encode()) == str(bits(text))
    for family in pdu.FAMILIES:
        assert family.decode(bits(text)) == pdu


def test_an_o_bit_may_announce_nothing():
    assert decode_downlink(bits("010 00110 9:14 00001 1 0 0")) == cmce.DRelease(
        call_identifier=9, disconnect_cause=1
    )


def test_type_3_elements_come_in_any_order_and_unknown_ones_are_skipped():
    pdu = decode_uplink(bits("010 01001 5:14 1  1 1111 2:11 10  1 1001 3:11 111  1 0011 1:11 0  0"))
    assert pdu == cmce.UTxCeased(call_identifier=5, facility=(bits("0"),), proprietary=bits("10"))


def test_an_ss_pdu_may_end_without_its_o_bit():
    assert ss.decode_ss(bits("010001 00111 01 8:24")) == ic.IcIncluded(called_party_ssi=8)


def test_unknown_pdus_tell_what_to_refuse():
    with pytest.raises(UnknownPdu) as air:
        decode_uplink(bits("001 0101 0"))
    assert (air.value.discriminator, air.value.pdu_type) == (1, 5)
    for ss_type in (4, 17):
        with pytest.raises(UnknownPdu) as service:
            ss.decode_ss(bits(f"{ss_type}:6 31:5 0"))
        assert (service.value.ss_type, service.value.pdu_type) == (ss_type, 31)


def test_only_padding_may_follow_an_isi_pdu():
    assert isigc.decode_isigc(b"\x9c") == isigc.IsiDelay()
    with pytest.raises(DecodeError, match="bit 7: the PDU ends here, with 9 left over"):
        isigc.decode_isigc(b"\x9c\x00")


@pytest.mark.parametrize("o_bit", ["0", ""])
def test_d_restore_ack_is_read_with_or_without_its_o_bit(o_bit):
    ack = decode_downlink(bits(f"101 100 {o_bit} 01110 5:14 01 0 1 0"))
    assert mle.unwrap_d_call_restore(ack) == cmce.DCallRestore(
        call_identifier=5, transmission_grant=1, reset_call_time_out_timer=1
    )


@pytest.mark.parametrize("sdu", [None, bits("01001 5:14 0")])
def test_u_restore_must_carry_u_call_restore(sdu):
    with pytest.raises(DecodeError):
        mle.unwrap_u_call_restore(mle.URestore(sdu=sdu))


def test_text_messages():
    assert sds_tl.encode_text("Öl", 7, 1).to_bytes() == bytes.fromhex("82 06 07 01 d6 6c")
    assert sds_tl.encode_text("€").to_bytes() == bytes.fromhex("82 02 00 1a 20 ac")
    assert sds_tl.decode_text(Bits.from_bytes(bytes.fromhex("82 02 00 1a 20 ac"))) == "€"
    assert sds_tl.decode_text(Bits.from_bytes(bytes.fromhex("02 00 e8 32 9b fd 06"))) == "hello"
    assert sds_tl.decode_text(Bits.from_bytes(bytes.fromhex("0a 00 41"))) is None
    assert sds_tl.short_report(sds_tl.ShortReportType.READ, 7) == bits("011111 11 7:8").value
    assert len(sds_tl.encode_text("x" * 251)) == 2040
    with pytest.raises(EncodeError, match="takes 252 octets, where 251 fit"):
        sds_tl.encode_text("x" * 252)


def test_type_3_and_4_elements_go_in_numerical_order():
    """Table 16.1 has the proprietary element first, and its note asks for both orders to be read."""
    pdu = mm.DAttachDetachGroupIdentity(proprietary=Bits(0xAB, 8), group_report_response=Bits(0, 1))
    start, report, proprietary = "001 1010 000 1", "1 4:4 1:11 0", "1 15:4 8:11 0xAB:8"
    assert pdu.encode() == bits(f"{start} {report} {proprietary} 0")
    assert decode_downlink(bits(f"{start} {proprietary} {report} 0")) == pdu
