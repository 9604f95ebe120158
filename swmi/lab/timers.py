"""A simulated radio's timers of call control (EN 300 392-2, 14.6), in seconds."""

import asyncio
from collections.abc import Callable

from swmi.pdu.cmce_values import SET_UP_TIME_OUT_SECONDS

T301 = 30
"""From U-CONNECT to its acknowledgement."""
T302 = 60
"""From the first answer to a set-up to its connection, unless the SwMI names a time."""
T303 = 60
"""From U-SETUP to the first answer."""
T306 = 6
"""The restoration of an individual call."""
T307 = 8
"""The restoration of a group call."""
T308 = 5
"""From U-DISCONNECT to D-RELEASE."""
T311 = 300
"""A transmission."""

# The SwMI starts its timer for the same limit at the same instant. With this the two do not tie.
_LAG = 0.1


def set_up_limit(code: int, preset: int) -> int:
    return SET_UP_TIME_OUT_SECONDS[code] or preset


class Timer:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._handle: asyncio.TimerHandle | None = None

    def start(self, seconds: float, expired: Callable[[], None]) -> None:
        """0 is no limit."""
        self.stop()
        if seconds:
            self._handle = self._loop.call_later(seconds + _LAG, expired)

    def stop(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
            self._handle = None
