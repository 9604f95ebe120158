"""A peer's fault is a DecodeError; ours is an EncodeError."""


class DecodeError(Exception):
    """Bits that are no valid PDU. `bit` counts from 0, at the PDU's first bit."""

    def __init__(self, reason: str, bit: int = 0, field: str = "", pdu: str = "") -> None:
        super().__init__(reason, bit, field)
        self.reason = reason
        self.bit = bit
        self.field = field
        self.pdu = pdu

    def __str__(self) -> str:
        pdu = f"{self.pdu}: " if self.pdu else ""
        field = f", in {self.field}" if self.field else ""
        return f"{pdu}stopped at bit {self.bit}{field}: {self.reason}"


class UnknownPdu(DecodeError):
    """A header that no declared PDU has. `header` holds its fields, as far as they could be read."""

    def __init__(self, reason: str, bit: int, field: str, header: dict[str, int]) -> None:
        super().__init__(reason, bit, field)
        self.header = header
        self.discriminator = header.get("protocol_discriminator", 0)
        self.ss_type = header.get("ss_type", 0)
        self.pdu_type = header.get("pdu_type", header.get("ss_pdu_type", 0))


class EncodeError(ValueError):
    """Field values that make no valid PDU."""

    def __init__(self, pdu: str, field: str, reason: str) -> None:
        super().__init__(pdu, field, reason)
        self.pdu = pdu
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.pdu}: {self.field} {self.reason}"
