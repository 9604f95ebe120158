"""The latest frames of all calls, tagged but not decoded. Only a ladder takes them apart."""

import asyncio
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import Any

from swmi.brew.events import BrewMessage
from swmi.brew.messages import Voice
from swmi.calls.events import CallStarted
from swmi.isi.pss1.link import Link
from swmi.mm.model import Site
from swmi.telemetry.ladder.brew import call_uuid
from swmi.telemetry.observed import Observed
from swmi.telemetry.traces.tags import CallNumbers

_SHELVES = 8
_FIELDS = 6
_STEPS_A_SHELF = 16
_SHELVING_SECONDS = 0.25
_TURNS_AT_ONCE = 256
_OVERHEAD_BYTES = 112  # of the objects around one frame

Frame = tuple[float, Site | Link, bool, bytes, object, int | None]
"""The loop's time, where it crossed, whether it was received, its octets, its kind, and its call's number."""


class RecentFrames:
    """A shelf is a flat list, since tuples that live on would keep the garbage collector busy."""

    def __init__(self, node: Observed, max_bytes: int) -> None:
        self._loop = asyncio.get_running_loop()
        self._now = self._loop.time
        self._kept_since = float("-inf") if max_bytes else float("inf")
        self._fresh: list[Any] = []
        """Frames that have yet to be weighed and shelved, which is cheaper for many at a time."""
        self._shelf_bytes = self._room = max_bytes // _SHELVES
        self._shelf: list[Any] = []
        self._shelves = deque([self._shelf])
        self._spoken: deque[bytes] = deque(maxlen=_TURNS_AT_ONCE)
        numbers = CallNumbers()
        self._number = numbers.get
        if max_bytes:
            node.runtime.events.subscribe(CallStarted, numbers.note)
            node.air.tap, node.air.call_number = self._fresh.extend, numbers.get
            node.stack.tap = self._keep
            self._keep_shelving()
            node.runtime.events.subscribe(BrewMessage, self._keep_brew)

    def _keep_brew(self, event: BrewMessage) -> None:
        """Its kind is its address. A turn's first frame of speech is kept too, since it names the call."""
        if (uuid := call_uuid(event.message)) is None:
            return
        if isinstance(event.message, Voice):
            if not event.is_uplink or event.call_identifier is None or uuid in self._spoken:
                return
            self._spoken.append(uuid)
        number = self._number(event.call_identifier)
        self._fresh += self._now(), event.site, event.is_uplink, event.octets, event.address, number

    def _keep(self, link: Link, is_received: bool, octets: bytes, kind: int) -> None:
        self._fresh += self._now(), link, is_received, octets, kind, None

    def _keep_shelving(self) -> None:
        self._shelve()
        self._loop.call_later(_SHELVING_SECONDS, self._keep_shelving)

    def _shelve(self) -> None:
        fresh, step = self._fresh, _FIELDS * (1 + self._shelf_bytes // _OVERHEAD_BYTES // _STEPS_A_SHELF)
        for start in range(0, len(fresh), step):
            self._shelf += (some := fresh[start : start + step])
            frames = some[3::_FIELDS]
            self._room -= sum(map(len, frames)) + _OVERHEAD_BYTES * len(frames)
            if self._room < 0:
                self._shelf, self._room = [], self._shelf_bytes
                self._shelves.append(self._shelf)
                if len(self._shelves) > _SHELVES:
                    self._kept_since = self._shelves.popleft()[-_FIELDS]
        fresh.clear()

    @property
    def kept_since(self) -> float:
        """Nothing from this time on has been forgotten."""
        self._shelve()
        return self._kept_since

    def between(self, start: float, end: float) -> Iterator[Frame]:
        self._shelve()
        for shelf in list(self._shelves):
            places = range(0, len(shelf), _FIELDS)
            first, last = (
                _FIELDS * bisect_left(places, time, key=shelf.__getitem__) for time in (start, end)
            )
            yield from zip(*[iter(shelf[first:last])] * _FIELDS, strict=True)
