"""A TRAFFIC payload of the air link as an ISI traffic PDU, and back (EN 300 392-3-8, clause 5).

A payload of 35 octets that ends in six zero bits is two ACELP frames of 137 bits. Any other goes whole, as
the proprietary traffic type. Every frame of speech comes this way, so it works on octets and builds no PDU.
"""

from swmi.codec.errors import DecodeError
from swmi.pdu.isi_traffic import Contents, FramingRate, TrafficType

MAX_PAYLOAD_OCTETS = 216
"""What a TRAFFIC frame of the air link holds."""
FRAMES = 17
FIRST_OCTETS = [bytes((FramingRate.EVERY_60_MS << 7 | number << 2,)) for number in range(1, FRAMES + 1)]
"""Of our PDUs, which are numbered in a round and have no optional element."""

_SLOT_OCTETS, _SPEECH_OCTETS, _U_PLANE_OCTETS = 35, 18, 16
_ACELP_OCTETS = 1 + 2 * _SPEECH_OCTETS  # from the traffic type on
_USUAL_OCTETS = 1 + _ACELP_OCTETS
_FRAME_BITS, _SLOT_PADDING, _BLOCK_PADDING = 137, 6, 7
_SECOND_FRAME = (1 << _FRAME_BITS) - 1 << _SLOT_PADDING
_SECOND_BLOCK = (1 << _FRAME_BITS) - 1 << _BLOCK_PADDING
_FIRST_BLOCK = _SECOND_BLOCK << 8 * _SPEECH_OCTETS
_ACELP, _PROPRIETARY = TrafficType.ACELP << 4, TrafficType.PROPRIETARY << 4
_WHOLE = bytes((_PROPRIETARY,))
_HEADER_OCTETS = 1, 4, 2, 5  # before the traffic type, by information element control (table 5.4)
_BLOCKS: dict[int, tuple[int, ...]] = {  # tables 5.8 to 5.14
    Contents.TRAFFIC_1_AND_2: (_SPEECH_OCTETS, _SPEECH_OCTETS),
    Contents.U_PLANE_1_AND_TRAFFIC_2: (_U_PLANE_OCTETS, _SPEECH_OCTETS),
    Contents.U_PLANE_1_AND_2: (_U_PLANE_OCTETS, _U_PLANE_OCTETS),
    Contents.TRAFFIC_2: (_SPEECH_OCTETS,),
    Contents.NULL: (),
    Contents.U_PLANE_1: (_U_PLANE_OCTETS,),
    Contents.U_PLANE_2: (_U_PLANE_OCTETS,),
}
_number = int.from_bytes


class StolenSlot(bytes):
    """A slot that holds less than two frames of speech, which the air link has no way to say.

    Its octets are the payload for a radio: the second frame behind a first of zeros, or none at all if no
    speech is left. Another SwMI gets `contents`, so that U-plane signalling passes through a transit node.
    """

    contents: bytes
    """The traffic PDU from its traffic type on."""


def is_silent(payload: bytes) -> bool:
    """Whether only another ETSI SwMI has any use for it."""
    return not payload and type(payload) is StolenSlot


def pack(payload: bytes) -> bytes:
    """The traffic PDU from its traffic type on, to follow one of `FIRST_OCTETS`."""
    if type(payload) is StolenSlot:
        return payload.contents
    if len(payload) != _SLOT_OCTETS or payload[-1] & 0x3F:
        return _WHOLE + payload
    slot = _number(payload)
    # The leading octet is 0: ACELP, with traffic in both half-slots.
    return (slot << 8 & _FIRST_BLOCK | slot << 1 & _SECOND_BLOCK).to_bytes(_ACELP_OCTETS)


def unpack(pdu: bytes) -> bytes:
    """The payload of a traffic PDU. Raises DecodeError. Frames come in order, so numbers are not checked."""
    if len(pdu) == _USUAL_OCTETS and not pdu[0] & 3 and not pdu[1]:  # no optional element, and two frames
        blocks = _number(pdu)
        return ((blocks & _FIRST_BLOCK) >> 8 | blocks >> 1 & _SECOND_FRAME).to_bytes(_SLOT_OCTETS)
    try:
        at = _HEADER_OCTETS[pdu[0] & 3]
        kind = pdu[at]
    except IndexError:
        raise DecodeError("it ends in its header", 8 * len(pdu), "traffic_type", "ISI-TRAFFIC") from None
    if kind == _PROPRIETARY:
        return pdu[at + 1 :]
    if kind == _ACELP and len(pdu) == at + _ACELP_OCTETS:
        return unpack(FIRST_OCTETS[0] + pdu[at:])  # without its optional elements
    slot = StolenSlot(_speech_left(kind, pdu[at + 1 :], 8 * at))
    slot.contents = pdu[at:]
    return slot


def is_traffic_pdu(payload: bytes, is_first: bool = True) -> bool:
    """Whether a frame is unlikely to be anything else, though plain speech can be any octets."""
    if payload[1:2] == _WHOLE and payload[:1] in (FIRST_OCTETS[:1] if is_first else FIRST_OCTETS):
        return True
    try:
        contents = pack(unpack(payload))
    except DecodeError:
        return False
    is_numbered = 1 <= payload[0] >> 2 & 0x1F <= FRAMES
    return is_numbered and contents[0] == _ACELP and payload.endswith(contents)


def _speech_left(kind: int, payload: bytes, bit: int) -> bytes:
    traffic_type, contents = divmod(kind, 16)
    if traffic_type == TrafficType.PROPRIETARY:
        return payload
    if traffic_type != TrafficType.ACELP:
        raise DecodeError(f"{traffic_type} is reserved", bit, "traffic_type", "ISI-TRAFFIC")
    if (blocks := _BLOCKS.get(contents)) is None:  # reserved, and perhaps known to the next SwMI
        return b""
    if len(payload) != sum(blocks):
        reason = f"contents control {contents} takes {sum(blocks)} octets, not {len(payload)}"
        raise DecodeError(reason, bit + 8, "payload", "ISI-TRAFFIC")
    if _SPEECH_OCTETS not in blocks:
        return b""
    return (_number(payload) >> 1 & _SECOND_FRAME).to_bytes(_SLOT_OCTETS)
