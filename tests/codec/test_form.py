import pytest

from swmi.codec.form import Form
from swmi.links.air_frames import form_frame
from swmi.pdu.cmce import DRelease, USetup

ADDRESS = 0x0123456789AB


def test_a_form_gives_the_frame_that_the_tables_do():
    form = Form(DRelease(call_identifier=77, disconnect_cause=0b00101))
    # 010 00110, the call identifier 10101010101011, the cause, a clear O-bit and four bits of padding
    assert form_frame(ADDRESS, form, 0x2AAB).hex() == "000d02" + "0123456789ab" + "001c" + "46aaaca0"


@pytest.mark.parametrize("ssi", [0, 1, 0xFFFFFF])
def test_any_number_can_be_the_blank(ssi):
    form = Form(USetup(called_party_ssi=5, called_party_extension=9), "called_party_ssi")
    pdu = USetup(called_party_ssi=ssi, called_party_extension=9)
    assert form.filled(ssi) == pdu
    assert form_frame(ADDRESS, form, ssi)[11:] == pdu.encode().to_bytes()
