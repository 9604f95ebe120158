"""Writing from the event loop without ever waiting for the disk, or for whoever reads the pipe."""

import os
import select
import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

FAREWELL_SECONDS = 3.0
_PAUSE_SECONDS = 0.05
_BATCH = 256  # few enough that the thread soon hands the interpreter back to the loop


class Spool(Generic[T]):
    """A bounded queue that a thread empties in batches. What does not fit is dropped, and counted."""

    def __init__(self, name: str, write: Callable[[list[T]], None], capacity: int) -> None:
        self.dropped = 0
        self._write = write
        self._capacity = capacity
        self._waiting: deque[T] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def put(self, item: T) -> None:
        if len(self._waiting) < self._capacity:
            self._waiting.append(item)
        else:
            self.dropped += 1

    def close(self) -> bool:
        """Waits for what is left to be written. False if the reader does not take it in time."""
        self._closing.set()
        self._thread.join(FAREWELL_SECONDS)
        return not self._thread.is_alive()

    def _run(self) -> None:
        waiting, is_last_turn = self._waiting, False
        while not is_last_turn:
            is_last_turn = self._closing.wait(_PAUSE_SECONDS)
            while count := min(len(waiting), _BATCH):
                self._write([waiting.popleft() for _ in range(count)])


def write_all(descriptor: int, data: bytes) -> None:
    """Not through a Python file, whose lock a blocked thread would still hold when the process exits."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            select.select((), (descriptor,), ())
