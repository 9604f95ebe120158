"""Strings of bits, most significant first. TETRA aligns nothing to octets."""

from typing import NoReturn


class Bits:
    """An immutable string of `length` bits, held in the integer `value`."""

    __slots__ = ("length", "value")

    value: int
    length: int

    def __init__(self, value: int = 0, length: int = 0) -> None:
        if value >> length:
            raise ValueError(f"{value} does not fit in {length} bits")
        _set_value(self, value)
        _set_length(self, length)

    @classmethod
    def from_text(cls, text: str) -> "Bits":
        """Reads `0101`. White space and underscores may group the digits."""
        digits = "".join(text.replace("_", " ").split())
        if stray := digits.strip("01"):
            raise ValueError(f"bits are written with 0 and 1, not {stray[0]!r}")
        return cls(int(digits or "0", 2), len(digits))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview, length: int | None = None) -> "Bits":
        """The first `length` bits of `data`, or all of them."""
        available = len(data) * 8
        if length is None:
            length = available
        elif not 0 <= length <= available:
            raise ValueError(f"{len(data)} octets do not hold {length} bits")
        return cls(int.from_bytes(data) >> available - length, length)

    def to_bytes(self) -> bytes:
        """The bits, padded with zeros to a whole octet."""
        return (self.value << (-self.length & 7)).to_bytes(self.length + 7 >> 3)

    def __len__(self) -> int:
        return self.length

    def __add__(self, other: "Bits") -> "Bits":
        return Bits(self.value << other.length | other.value, self.length + other.length)

    def __getitem__(self, span: slice) -> "Bits":
        if not isinstance(span, slice) or span.step not in (None, 1):
            raise TypeError("bits are taken by a plain slice, such as bits[3:8]")
        start, stop, _ = span.indices(self.length)
        length = max(stop - start, 0)
        return Bits(self.value >> self.length - stop & (1 << length) - 1, length)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Bits):
            return NotImplemented
        return self.value == other.value and self.length == other.length

    def __hash__(self) -> int:
        return hash((self.value, self.length))

    def __str__(self) -> str:
        return f"{self.value:0{self.length}b}" if self.length else ""

    def __repr__(self) -> str:
        return f"Bits.from_text('{self}')"

    def __reduce__(self) -> tuple[type["Bits"], tuple[int, int]]:
        return Bits, (self.value, self.length)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Bits are immutable")


# The slots' own setters get past __setattr__, and faster than object.__setattr__ does.
_set_value = vars(Bits)["value"].__set__
_set_length = vars(Bits)["length"].__set__
