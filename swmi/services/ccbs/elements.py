"""Our PDUs among the facility elements of a call's messages."""

from contextlib import suppress
from typing import TypeVar

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.pdu.ccbs import CcbsPdu
from swmi.pdu.ss import SsType, decode_ss

P = TypeVar("P", bound=CcbsPdu)


def _is_ours(bits: Bits) -> bool:
    return len(bits) >= 6 and bits[:6].value == SsType.CCBS


def of_other_services(facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
    return tuple(bits for bits in facilities if not _is_ours(bits))


def find(kind: type[P], facilities: tuple[Bits, ...]) -> P | None:
    for bits in filter(_is_ours, facilities):
        with suppress(DecodeError):
            if isinstance(pdu := decode_ss(bits), kind):
                return pdu
    return None
