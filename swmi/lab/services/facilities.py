"""SS PDUs to and from a simulated radio."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.lab.terminal import Terminal
from swmi.pdu.cmce import DFacility, UInfo
from swmi.pdu.ss import SsActionNotSupported, SsIsiProblem, SsNotSupported, SsPdu, UplinkFacility, decode_ss

if TYPE_CHECKING:
    from swmi.lab.call import Call

T = TypeVar("T")

REFUSALS = SsNotSupported | SsActionNotSupported | SsIsiProblem


def carried(carrier: Pdu) -> list[SsPdu]:
    """The SS PDUs in a downlink PDU that can be read."""
    pdus = []
    for bits in carrier.ss_pdus if isinstance(carrier, DFacility) else getattr(carrier, "facility", ()):
        with suppress(DecodeError):
            pdus.append(decode_ss(bits))
    return pdus


def in_call(call: "Call", pdu: SsPdu) -> UInfo:
    return UInfo(call_identifier=call.identifier, facility=(UplinkFacility(ss_pdu=pdu.encode()).encode(),))


def take(radio: Terminal, recognize: Callable[[Pdu, SsPdu], T | None]) -> T | None:
    """What `recognize` makes of the first SS PDU that it knows. Only its carrier leaves `radio.received`."""
    for position, carrier in enumerate(radio.received):
        for pdu in carried(carrier):
            if (found := recognize(carrier, pdu)) is not None:
                del radio.received[position]
                return found
    return None
