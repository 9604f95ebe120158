"""As much of the Basic Encoding Rules (ITU-T X.690) as ROSE needs."""

from swmi.codec.errors import DecodeError

INTEGER = 0x02
OCTET_STRING = 0x04
NULL = 0x05
OBJECT_IDENTIFIER = 0x06
SEQUENCE = 0x30

MAX_DEPTH = 8
MAX_TAG_OCTETS = 4
MAX_LENGTH_OCTETS = 4
MAX_INTEGER_OCTETS = 4

_CONSTRUCTED = 0x20
_INDEFINITE = 0x80


def encode(tag: int, content: bytes) -> bytes:
    """A value with a one-octet tag and the shortest definite length."""
    length = len(content)
    if length < 0x80:
        return bytes((tag, length)) + content
    size = (length.bit_length() + 7) // 8
    return bytes((tag, 0x80 | size)) + length.to_bytes(size) + content


def encode_integer(value: int, tag: int = INTEGER) -> bytes:
    size = (value if value >= 0 else ~value).bit_length() // 8 + 1
    return encode(tag, value.to_bytes(size, signed=True))


def decode_integer(content: bytes) -> int:
    if not 1 <= len(content) <= MAX_INTEGER_OCTETS:
        raise DecodeError(f"an integer of {len(content)} octets", pdu="BER")
    return int.from_bytes(content, signed=True)


def decode(data: bytes) -> list[tuple[int, bytes]]:
    """The tag and content of each value at the top level. A tag is its identifier octets, as a number."""
    values = []
    at = 0
    while at < len(data):
        tag, start, end, at = _value(data, at, 1)
        values.append((tag, data[start:end]))
    return values


def _value(data: bytes, at: int, depth: int) -> tuple[int, int, int, int]:
    """The tag, where the content starts and ends, and where the next value starts."""
    try:
        tag = first = data[at]
        at += 1
        more = first & 0x1F == 0x1F
        while more:
            tag, more = tag << 8 | data[at], data[at] >= 0x80
            if tag >> 8 * MAX_TAG_OCTETS:
                raise _error("the tag is too long", at)
            at += 1
        length = data[at]
    except IndexError:
        raise _error("the value ends before its length", at) from None
    at += 1
    if length == _INDEFINITE:
        if not first & _CONSTRUCTED:
            raise _error("a primitive value needs a definite length", at)
        if depth > MAX_DEPTH:
            raise _error(f"values are nested more than {MAX_DEPTH} deep", at)
        end = at
        while data[end : end + 2] != b"\0\0":
            end = _value(data, end, depth + 1)[3]
        return tag, at, end, end + 2
    if length > _INDEFINITE:
        if (size := length & 0x7F) > MAX_LENGTH_OCTETS:
            raise _error(f"a length of {size} octets", at)
        length = int.from_bytes(data[at : at + size])
        at += size
    if at + length > len(data):
        raise _error(f"{length} octets of content are announced, but fewer follow", at)
    return tag, at, at + length, at + length


def _error(reason: str, at: int) -> DecodeError:
    return DecodeError(reason, 8 * at, pdu="BER")
