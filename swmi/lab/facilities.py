"""Supplementary service PDUs as a simulated radio meets them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity
from swmi.pdu.ss import ElementRouteing, SsPdu, UplinkFacility, decode_ss


@dataclass(slots=True)
class Facility:
    pdu: SsPdu
    carrier: Pdu
    """The D-FACILITY, or the call's PDU, that it came in."""
    address: Identity
    """The radio itself, or one of its groups."""

    @property
    def call_identifier(self) -> int | None:
        return getattr(self.carrier, "call_identifier", None)


def facilities_in(address: Identity, carrier: Pdu) -> list[Facility]:
    """Like a real radio, it passes over SS PDUs that it cannot read."""
    found = []
    for bits in getattr(carrier, "facility", None) or getattr(carrier, "ss_pdus", ()):
        with suppress(DecodeError):
            found.append(Facility(decode_ss(bits), carrier, address))
    return found


def facility_elements(
    pdus: Iterable[Pdu], routeing: int = ElementRouteing.THIS_SWMI, mni: int | None = None
) -> tuple[Bits, ...]:
    return tuple(UplinkFacility(routeing=routeing, mni=mni, ss_pdu=pdu.encode()).encode() for pdu in pdus)
