"""What ANF-ISIGC and ANF-ISIIC share: a call's leg to another SwMI, in its two halves.

`SwmiLeg` faces call control and runs in its task. `LegUser` faces the PSS1 connection and runs in the
`isigc` controller. Each reaches the other through an inbox, so signalling and traffic keep their order.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, TypeVarTuple

from swmi.cmce.leg import Leg
from swmi.cmce.parties import Info, Party
from swmi.core.identity import Identity, Mni
from swmi.isi.pss1 import Connection, Entity, Received, User

if TYPE_CHECKING:
    from swmi.isi.isiss import Isiss

Args = TypeVarTuple("Args")


class SwmiLeg(Leg):
    """Carries traffic and call-related SS PDUs. A subclass adds its ANF's own PDUs."""

    def __init__(self, isiss: "Isiss", party: Party, peer: Mni) -> None:
        super().__init__(party)
        self.isiss = isiss
        self.control = isiss.control
        self.peer = peer
        self.connection: Connection | None = None
        """Set and used in the `isigc` controller alone."""

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.party} in {self.peer}"

    @property
    def user(self) -> Identity | None:
        """The one user behind it, who counts as the sender of the peer's SS PDUs."""
        return None

    def post(self, handler: Callable[[*Args], object], *args: *Args) -> None:
        """Has `handler(*args)` run in the `isigc` controller. If it raises, the connection is cleared."""
        self.isiss.controller.post(self._run, handler, args)

    def traffic(self, payload: bytes) -> None:
        self.isiss.controller.post(self._send_traffic, payload)

    def inform(self, info: Info, to: Identity | None = None) -> None:
        if info.facilities:
            self.isiss.send_to_radios(self, info.facilities)
            info = replace(info, facilities=())
        if info != Info():
            self.inform_peer(info, to)

    def inform_peer(self, info: Info, to: Identity | None) -> None:
        """What is left of `inform` once its SS PDUs have gone by ANF-ISISS."""

    def _run(self, handler: Callable[[*Args], object], args: tuple[*Args]) -> None:
        self.isiss.controller.at_stake = self.connection
        handler(*args)

    def _send_traffic(self, payload: bytes) -> None:
        if self.connection is not None:
            self.connection.send_traffic(payload)

    def relay(self, payload: bytes) -> None:
        """The peer's traffic, in call control's task."""
        if self.is_connected:
            self.call.relay(self, payload)


class LegUser(User):
    """The user of a leg's connection. A subclass gets the PDUs of its `ENTITY`, and `cleared`."""

    ENTITY: ClassVar[Entity]
    leg: SwmiLeg

    def received(self, pdu: Received) -> None:
        if pdu.entity == self.ENTITY:
            self.received_own(pdu)
        elif pdu.entity == Entity.ISISS:
            self.leg.isiss.received_in_call(self.leg, pdu)
        else:
            pdu.reject()

    def received_own(self, pdu: Received) -> None: ...

    def traffic(self, connection: Connection, payload: bytes) -> None:
        self.leg.control.command(SwmiLeg.relay, self.leg, payload)
