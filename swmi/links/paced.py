"""Taking turns between links, so that one that floods never slows the others."""

from swmi.core.controller import Controller
from swmi.links.framed import FramedLink

BYTES_A_TURN = 8192
CHEAP_SLICES_A_TURN = 8
"""Slices that leave no message in the inbox are speech, and that many cost less than one of signalling."""
MAX_INBOX_DEPTH = 20_000
_BUSY_BYTES, _BUSY_DEPTH = 2048, 64  # enough work that the next read may have to wait for it


class PacedLink(FramedLink):
    """Parses a slice of a large read in each turn of the loop, and reads no more until it is through.

    What the node cannot take yet waits in TCP, at the sender. Nothing is dropped.
    """

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.heard_at = self.loop.time()
        self.lateness = 0.0
        """How long the frames last parsed can have waited for that."""
        self._waiting_since = self.heard_at
        self._inbox = controller.inbox
        # Behind the messages that may add to the batch, and a turn of the loop sooner.
        self._defer = controller.post_last
        self._backlog = memoryview(b"")
        self._is_busy = False
        self._rests_until = 0.0

    def rest(self, until: float) -> None:
        """After the present slice, takes nothing more before that time."""
        self._rests_until = until

    def data_received(self, data: bytes) -> None:
        now = self.loop.time()
        self._waiting_since = self.heard_at if self._is_busy else now
        self.heard_at, self._is_busy = now, False
        if self._backlog:  # TLS may have decrypted more before the pause took hold
            self._backlog = memoryview(bytes(self._backlog) + data)
        elif len(data) <= BYTES_A_TURN and len(self._inbox) < MAX_INBOX_DEPTH and now >= self._rests_until:
            self.lateness = now - self._waiting_since
            super().data_received(data)
            if len(data) > _BUSY_BYTES or len(self._inbox) > _BUSY_DEPTH:
                self.time_next_read()
        elif self.transport is not None:
            self._backlog = memoryview(data)
            self.transport.pause_reading()
            self._take_turn()

    def _take_turn(self) -> None:
        if (pause := self._rests_until - self.loop.time()) > 0:
            self.loop.call_later(pause, self._take_turn)
            return
        for _ in range(CHEAP_SLICES_A_TURN if len(self._inbox) < MAX_INBOX_DEPTH else 0):
            data, self._backlog = self._backlog[:BYTES_A_TURN], self._backlog[BYTES_A_TURN:]
            self.lateness = (now := self.loop.time()) - self._waiting_since
            super().data_received(bytes(data))
            if self._inbox or not self._backlog or now < self._rests_until:
                break
        if self.transport is None:
            self._backlog = memoryview(b"")
        elif self._backlog:
            self.loop.call_soon(self._take_turn)
        else:
            self.transport.resume_reading()
            self.time_next_read()

    def time_next_read(self) -> None:
        """A read that follows at once has waited for us. A later one has not."""
        if not self._is_busy:
            self._is_busy = True
            self.loop.call_soon(self.loop.call_soon, self._caught_up, self.heard_at)

    def _caught_up(self, heard_at: float) -> None:
        if heard_at == self.heard_at:
            self._is_busy = False
