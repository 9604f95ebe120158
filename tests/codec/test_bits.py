import copy

import pytest

from swmi.codec.bits import Bits


def test_text_keeps_leading_zeros():
    assert Bits.from_text("0001 0_1") == Bits(5, 6)
    assert str(Bits(5, 6)) == "000101"
    assert str(Bits.from_text("")) == ""
    assert Bits(0, 1) != Bits(0, 2)


def test_octets_are_padded_at_the_end():
    assert Bits.from_text("1000 0000 1").to_bytes() == b"\x80\x80"
    assert Bits.from_bytes(b"\x80\xff", 9) == Bits.from_text("1000 0000 1")
    assert Bits().to_bytes() == b""


def test_slices_and_sums_agree_with_strings():
    text = "0010111"
    for start in range(-9, 9):
        for stop in range(-9, 9):
            assert str(Bits.from_text(text)[start:stop]) == text[start:stop]
    assert str(Bits.from_text("01") + Bits.from_text("001")) == "01001"


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: Bits(4, 2),
        lambda: Bits(-1, 8),
        lambda: Bits.from_text("0b1"),
        lambda: Bits.from_bytes(b"a", 9),
    ],
)
def test_wrong_bits_are_refused(wrong):
    with pytest.raises(ValueError):
        wrong()


def test_bits_are_immutable_values():
    bits = Bits(1, 2)
    with pytest.raises(AttributeError):
        bits.value = 2
    assert {bits: "found"}[copy.deepcopy(bits)] == "found"
