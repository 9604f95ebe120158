"""Air frames at a fraction of the codec's cost, since a generator must outrun the node that it drives.

From one call to the next, a PDU differs in one field. So the codec handles each PDU once, and that
field is shifted in or out of the result.
"""

from enum import IntEnum
from functools import cache, lru_cache

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.form import Form
from swmi.links.air_frames import form_frame
from swmi.pdu import cmce
from swmi.pdu.air import decode_downlink
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, with_communication_type
from swmi.pdu.elements import Discriminator

_WITHOUT_IDENTIFIER = cmce.DStatus, cmce.DSdsData, cmce.DFacility
HAS_IDENTIFIER = frozenset(
    pdu.TYPE | Discriminator.CMCE << 5
    for pdu in cmce.CmceDownlink.__subclasses__()
    if pdu not in _WITHOUT_IDENTIFIER
)
"""The first octets of the downlink PDUs in which the 14 bits of a call identifier come next."""


class Template:
    """A PDU's frame, with its address and one field left open."""

    __slots__ = ("_address_shift", "_blank", "_field_shift", "_size")

    def __init__(self, pdu: Pdu, field: str = "call_identifier") -> None:
        form = Form(pdu, field)
        blank = form_frame(0, form, 0)
        self._size = len(blank)
        self._blank = int.from_bytes(blank)
        self._address_shift = 8 * (len(blank) - 9)
        self._field_shift = form.shift

    def frame(self, address: int, value: int) -> bytes:
        return (self._blank | address << self._address_shift | value << self._field_shift).to_bytes(
            self._size
        )


ALERT = Template(cmce.UAlert())
CONNECT = Template(cmce.UConnect(hook_method_selection=1))
DISCONNECT = Template(cmce.UDisconnect(disconnect_cause=DisconnectCause.USER_REQUESTED))
TX_DEMAND = Template(cmce.UTxDemand())
TX_CEASED = Template(cmce.UTxCeased())


@cache
def set_up(kind: CommunicationType, extension: int | None, priority: int) -> Template:
    pdu = cmce.USetup(
        hook_method_selection=kind == CommunicationType.INDIVIDUAL,
        basic_service_information=with_communication_type(0, kind),
        call_priority=priority,
        called_party_ssi=0,
        called_party_extension=extension,
    )
    return Template(pdu, "called_party_ssi")


@lru_cache(maxsize=1024)
def decode_without_identifier(length: int, opening: int, rest: bytes) -> Pdu:
    """The PDU of `length` bits, from its first three octets with the call identifier zeroed, and the rest."""
    return decode(opening.to_bytes(3) + rest, length)


def decode(octets: bytes, length: int) -> Pdu:
    return decode_downlink(Bits.from_bytes(octets, min(length, 8 * len(octets))))


@cache
def name_of(meaning: type[IntEnum], value: int) -> str:
    return next((known.name.lower() for known in meaning if known == value), f"cause_{value}")
