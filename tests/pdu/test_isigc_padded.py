"""External number parameters of 12 bits, beside the standard's 9."""

import pytest

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.pdu import isigc
from swmi.pdu.isigc_padded import decode, encode

DEMAND = isigc.IsiTxDemand(
    external_subscriber_number_digits="7",
    external_subscriber_number_parameters=0b0001_001_11,
    notification_indicator=1,
)
BEFORE = "110000" + "0" * 52 + "00001" + "0111"
AFTER = "1" + "1000001" + "0"
NAMED = {"calling_party_ssi": 8, "calling_party_extension": 9}


def pdus(number):
    external = {"external_subscriber_number_digits": number}
    for notification in None, 0, 21:
        shared = {"notification_indicator": notification, **external}
        for kind in isigc.IsiOriginatingSetup, isigc.IsiTxDemand, isigc.IsiTxGranted, isigc.IsiTxCeased:
            yield kind(**shared)
        yield isigc.IsiSetupAcknowledge(group_call_swmi_type=0, **NAMED, **shared)
        for flag in 0, 1:
            yield isigc.IsiConnect(clir_invoked=flag, **NAMED, **shared)
            for users in (), (isigc.CriticalUser(ssi=3, extension=4),):
                yield isigc.IsiSetupInitiate(
                    call_amalgamation=flag, critical_users=users, setup_response_time_out=5, **shared
                )


@pytest.mark.parametrize(("is_padded", "padding"), [(False, ""), (True, "000")])
def test_the_parameters_have_nine_bits_and_may_be_padded(is_padded, padding):
    text = BEFORE + "000100111" + padding + AFTER
    assert encode(DEMAND, is_padded) == Bits(int(text, 2), len(text)).to_bytes()


@pytest.mark.parametrize("expected", [False, True])
@pytest.mark.parametrize("sent", [False, True])
@pytest.mark.parametrize("number", ["1", "12", "4711000"])
def test_either_coding_is_read_whichever_is_expected(number, sent, expected):
    for pdu in pdus(number):
        assert decode(encode(pdu, sent), expected) == pdu


def test_external_group_members_are_padded_too():
    member = isigc.ExternalGroupMember(
        external_subscriber_number_digits="12", external_subscriber_number_parameters=5
    )
    pdu = isigc.IsiSetupInitiate(external_group_members=(member,) * 3)
    assert len(encode(pdu, True)) > len(encode(pdu, False))
    assert decode(encode(pdu, True), True) == pdu


@pytest.mark.parametrize("is_padded", [False, True])
def test_what_fits_neither_coding_is_an_error(is_padded):
    with pytest.raises(DecodeError):
        decode(encode(DEMAND, is_padded)[:-3], is_padded)
