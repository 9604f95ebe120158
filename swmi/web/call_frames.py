"""Finds one call's frames among all the recent ones, by their first octets alone."""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, Protocol, cast

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.isi.pss1.link import Link
from swmi.isi.pss1.message import MessageType
from swmi.links.air import AirLink
from swmi.links.air_frames import Kind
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
_READS_TO_AN_ANSWER = 1000

# A PDU's first octet is its protocol discriminator and its type.
_CMCE = 0b010 << 5
_U_SETUP, _D_CALL_PROCEEDING, _D_CONNECT = (
    _CMCE | pdu.TYPE for pdu in (cmce.USetup, cmce.DCallProceeding, cmce.DConnect)
)
_WITH_IDENTIFIER = {
    family is UPLINK: {
        _CMCE | pdu.TYPE
        for pdu in family.pdus.values()
        if issubclass(pdu, cmce.CmcePdu) and list(pdu.__annotations__)[:1] == ["call_identifier"]
    }
    for family in (UPLINK, DOWNLINK)
}
"""The first octets of the PDUs whose next 14 bits are a call identifier, by whether they go up."""


class _IsiSocket(Protocol):
    link: Link


class Found(NamedTuple):
    records: list[records.Record]
    is_complete: bool
    left_out: int


class _Piece(NamedTuple):
    """A batch of frames, or one frame of it. Pieces sort in the order in which they crossed."""

    batch: int
    offset: int
    time: float
    link: AirLink | Link
    is_received: bool
    octets: bytes

    def cut(self, start: int, end: int) -> "_Piece":
        return self._replace(offset=start, octets=self.octets[start:end])


class CallFrames:
    """A pattern passes over most batches at once, and only the others are walked frame by frame."""

    def __init__(self, record: Record, epoch: float) -> None:
        self._epoch = epoch
        self._started = record.started_at - epoch
        self._ended = float("inf") if record.ended_at is None else record.ended_at - epoch
        self._identifier = record.call_identifier
        self._caller = record.calling.to_bytes(6)
        self._answered: set[bytes] = set()
        self._set_ups: set[tuple[int, int]] = set()
        self._uplink: deque[tuple[int, float, AirLink, bytes]] = deque(maxlen=_READS_TO_AN_ANSWER)
        self._references = dict.fromkeys(record.references(), False)
        """Whether each connection is between its SETUP and its RELEASE COMPLETE."""
        high, low = divmod(self._identifier << 2, 256)
        self._air_pattern = re.compile(
            rb"(?s)\x%02x[\x%02x-\x%02x](?<=\x02.{8}[@-_]..)" % (high, low, low + 3)
        )
        references = [
            (flag | number).to_bytes(2) for _, number, _ in self._references for flag in (0, 1 << 15)
        ]
        self._isi_pattern = re.compile(b"\x08\x02(?:%b)" % b"|".join(map(re.escape, references)))

    async def among(self, frames: RecentFrames, node: records.End) -> Found:
        if not (is_complete := frames.kept_since < self._started):
            self._references = dict.fromkeys(self._references, True)
        first: list[_Piece] = []
        last: deque[_Piece] = deque(maxlen=MAX_FRAMES // 2)
        count, tail = 0, _ISI_TAIL_SECONDS if self._references else _AIR_TAIL_SECONDS
        batches = frames.between(self._started - _LEAD_SECONDS, self._ended + tail)
        async for number, (time, link, is_received, data) in paced(enumerate(batches)):
            if isinstance(link, AirLink):
                if is_received:
                    self._uplink.append((number, time, link, data))
                is_in_time = self._started - _TICK <= time <= self._ended + _AIR_TAIL_SECONDS
                if not (is_in_time and self._air_pattern.search(data)):
                    continue
                found = self._on_the_air(_Piece(number, 0, time, link, is_received, data))
            elif self._references and self._isi_pattern.search(data):
                isi = cast(_IsiSocket, link).link
                found = self._on_the_isi(_Piece(number, 0, time, isi, is_received, data), isi)
            else:
                continue
            for frame in found:
                count += 1
                (first if len(first) < MAX_FRAMES // 2 else last).append(frame)
        kept = sorted([*first, *last])
        return Found([self._record(frame, node) for frame in kept], is_complete, count - len(kept))

    def _on_the_air(self, batch: _Piece) -> Iterator[_Piece]:
        data = batch.octets
        for start, end in _air_pdus(data):
            kind, address = data[start + 11], data[start + 3 : start + 9]
            identifier = data[start + 12] << 6 | data[start + 13] >> 2
            if identifier != self._identifier or kind not in _WITH_IDENTIFIER[batch.is_received]:
                continue
            is_first_answer = (
                kind == _D_CONNECT or address == self._caller
            ) and address not in self._answered
            if not batch.is_received and (is_first_answer or kind == _D_CALL_PROCEEDING):
                self._answered.add(address)
                if (set_up := self._last_set_up(address)) is not None and set_up[:2] not in self._set_ups:
                    self._set_ups.add(set_up[:2])
                    yield set_up
            yield batch.cut(start, end)

    def _last_set_up(self, address: bytes) -> _Piece | None:
        """A U-SETUP has no call identifier, and belongs to the call that answers it."""
        for number, time, link, data in reversed(self._uplink):
            for start, end in reversed(list(_air_pdus(data))) if address in data else ():
                if data[start + 11] == _U_SETUP and data[start + 3 : start + 9] == address:
                    return _Piece(number, start, time, link, True, data[start:end])
        return None

    def _on_the_isi(self, batch: _Piece, link: Link) -> Iterator[_Piece]:
        data, end = batch.octets, 0
        while link.peer is not None and (start := end) + 9 <= len(data):
            end = start + max(4, data[start + 2] << 8 | data[start + 3])
            reference, kind = (data[start + 6] & 0x7F) << 8 | data[start + 7], data[start + 8]
            key = link.peer, reference, link.dialled
            if key not in self._references or kind == MessageType.USER_INFORMATION:
                continue
            if kind == MessageType.SETUP:
                self._references[key] = batch.time <= self._ended + _AIR_TAIL_SECONDS
            if self._references[key]:
                self._references[key] = kind != MessageType.RELEASE_COMPLETE
                yield batch.cut(start, end)

    def _record(self, frame: _Piece, node: records.End) -> records.Record:
        time, link, is_received, octets = (
            frame.time + self._epoch,
            frame.link,
            frame.is_received,
            frame.octets,
        )
        if isinstance(link, AirLink):
            address = Identity.from_bytes(octets[3:9])
            bits = Bits.from_bytes(octets[11:], int.from_bytes(octets[9:11]))
            return records.AirRecord(time, node, link.site.location_area, is_received, address, bits)
        ends = (records.End(link.peer), node) if is_received else (node, records.End(link.peer))
        return records.IsiRecord(time, *ends, link.dialled != is_received, not is_received, octets)


def _air_pdus(data: bytes) -> Iterator[tuple[int, int]]:
    """Where each PDU frame that could hold a call identifier starts and ends."""
    end = 0
    while (start := end) < len(data):
        end = start + 2 + (data[start] << 8 | data[start + 1])
        if end - start >= 14 and data[start + 2] == Kind.PDU:
            yield start, end
