"""Finds one call's frames among all the recent ones, by their first octets alone."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, Protocol, cast

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.isi.pss1.link import Link
from swmi.isi.pss1.message import MessageType
from swmi.links.air import AirLink
from swmi.links.air_frames import Kind
from swmi.links.framed import FramedLink
from swmi.pdu import cmce
from swmi.pdu.elements import DOWNLINK, UPLINK
from swmi.store.call_records import Record
from swmi.store.pacing import paced
from swmi.telemetry.traces import records
from swmi.web.recent_frames import RecentFrames

MAX_FRAMES = 400
"""Of a longer call, the first and the last half of these are kept."""

_LEAD_SECONDS = 2.0  # for which a set-up may have waited in an inbox
_AIR_TAIL_SECONDS = 1.0  # soon after which the call identifier may be lent again
_ISI_TAIL_SECONDS = 5.0
_TICK = 0.001
_CMCE = 0b010 << 5
_U_SETUP = _CMCE | cmce.USetup.TYPE
_WITH_IDENTIFIER = {
    family is UPLINK: {
        _CMCE | pdu.TYPE
        for pdu in family.pdus.values()
        if issubclass(pdu, cmce.CmcePdu) and list(pdu.__annotations__)[:1] == ["call_identifier"]
    }
    for family in (UPLINK, DOWNLINK)
}
"""The first octets of the PDUs whose next 14 bits are a call identifier, by whether they go up."""
_ANSWERS_TO_SETUP = (_CMCE | cmce.DCallProceeding.TYPE, _CMCE | cmce.DConnect.TYPE)


class _IsiSocket(Protocol):
    link: Link


class Found(NamedTuple):
    records: list[records.Record]
    is_complete: bool
    left_out: int


class Frame(NamedTuple):
    order: tuple[int, int]
    time: float
    link: AirLink | Link
    is_received: bool
    octets: bytes


class CallFrames:
    def __init__(self, record: Record, epoch: float) -> None:
        self._epoch = epoch
        self._started = record.started_at - epoch
        self._count = 0
        self._ended = float("inf") if record.ended_at is None else record.ended_at - epoch
        self._identifier = record.call_identifier
        self._caller: bytes | None = record.calling.to_bytes(6)
        self._references = dict.fromkeys(record.references(), False)
        """Whether each connection is between its SETUP and its RELEASE COMPLETE."""
        self._set_ups: dict[bytes, Frame] = {}
        self._first: list[Frame] = []
        self._last: deque[Frame] = deque(maxlen=MAX_FRAMES // 2)

    async def among(self, frames: RecentFrames, node: records.End) -> Found:
        if not (is_complete := frames.kept_since < self._started):
            self._references = dict.fromkeys(self._references, True)
        batches = frames.between(self._started - _LEAD_SECONDS, self._ended + _ISI_TAIL_SECONDS)
        async for number, (time, link, is_received, data) in paced(enumerate(batches)):
            if not isinstance(link, AirLink):
                found = self._on_the_isi(number, time, link, is_received, data)
            elif time <= self._ended + _AIR_TAIL_SECONDS:
                found = self._on_the_air(number, time, link, is_received, data)
            else:
                continue
            for frame in found:
                self._count += 1
                (self._first if len(self._first) < MAX_FRAMES // 2 else self._last).append(frame)
        kept = sorted([*self._first, *self._last], key=lambda frame: frame.order)
        return Found([self._record(frame, node) for frame in kept], is_complete, self._count - len(kept))

    def _record(self, frame: Frame, node: records.End) -> records.Record:
        _, time, link, is_received, octets = frame
        if isinstance(link, AirLink):
            bits, address = (
                Bits.from_bytes(octets[11:], int.from_bytes(octets[9:11])),
                Identity.from_bytes(octets[3:9]),
            )
            return records.AirRecord(
                time + self._epoch, node, link.site.location_area, is_received, address, bits
            )
        ends = (records.End(link.peer), node) if is_received else (node, records.End(link.peer))
        return records.IsiRecord(
            time + self._epoch, *ends, link.dialled != is_received, not is_received, octets
        )

    def _on_the_air(
        self, number: int, time: float, link: AirLink, is_up: bool, data: bytes
    ) -> Iterator[Frame]:
        """A U-SETUP has no call identifier, and belongs to the call that answers it."""
        end, is_in_time = 0, time >= self._started - _TICK
        while (at := end) < len(data):
            end = at + 2 + (data[at] << 8 | data[at + 1])
            if end - at < 14 or data[at + 2] != Kind.PDU:
                continue
            address, kind = data[at + 3 : at + 9], data[at + 11]
            if is_up and kind == _U_SETUP:
                self._set_ups[address] = Frame((number, at), time, link, is_up, data[at:end])
                continue
            if kind not in _WITH_IDENTIFIER[is_up]:
                continue
            is_ours = is_in_time and data[at + 12] << 6 | data[at + 13] >> 2 == self._identifier
            is_first_to_caller = is_ours and address == self._caller
            if not is_up and (is_first_to_caller or kind in _ANSWERS_TO_SETUP):
                if is_first_to_caller:
                    self._caller = None
                if (set_up := self._set_ups.pop(address, None)) and is_ours:
                    yield set_up
            if is_ours:
                yield Frame((number, at), time, link, is_up, data[at:end])

    def _on_the_isi(
        self, number: int, time: float, socket: FramedLink, is_received: bool, data: bytes
    ) -> Iterator[Frame]:
        link, end = cast(_IsiSocket, socket).link, 0
        while self._references and link.peer is not None and (at := end) + 9 <= len(data):
            end = at + max(4, data[at + 2] << 8 | data[at + 3])
            key, kind = (link.peer, (data[at + 6] & 0x7F) << 8 | data[at + 7], link.dialled), data[at + 8]
            if key not in self._references or kind == MessageType.USER_INFORMATION:
                continue
            if kind == MessageType.SETUP:
                self._references[key] = time <= self._ended + _AIR_TAIL_SECONDS
            if self._references[key]:
                self._references[key] = kind != MessageType.RELEASE_COMPLETE
                yield Frame((number, at), time, link, is_received, data[at:end])
