"""Supplementary service PDUs as a simulated radio meets them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity
from swmi.pdu.cmce import DFacility, DInfo, DSetup, UFacility, UInfo
from swmi.pdu.ss import (
    HEADER_BITS,
    ElementRouteing,
    SsActionNotSupported,
    SsNotSupported,
    SsPdu,
    SsType,
    UplinkFacility,
    decode_ss,
    is_refusal,
)

_SUPPORTED = SsType.CAD, SsType.CCBS, SsType.IC, SsType.TOC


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


def refusal_of(carrier: Pdu) -> Pdu | None:
    """The answer to individually addressed SS PDUs that the radio cannot read (EN 300 392-9, 8.2)."""
    if isinstance(carrier, DFacility) and (refusals := _refusals(carrier.ss_pdus)):
        return UFacility(ss_pdus=tuple(each.encode() for each in refusals))
    if isinstance(carrier, DSetup | DInfo) and (refusals := _refusals(carrier.facility)):
        return UInfo(call_identifier=carrier.call_identifier, facility=facility_elements(refusals))
    return None


def _refusals(pdus: Iterable[Bits]) -> list[SsPdu]:
    refusals: list[SsPdu] = []
    for bits in (each for each in pdus if len(each) >= HEADER_BITS and not is_refusal(each)):
        try:
            decode_ss(bits)
        except DecodeError:
            ss_type, action = bits[:6].value, bits[6:HEADER_BITS].value
            refusals.append(
                SsActionNotSupported(ss_type=ss_type, requested_ss_pdu_type=action)
                if ss_type in _SUPPORTED
                else SsNotSupported(ss_type=ss_type)
            )
    return refusals


def facility_elements(
    pdus: Iterable[Pdu], routeing: int = ElementRouteing.THIS_SWMI, mni: int | None = None
) -> tuple[Bits, ...]:
    return tuple(UplinkFacility(routeing=routeing, mni=mni, ss_pdu=pdu.encode()).encode() for pdu in pdus)
