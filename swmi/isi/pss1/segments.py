"""Reassembly of a message that a peer sent as SEGMENT messages (ISO/IEC 11572, annex ZA)."""

from collections.abc import Callable

from swmi.core.controller import Controller, Timer, stop
from swmi.core.timers import PSS1_T314
from swmi.isi.pss1.message import MAX_FRAME_OCTETS, Message, MessageType

_SEGMENTED_MESSAGE_ELEMENT = b"\x00\x02"
_FIRST = 0x80


class Reassembly:
    """A link has one message in the making at a time."""

    def __init__(self, controller: Controller, complain: Callable[[str], None]) -> None:
        self._controller = controller
        self._complain = complain
        self._octets = b""
        self._expected: tuple[bytes, int] | None = None  # the original's header, and the next count
        self._timer: Timer | None = None

    def add(self, message: Message) -> bytes | None:
        """The original message, once this was its last segment."""
        segment = message.segment
        if len(segment) < 4 or not segment.startswith(_SEGMENTED_MESSAGE_ELEMENT):
            self._discard("a segment lacks the segmented message element")
            return None
        header = Message(segment[3] & 0x7F, message.reference, message.flag).encode()
        remaining = segment[2] & ~_FIRST
        if segment[2] & _FIRST and segment[3] & 0x7F != MessageType.SEGMENT:
            if self._expected is not None:
                self._discard("another one began")
            self._octets = header
        elif self._expected != (header, remaining):
            self._discard("a segment came out of turn")
            return None
        octets = self._octets + segment[4:]
        self.reset()
        if len(octets) > MAX_FRAME_OCTETS:
            self._discard(f"it has more than {MAX_FRAME_OCTETS} octets")
            return None
        if not remaining:
            return octets
        self._octets, self._expected = octets, (header, remaining - 1)
        self._timer = self._controller.start_timer(PSS1_T314, self._discard, "T314 expired")
        return None

    def reset(self) -> None:
        stop(self._timer)
        self._octets, self._expected = b"", None

    def _discard(self, reason: str) -> None:
        self.reset()
        self._complain(f"discarded a segmented message: {reason}")
