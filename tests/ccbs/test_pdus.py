"""Bit strings worked out from the tables of EN 300 392-12-13. `N:W` is the number N in W bits."""

import pytest

from swmi.codec.bits import Bits
from swmi.codec.errors import UnknownPdu
from swmi.pdu import ccbs, ccbs_migration, cmce
from swmi.pdu.air import decode_uplink
from swmi.pdu.ccbs_values import CancellationCause, FailureCause, ListRequest, RejectCause
from swmi.pdu.ss import SS, SsType, UplinkFacility, decode_ss


def bits(text):
    words = [word.partition(":") for word in text.split()]
    return Bits.from_text("".join(f"{int(n):0{int(width)}b}" if width else n for n, _, width in words))


NORTH, SOUTH = 901 << 14 | 1, 901 << 14 | 2
A, B = "1001:24 901:10 1:14", "2002:24 901:10 2:14"
USER_B = {"called_party_ssi": 2002, "called_party_extension": SOUTH}
REQUEST = {"ccbsi": 2, "calling_party_ssi": 1001, "calling_party_extension": NORTH, **USER_B}
CALL = {"call_priority": 7, "basic_service_information": 0b00110001}

# Each without its SS type, 001101, and its closing O-bit.
EXAMPLES = [
    (ccbs.CcbsCallInformationRelease(call_identifier=77), "11000 77:14"),
    (
        ccbs.CcbsCallInformationRetention(
            call_identifier=77, area_selection=2, clir_control=3, **CALL, **USER_B
        ),
        f"00101 77:14 0010 0111 11 00110001 {B}",
    ),
    (ccbs.CcbsCancel(ccbsi=7), "00110 111"),
    (ccbs.CcbsCancelAck(ccbsi=2), "01101 010 0"),
    (ccbs.CcbsCancelAck(ccbsi=2, reject_cause=RejectCause.NO_REQUESTS_EXIST), "01101 010 1 00010"),
    (
        ccbs.CcbsCancellation(**REQUEST, cancellation_cause=CancellationCause.BASIC_CALL_FAILED),
        f"10110 010 {A} {B} 110",
    ),
    (ccbs.CcbsCancelled(ccbsi=2, cancellation_cause=CancellationCause.RECALL_TIMER_EXPIRED), "10001 010 111"),
    (ccbs.Ccbsi(ccbsi=2), "10111 010"),
    (
        ccbs.CcbsFailed(ccbsi=2, failure_cause=FailureCause.USER_B_BUSY_AGAIN, request_maintained=1),
        "10010 010 001 1",
    ),
    (ccbs.CcbsFreeNotification(**REQUEST), f"10011 010 {A} {B}"),
    (ccbs.CcbsList(list_request=ListRequest.ADDRESSES), "00111 10"),
    (ccbs.CcbsListAckReject(reject_cause=RejectCause.NOT_SUBSCRIBED), "01110 1 00001"),
    (ccbs.CcbsListAckNumber(length_of_list=3, number_of_requests=3), "01110 0 011 00 011"),
    (ccbs.CcbsListAckCcbsis(ccbsis=(4, 1)), "01110 0 010 01 100 001"),
    (
        ccbs.CcbsListAckAddresses(
            requests=(ccbs.ListedRequest(ccbsi=4, **USER_B), ccbs.ListedRequest(ccbsi=1, **USER_B))
        ),
        f"01110 0 010 10 100 {B} 001 {B}",
    ),
    (ccbs.CcbsMonitor(**REQUEST, **CALL), f"01000 010 {A} {B} 0111 00110001 01"),
    (ccbs.CcbsMonitorAck(**REQUEST, **CALL), f"01111 010 {A} {B} 0 0111 00110001 0000 01"),
    (
        ccbs.CcbsMonitorAck(**REQUEST, **CALL, reject_cause=RejectCause.INCOMPATIBLE_BASIC_SERVICE),
        f"01111 010 {A} {B} 1 00011 0111 00110001 0000 01",
    ),
    (ccbs.CcbsRecall(ccbsi=5), "01001 101"),
    (ccbs.CcbsRequest(call_identifier=16383), "01011 16383:14"),
    (
        ccbs.CcbsRequestAck(ccbsi=2, call_identifier=77, **CALL, **USER_B),
        f"10000 010 77:14 0111 00110001 0 10 {B}",
    ),
    (
        ccbs.CcbsRequestAck(
            call_identifier=77, reject_cause=RejectCause.MAXIMUM_EXCEEDED_REMOTELY, **CALL, **USER_B
        ),
        f"10000 000 77:14 0111 00110001 1 00111 10 {B}",
    ),
    (ccbs.CcbsResumeCompletion(**REQUEST), f"01100 010 {A} {B}"),
    (ccbs.CcbsSuspendCompletion(**REQUEST), f"10100 010 {A} {B}"),
    (ccbs.CcbsUserBFree(ccbsi=1), "10101 001"),
]

