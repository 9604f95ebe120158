"""Records from a capture of the links themselves: TCP streams, recognized by what they carry."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_address

import orjson

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity, Mni
from swmi.core.settings import Address
from swmi.isi.pss1.message import TPKT_HEADER_OCTETS, Message, MessageType, frame_end
from swmi.links.air_frames import Kind
from swmi.telemetry.traces.capture import Endpoint, Packet
from swmi.telemetry.traces.records import AirRecord, End, IsiRecord, Record

_MAX_CONNECTIONS = 4096
_MAX_EARLY_BYTES = 1 << 16
_SYN = 0x02
_USUAL_AIR_PORTS = range(7100, 7200)
_ADDRESSED = 11  # the octets of an air frame before its PDU


class _Stream:
    """One direction of a connection, put back in order."""

    def __init__(self, sequence: int) -> None:
        self.data = b""
        self._next = sequence
        self._early: dict[int, bytes] = {}

    def add(self, sequence: int, payload: bytes) -> None:
        self._early[sequence] = payload
        if sum(map(len, self._early.values())) > _MAX_EARLY_BYTES or len(self._early) > 32:
            self.data, self._next = b"", min(self._early, key=self._ahead)  # the capture missed a segment
        for start in sorted(self._early, key=self._ahead):
            if (ahead := self._ahead(start)) > 0:
                break
            new = self._early.pop(start)[-ahead:]
            self.data += new
            self._next += len(new)

    def _ahead(self, sequence: int) -> int:
        return (sequence - self._next + (1 << 31) & 0xFFFFFFFF) - (1 << 31)


class _Connection:
    def __init__(self, one: Endpoint, other: Endpoint) -> None:
        self.streams: dict[Endpoint, _Stream] = {}
        self.is_isi: bool | None = None
        self.listener = min(one, other, key=lambda end: (end.port not in _USUAL_AIR_PORTS, end.port))
        """A guess, until a HELLO or a SETUP shows it."""
        self.ends = {
            end: End(None, str(Address(str(ip_address(end.host)), end.port))) for end in (one, other)
        }
        self.location_area: int | None = None


class LiveLinks:
    def __init__(self) -> None:
        self._connections: OrderedDict[frozenset[Endpoint], _Connection] = OrderedDict()

    def records(self, packet: Packet) -> Iterator[Record]:
        key, sequence = frozenset((packet.source, packet.destination)), int.from_bytes(packet.header[4:8])
        if packet.header[13] == _SYN or (connection := self._connections.get(key)) is None:
            connection = self._connections[key] = _Connection(packet.source, packet.destination)
            if len(self._connections) > _MAX_CONNECTIONS:
                self._connections.popitem(last=False)
        self._connections.move_to_end(key)
        if not packet.payload:
            return
        stream = connection.streams.setdefault(packet.source, _Stream(sequence))
        stream.add(sequence, packet.payload)
        if connection.is_isi is None and len(stream.data) >= 6:
            connection.is_isi = _recognize(stream.data)
            if connection.is_isi is None and len(stream.data) > _ADDRESSED + 2:
                stream.data = b""
        if connection.is_isi is None:
            return
        for frame in _frames(stream, connection.is_isi):
            if record := (_isi if connection.is_isi else _air)(connection, packet, frame):
                yield record


def _recognize(data: bytes) -> bool | None:
    """True for the ISI, False for the air link."""
    if data.startswith(b"\3\0") and data[4:6] == b"\x08\x02":
        return True
    is_hello = data[2] == Kind.HELLO and data[0] < 4 and data[3:].lstrip().startswith(b"{")
    return False if is_hello or _is_pdu(data) else None


def _is_pdu(data: bytes) -> bool:
    size = _ADDRESSED + (int.from_bytes(data[9:11]) + 7 >> 3)
    return len(data) >= _ADDRESSED and data[2] == Kind.PDU and int.from_bytes(data[:2]) + 2 == size


def _frames(stream: _Stream, is_isi: bool) -> list[bytes]:
    """After bytes that are no frame, it tries again with the next segment."""
    data, start, frames = stream.data, 0, []
    try:
        while (end := frame_end(data, start) if is_isi else _air_frame_end(data, start)) is not None:
            frames.append(data[start:end])
            start = end
    except DecodeError:
        start = len(data)
    stream.data = data[start:]
    return frames


def _air_frame_end(data: bytes, start: int) -> int | None:
    if len(data) < start + 3:
        return None
    length = int.from_bytes(data[start : start + 2])
    if not length or not Kind.HELLO <= data[start + 2] <= Kind.ERROR:
        raise DecodeError("this is not a frame of the air link")
    return start + 2 + length if start + 2 + length <= len(data) else None


def _air(connection: _Connection, packet: Packet, frame: bytes) -> AirRecord | None:
    if frame[2] == Kind.HELLO:
        with suppress(ValueError, LookupError, TypeError):
            _greet(connection, packet, frame[3:])
    if not _is_pdu(frame):
        return None
    address, node = Identity.from_bytes(frame[3:9]), connection.listener
    if connection.ends[node].mni is None:  # without its HELLO, take the node for the first radio's home
        connection.ends[node] = End(address.mni)
    bits = Bits.from_bytes(frame[_ADDRESSED:], int.from_bytes(frame[9:11]))
    is_uplink = packet.destination == node
    return AirRecord(packet.time, connection.ends[node], connection.location_area, is_uplink, address, bits)


def _greet(connection: _Connection, packet: Packet, hello: bytes) -> None:
    keys = orjson.loads(hello)
    if "location_area" in keys:
        connection.listener, connection.location_area = (
            packet.destination,
            int(keys["location_area"]) & 0x3FFF,
        )
    else:
        connection.ends[packet.source] = End(Mni.of(keys["mcc"], keys["mnc"]), str(keys["name"])[:64])
        connection.listener = packet.source


def _isi(connection: _Connection, packet: Packet, frame: bytes) -> IsiRecord:
    ends = connection.ends
    with suppress(DecodeError, ValueError):
        message = Message.decode(frame[TPKT_HEADER_OCTETS:])
        if message.type is MessageType.SETUP and message.calling and message.called:
            for end, number in ((packet.source, message.calling), (packet.destination, message.called)):
                ends[end] = End(Mni.of(int(number[:4]), int(number[4:])))
            connection.listener = packet.destination
    from_dialler = packet.destination == connection.listener
    return IsiRecord(packet.time, ends[packet.source], ends[packet.destination], from_dialler, True, frame)
