"""The latest frames of all links, just as they were read and written. Only a ladder takes them apart."""

import asyncio
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import Any

from swmi.links.framed import FramedLink

_SHELVES = 8
_FIELDS = 4
_OVERHEAD_BYTES = 96  # of the objects around one batch

Batch = tuple[float, FramedLink, bool, bytes]
"""The loop's time, the link, whether it was received, and whole frames."""


class RecentFrames:
    """The cost is one append for each read or write of a socket, however many frames that holds.

    A shelf is a flat list, since tuples that live on would keep the garbage collector busy.
    """

    def __init__(self, max_bytes: int) -> None:
        self._now = asyncio.get_running_loop().time
        self.kept_since = float("-inf") if max_bytes else float("inf")
        """Nothing from this time on has been forgotten."""
        self._shelf_bytes = self._room = max_bytes // _SHELVES
        self._shelf: list[Any] = []
        self._shelves = deque([self._shelf])

    def keep(self, link: FramedLink, is_received: bool, frames: bytes) -> None:
        self._shelf += self._now(), link, is_received, frames
        self._room -= len(frames) + _OVERHEAD_BYTES
        if self._room < 0:
            self._shelf, self._room = [], self._shelf_bytes
            self._shelves.append(self._shelf)
            if len(self._shelves) > _SHELVES:
                self.kept_since = self._shelves.popleft()[-_FIELDS]

    def between(self, start: float, end: float) -> Iterator[Batch]:
        for shelf in list(self._shelves):
            places = range(0, len(shelf), _FIELDS)
            for place in places[bisect_left(places, start, key=shelf.__getitem__) :]:
                if shelf[place] > end:
                    return
                yield shelf[place], shelf[place + 1], shelf[place + 2], shelf[place + 3]
