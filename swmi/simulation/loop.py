"""A loop in virtual time that knows when it is at rest, and when it never will be."""

from collections import deque
from collections.abc import Callable

from swmi.lab.virtual_time import VirtualTimeLoop

MAX_TURNS_AN_INSTANT = 20_000


class Loop(VirtualTimeLoop):
    _ready: deque[object]

    def __init__(self) -> None:
        super().__init__()
        self.on_livelock: Callable[[], object] = self.stop
        """Called when messages chase each other for ever, and so the clock stands still."""
        self._instant = 0.0
        self._turns = 0

    @property
    def is_at_rest(self) -> bool:
        """Whether the running callback is the only one that is due."""
        return not self._ready

    def _run_once(self) -> None:
        super()._run_once()  # type: ignore[misc]
        self._turns += 1
        if (now := self.time()) > self._instant:
            self._instant, self._turns = now, 0
        elif self._turns == MAX_TURNS_AN_INSTANT:
            self.on_livelock()
