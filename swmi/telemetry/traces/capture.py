"""The TCP and UDP packets of a pcap or pcapng file, read one at a time."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from swmi.core.errors import UserError
from swmi.telemetry.traces.packets import RAW_IP, TCP, UDP

MAX_BLOCK_BYTES = 1 << 20

_PCAP = {  # by magic number: the byte order, and the ticks in a second
    b"\xd4\xc3\xb2\xa1": ("<", 1e6),
    b"\xa1\xb2\xc3\xd4": (">", 1e6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e9),
    b"\xa1\xb2\x3c\x4d": (">", 1e9),
}
_SECTION = b"\n\r\r\n"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 3, 6
_TIME_RESOLUTION = 9
_MAX_INTERFACES = 1024
_ETHERNET, _VLAN = 1, b"\x81\x00"
# By link type: BSD loopback, Ethernet, raw IP, OpenBSD loopback, Linux "any", IPv4, IPv6, Linux "any" 2.
_LINK_HEADER_BYTES = {0: 4, _ETHERNET: 14, RAW_IP: 0, 108: 4, 113: 16, 228: 0, 229: 0, 276: 20}


class CaptureError(UserError):
    """The file is missing, is no capture, or is damaged."""


class CutShort(CaptureError):
    """The file ends inside a packet, as one that is still being written may."""


class Endpoint(NamedTuple):
    host: bytes
    port: int


class Packet(NamedTuple):
    time: float
    protocol: int
    source: Endpoint
    destination: Endpoint
    identification: int
    header: bytes
    """Of TCP or UDP."""
    payload: bytes
    trailer: bytes
    """What follows the IP packet."""


def packets(file: BinaryIO) -> Iterator[Packet]:
    magic = file.read(4)
    if magic not in _PCAP and magic != _SECTION:
        raise CaptureError("this is not a pcap or pcapng file" if magic else "the file is empty")
    for time, link_type, frame in _pcap(file, *_PCAP[magic]) if magic in _PCAP else _pcapng(file):
        if (start := _LINK_HEADER_BYTES.get(link_type)) is None:
            raise CaptureError(f"link type {link_type} is not supported; capture on Ethernet or loopback")
        if link_type == _ETHERNET and frame[12:14] == _VLAN:
            start += 4
        if (packet := _packet(time, frame[start:])) is not None:
            yield packet


def _read(file: BinaryIO, count: int) -> bytes:
    if not 0 <= count <= MAX_BLOCK_BYTES:
        raise CaptureError(f"the file is damaged: a packet claims {count} bytes")
    if len(data := file.read(count)) < count:
        raise CutShort("the file ends in the middle of a packet")
    return data


def _pcap(file: BinaryIO, order: str, ticks: float) -> Iterator[tuple[float, int, bytes]]:
    (link_type,) = struct.unpack_from(order + "I", _read(file, 20), 16)
    while header := file.read(16):
        seconds, fraction, length, _ = struct.unpack(order + "IIII", header + _read(file, 16 - len(header)))
        yield seconds + fraction / ticks, link_type & 0xFFFF, _read(file, length)


def _pcapng(file: BinaryIO) -> Iterator[tuple[float, int, bytes]]:
    interfaces: list[tuple[int, int]] = []
    order, head, time = "<", _SECTION, 0.0
    try:
        while head:
            head += _read(file, 12 - len(head))
            if head.startswith(_SECTION):
                order, interfaces = _BYTE_ORDERS[head[8:]], []
            kind, length = struct.unpack_from(order + "II", head)
            body = (head[8:] + _read(file, length - 12))[:-4]
            if kind == _INTERFACE and len(interfaces) < _MAX_INTERFACES:
                interfaces.append((struct.unpack_from(order + "H", body)[0], _ticks(body[8:], order)))
            elif kind == _ENHANCED_PACKET:
                interface, high, low, size = struct.unpack_from(order + "IIII", body)
                link_type, ticks = interfaces[interface]
                time = (high << 32 | low) / ticks
                yield time, link_type, body[20 : 20 + size]
            elif kind == _SIMPLE_PACKET:
                yield time, interfaces[0][0], body[4 : 4 + struct.unpack_from(order + "I", body)[0]]
            head = file.read(12)
    except (LookupError, struct.error):
        raise CaptureError("the file is damaged: a block is not what its type says") from None


def _ticks(options: bytes, order: str) -> int:
    at = 0
    while at + 4 < len(options):
        code, length = struct.unpack_from(order + "HH", options, at)
        if code == _TIME_RESOLUTION:
            return int((2 if options[at + 4] & 0x80 else 10) ** (options[at + 4] & 0x7F))
        at += 4 + (length + 3 & ~3)
    return 1_000_000


def _packet(time: float, data: bytes) -> Packet | None:
    version = data[0] >> 4 if len(data) >= 28 else None
    if version == 4 and not int.from_bytes(data[6:8]) & 0x3FFF:  # not a fragment
        # A length of 0 is what a capture shows before the network card has cut up a segment.
        start, end = 4 * (data[0] & 15), int.from_bytes(data[2:4]) or len(data)
        protocol, source, destination = data[9], data[12:16], data[16:20]
    elif version == 6 and len(data) >= 48:
        start, end = 40, 40 + int.from_bytes(data[4:6])
        protocol, source, destination = data[6], data[8:24], data[24:40]
    else:
        return None
    segment = data[start:end]
    if protocol not in (TCP, UDP) or len(segment) < (20 if protocol == TCP else 8):
        return None
    size = max(20, 4 * (segment[12] >> 4)) if protocol == TCP else 8
    ports = struct.unpack_from("!HH", segment)
    ends = Endpoint(source, ports[0]), Endpoint(destination, ports[1])
    return Packet(
        time, protocol, *ends, int.from_bytes(data[4:6]), segment[:size], segment[size:], data[end:]
    )