A_INVOCATION = ccbs_migration.UserAInvocation(
    ccbsi=2,
    **CALL,
    service_retention=1,
    t2_running=1,
    user_b_ssi=2002,
    user_b_extension=SOUTH,
    other_services=(SsType.CI,),
    state=1,
)
B_INVOCATION = ccbs_migration.UserBInvocation(
    ccbsi=2, state=2, user_a_ssi=1001, user_a_extension=NORTH, user_a_number="12", t6_running=1
)
B_PROFILE = {"user_b_ssi": 2002, "user_b_extension": SOUTH, "invocations": (B_INVOCATION,)}
B_BITS = f"{B} 001  010 0:8 010 {A} 2:5 0001 0010 1"

LAB_PROFILE = [
    (
        ccbs_migration.CcbsUserAMigration(
            reference=9, user_a_ssi=1001, user_a_extension=NORTH, invocations=(A_INVOCATION,)
        ),
        f"11001 9:16 {A} 001  010 0:14 0111 0000 00110001 1 01000 {B} 0:5 0 001 00001 0001",
    ),
    (ccbs_migration.CcbsUserAMigrationResponse(reference=9), "11101 9:16"),
    (ccbs_migration.CcbsUserBProfile(**B_PROFILE), f"11010 {B_BITS}"),
    (ccbs_migration.CcbsUserBProfileResponse(**B_PROFILE), f"11011 {B_BITS}"),
    (ccbs_migration.CcbsUserBLocation(**REQUEST, visited_swmi=NORTH), f"11100 010 {A} {B} 901:10 1:14"),
]


@pytest.mark.parametrize(
    ("pdu", "text"), EXAMPLES + LAB_PROFILE, ids=lambda value: getattr(value, "NAME", "")
)
def test_a_pdu_is_coded_as_its_table_says(pdu, text):
    assert pdu.encode() == bits(f"001101 {text} 0")
    assert decode_ss(bits(f"001101 {text} 0")) == pdu
    assert decode_ss(bits(f"001101 {text}")) == pdu


def test_every_pdu_has_an_example():
    declared = {pdu for pdu in SS.pdus.values() if issubclass(pdu, ccbs.CcbsPdu)}
    assert {type(pdu) for pdu, _ in EXAMPLES + LAB_PROFILE} == declared
    assert {pdu.TYPE for pdu, _ in EXAMPLES} == set(range(5, 25)) - {10}


def test_recall_accepted_is_a_u_setup_with_the_ccbsi():
    element = UplinkFacility(ss_pdu=ccbs.Ccbsi(ccbsi=2).encode()).encode()
    setup = cmce.USetup(hook_method_selection=1, **CALL, **USER_B, facility=(element,))
    expected = bits(f"010 00111 0000 1 0 00110001 0 0111 00 10 {B}  1  1 0011 17:11 00 001101 10111 010 0  0")
    assert setup.encode() == expected
    assert decode_uplink(expected) == setup


def test_the_number_behind_a_gateway_follows_the_standard_elements():
    monitor = ccbs.CcbsMonitor(**REQUEST, **CALL, called_party_number="59")
    assert monitor.encode() == bits(f"001101 01000 010 {A} {B} 0111 00110001 01  1  1 0010 8:11 0101 1001  0")


def test_the_reserved_list_format_is_no_list_ack():
    with pytest.raises(UnknownPdu):
        decode_ss(bits("001101 01110 0 000 11 0"))
