import copy
import dataclasses
import inspect

import pytest

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu, Structure
from swmi.codec.errors import DecodeError, EncodeError
from swmi.codec.family import Family
from swmi.codec.fields import conditional, constant, type1, type2, when
from swmi.pdu.air import decode_uplink
from swmi.pdu.cmce import DFacility, DRelease, DSetup, USdsData, USetup
from swmi.pdu.cmce_values import DisconnectCause
from swmi.pdu.isigc import IsiOriginatingSetup
from swmi.pdu.mm import GroupUplink, UAttachDetachGroupIdentity
from swmi.pdu.sds_tl import SimpleText


def test_selectors_and_lengths_follow_from_what_is_given():
    assert DSetup().calling_party_type_identifier is None
    assert DSetup(calling_party_ssi=1).calling_party_type_identifier == 1
    assert DSetup(calling_party_ssi=1, calling_party_extension=2).calling_party_type_identifier == 2
    data = USdsData(called_party_sna=1, user_data_4=Bits(0, 9))
    assert (data.called_party_type_identifier, data.short_data_type_identifier, data.length_indicator) == (
        0,
        3,
        9,
    )


def test_replace_keeps_selectors_and_lengths_true():
    data = USdsData(called_party_ssi=1, user_data_4=Bits(0, 9))
    assert data.replace(user_data_4=Bits(0, 2)) == USdsData(called_party_ssi=1, user_data_4=Bits(0, 2))
    assert data.replace(user_data_4=None, user_data_1=5) == USdsData(called_party_ssi=1, user_data_1=5)
    assert data.replace(called_party_extension=2).called_party_type_identifier == 2
    assert DSetup(calling_party_ssi=1).replace(calling_party_ssi=None) == DSetup()
    assert DFacility(ss_pdus=[Bits()]).replace(ss_pdus=()) == DFacility()
    speech = IsiOriginatingSetup(basic_service_information=4)
    assert speech.replace(speech_service_requested=1).basic_service_information == 4
    assert speech.replace(basic_service_information=0x24).speech_service_requested is None


def test_pdus_are_values():
    release = DRelease(call_identifier=9, disconnect_cause=DisconnectCause.USER_REQUESTED)
    assert {release: "found"}[DRelease(call_identifier=9, disconnect_cause=1)] == "found"
    assert copy.deepcopy(release) == release != dataclasses.replace(release, call_identifier=8)
    assert str(release) == "D-RELEASE call_identifier=9 disconnect_cause=USER_REQUESTED"
    assert not hasattr(release, "__dict__")


def groups(*entries):
    return UAttachDetachGroupIdentity(group_identity_uplink=entries)


@pytest.mark.parametrize(
    ("pdu", "message"),
    [
        (DRelease(call_identifier=1 << 14), "call_identifier must be a number from 0 to 16383, not 16384"),
        (DRelease(notification_indicator=-1), "notification_indicator must be a number from 0 to 63"),
        (DRelease(call_identifier=None), "call_identifier is required"),
        (DRelease(proprietary="01"), "proprietary must be Bits"),
        (DRelease(facility=[Bits(0, 2048)]), "facility takes 2048 bits, where 2047 fit"),
        (DFacility(ss_pdus=[Bits(0, 2048)]), "SS_PDUS takes 2048 bits"),
        (
            DFacility(number_of_ss_pdus=2, ss_pdus=[Bits()]),
            "number_of_ss_pdus is 2, but SS_PDUS has a length of 1",
        ),
        (USetup(), "called_party_ssi is required when called_party_type_identifier is 1"),
        (
            USetup(called_party_type_identifier=0, called_party_sna=1, called_party_ssi=1),
            "called_party_ssi cannot",
        ),
        (USetup(called_party_ssi=1, external_subscriber_number="1x1"), "external_subscriber_number must be"),
        (USdsData(called_party_ssi=1, user_data_4=Bits(0, 2048)), "length_indicator must be a number"),
        (groups(GroupUplink(gssi=1 << 24)), "group_identity_uplink.gssi must be a number"),
        (groups(*[GroupUplink(gssi=1)] * 64), "has 64 entries, where 63 fit"),
        (groups(9001), "must be a GroupUplink"),
        (SimpleText(protocol_identifier=130), "protocol_identifier is 130, which belongs to another PDU"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_encode_error_names_the_field(pdu, message):
    with pytest.raises(EncodeError, match=message):
        pdu.encode()


def test_a_decode_error_inside_a_list_counts_from_the_start_of_the_pdu():
    bits = groups(GroupUplink(gssi=1)).encode()
    two_entries = bits[:26] + Bits(2, 6) + bits[32:]
    with pytest.raises(DecodeError) as caught:
        decode_uplink(two_entries)
    assert (caught.value.bit, caught.value.field) == (62, "attach_detach_type")


def test_generated_code_can_be_read():
    assert "call_identifier = _word >> 5 & 0x3fff" in inspect.getsource(DRelease._read)


def test_a_wrong_declaration_fails_at_import():
    with pytest.raises(TypeError, match="late must come before the TYPE2 elements"):

        class OutOfOrder(Pdu):
            optional: int | None = type2(1)
            late: int = type1(1)

    with pytest.raises(TypeError, match="value needs an earlier field missing"):

        class Dangling(Structure):
            value: int | None = conditional(1, when("missing", 1))

    class Header(Pdu, families=[Family("test", "test")]):
        pdu_type = constant(2)

    class First(Header, name="FIRST", type=1):
        pass

    with pytest.raises(TypeError, match="Second has the name or the header of First"):

        class Second(Header, name="SECOND", type=1):
            pass
