"""PDUs that are encoded once, since from one use to the next they differ in a single number."""

from swmi.codec.declaration import Pdu


class Form:
    """A PDU with one field left blank. Filling that in costs a fifth of making and encoding the PDU."""

    __slots__ = ("_field", "_pdu", "kind", "length", "octets", "padded", "shift")

    def __init__(self, pdu: Pdu, field: str = "call_identifier") -> None:
        self._pdu, self._field = pdu, field
        blank, marked = self.filled(0).encode(), self.filled(1).encode()
        padding = -blank.length & 7
        self.kind = type(pdu)
        self.length = blank.length
        self.octets = blank.length + padding >> 3
        self.padded = blank.value << padding
        """Its octets as a number, with zeros in the blank."""
        self.shift = (blank.value ^ marked.value).bit_length() - 1 + padding
        """How many bits of those follow the blank."""

    def filled(self, value: int) -> Pdu:
        return self._pdu.replace(**{self._field: value})
