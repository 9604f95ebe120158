"""A trace made at the scenario's own ends of the links, since a live node cannot be asked for one."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self, TypeVar

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.core.settings import Address
from swmi.links.air_frames import Kind
from swmi.links.framed import FramedLink
from swmi.links.sockets import Listener, Sockets
from swmi.telemetry.traces.records import AirRecord, End, IsiRecord, Record

P = TypeVar("P", bound=asyncio.Protocol)


@dataclass
class Tapped:
    """Sockets whose links show their frames to `see`, with whether we dialled and whether they came in."""

    sockets: Sockets
    see: Callable[[bytes, bool, bool], None]

    @classmethod
    def on_air(cls, sockets: Sockets, records: deque[Record], node: End, area: int) -> Self:
        def see(data: bytes, is_dialled: bool, is_received: bool) -> None:
            for frame in _frames(data, lambda rest: 2 + int.from_bytes(rest[:2])):
                if frame[2] == Kind.PDU:
                    address = Identity.from_bytes(frame[3:9])
                    bits = Bits.from_bytes(frame[11:], int.from_bytes(frame[9:11]))
                    records.append(AirRecord(time.time(), node, area, not is_received, address, bits))

        return cls(sockets, see)

    @classmethod
    def on_isi(cls, sockets: Sockets, records: deque[Record], own: End, node: End) -> Self:
        def see(data: bytes, is_dialled: bool, is_received: bool) -> None:
            ends = (node, own) if is_received else (own, node)
            for frame in _frames(data, lambda rest: int.from_bytes(rest[2:4])):
                records.append(
                    IsiRecord(time.time(), *ends, is_dialled != is_received, not is_received, frame)
                )

        return cls(sockets, see)

    async def listen(self, address: Address, accept: Callable[[], asyncio.Protocol]) -> Listener:
        return await self.sockets.listen(address, lambda: self._tap(accept(), False))

    async def connect(self, address: Address, protocol: P) -> P:
        return await self.sockets.connect(address, self._tap(protocol, True))

    def _tap(self, protocol: P, is_dialled: bool) -> P:
        if isinstance(protocol, FramedLink):
            protocol.tap = lambda link, is_received, data: self.see(data, is_dialled, is_received)
        return protocol


def _frames(data: bytes, length_of: Callable[[bytes], int]) -> Iterator[bytes]:
    """It stops at raw octets that are no frame."""
    while 2 < (length := length_of(data)) <= len(data):
        yield data[:length]
        data = data[length:]
