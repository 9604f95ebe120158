"""The bits are worked out from the tables of EN 300 392-12-17, clause 5.2."""

import pytest

from swmi.codec.bits import Bits
from swmi.pdu.ic import IcCancel, IcIncluded, IcInvocationFailure, IcInvoke
from swmi.pdu.ss import decode_ss

IC = "010001"
SSI_1003 = "000000000000001111101011"
MNI_901_2 = "1110000101 00000000000010"

EXAMPLES = {
    "table 7, SSI": (
        IcInvoke(area_selection=3, call_priority=9, clir_control=3, called_party_ssi=1003),
        f"{IC} 00101 0011 1001 11 01 {SSI_1003} 0",
    ),
    "table 7, short number": (
        IcInvoke(called_party_type_identifier=0, called_party_sna=7),
        f"{IC} 00101 0000 0000 00 00 00000111 0",
    ),
    # O-bit, M-bit, element 2, its length in 11 bits, three digits, and the closing M-bit
    "table 7, external number": (
        IcInvoke(called_party_ssi=1003, external_subscriber_number="112"),
        f"{IC} 00101 0000 0000 00 01 {SSI_1003} 1 1 0010 00000001100 0001 0001 0010 0",
    ),
    "table 5, full identity": (
        IcIncluded(called_party_ssi=1003, called_party_extension=901 << 14 | 2),
        f"{IC} 00111 10 {SSI_1003} {MNI_901_2} 0",
    ),
    "table 6, busy": (
        IcInvocationFailure(invocation_failure_cause=2, disconnect_cause=2, called_party_ssi=1003),
        f"{IC} 00110 010 00010 01 {SSI_1003} 0",
    ),
    "table 6, maximum": (
        IcInvocationFailure(invocation_failure_cause=3, called_party_ssi=1003),
        f"{IC} 00110 011 00000 01 {SSI_1003} 0",
    ),
    "table 4": (IcCancel(called_party_ssi=1003), f"{IC} 01000 01 {SSI_1003} 0"),
}


@pytest.mark.parametrize(("pdu", "written"), EXAMPLES.values(), ids=EXAMPLES)
def test_a_pdu_has_the_bits_of_its_table(pdu, written):
    digits = written.replace(" ", "")
    bits = Bits(int(digits, 2), len(digits))
    assert pdu.encode() == bits
    assert decode_ss(bits) == pdu
    if pdu.external_subscriber_number is None:
        assert decode_ss(bits[:-1]) == pdu  # without the closing O-bit
