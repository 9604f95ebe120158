"""Which call a frame belongs to, for the console's recent frames and for traces alike.

A node tags an air PDU with the number of the call that it names. A U-SETUP names none, and a PSS1
message only its connection: `Tagger` works these out from the frames around them.
"""

from collections.abc import Hashable
from dataclasses import dataclass

from swmi.calls.events import CallStarted
from swmi.core.identity import Identity
from swmi.pdu import cmce

_ANSWERS = frozenset((cmce.DCallProceeding, cmce.DAlert, cmce.DConnect, cmce.DRelease, cmce.DDisconnect))


class CallNumbers(dict[int | None, int]):
    """By call identifier, the last call that had it: its final PDUs cross after it has ended."""

    def note(self, event: CallStarted) -> None:
        self[event.call.identifier] = event.call.number


@dataclass(slots=True, eq=False)
class Strand:
    """Frames that are of one call: a U-SETUP, those with one call identifier, or those of one connection."""

    tied_to: "Strand | None" = None
    ended_at: float | None = None
    group: Identity | None = None

    @property
    def call(self) -> "Strand":
        """The same for all the strands of one call."""
        root = self
        while root.tied_to is not None:
            root = root.tied_to
        if root is not self:
            self.tied_to = root
        return root

    def tie(self, other: "Strand | None") -> None:
        if other is not None and (root := self.call) is not other.call:
            root.tied_to = other.call


class Tagger:
    """Takes frames in order, and needs none of them decoded."""

    def __init__(self) -> None:
        self._dialling: dict[Hashable, Strand] = {}
        self._proceeding: dict[Hashable, Strand | None] = {}
        self._connections: dict[Hashable, Strand] = {}

    def air(self, radio: Hashable, kind: object, named: Strand | None) -> Strand | None:
        """A U-SETUP belongs to the call that answers it, and so does a PDU that has no identifier yet."""
        if kind is cmce.USetup:
            self._dialling[radio] = Strand()
        if kind not in _ANSWERS:
            return named or self._dialling.get(radio)
        dialled = self._dialling.pop(radio, None)
        if kind is cmce.DCallProceeding:
            self._proceeding[radio] = dialled
        elif kind is cmce.DConnect:  # forwarding may have led it from one call into another
            earlier = self._proceeding.pop(radio, None)
            dialled = dialled or earlier
        if dialled is not None:
            dialled.tie(named)
        return named or dialled

    def isi(self, connection: Hashable, is_set_up: bool) -> Strand:
        """A call reference is lent again, so each SETUP begins a strand."""
        if is_set_up or connection not in self._connections:
            self._connections[connection] = Strand()
        return self._connections[connection]
