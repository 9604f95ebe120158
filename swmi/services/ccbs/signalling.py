"""The signalling connection between a request's two ends, kept for its life (5.4.1)."""

from typing import TYPE_CHECKING, Protocol, TypedDict

from swmi.core.controller import Controller
from swmi.core.identity import Mni
from swmi.delivery.facilities import Facility
from swmi.isi.isiss import Dialogue
from swmi.pdu.ccbs import BetweenSwmis, CcbsMonitor
from swmi.pdu.ss import SsPdu, SsType
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class Naming(TypedDict):
    ccbsi: int
    calling_party_ssi: int
    calling_party_extension: int
    called_party_ssi: int
    called_party_extension: int


def naming(ccbsi: int, user_a: User, user_b: User) -> Naming:
    """The elements with which each PDU between SwMIs names its request."""
    a, b = user_a.identity, user_b.identity
    return Naming(
        ccbsi=ccbsi,
        calling_party_ssi=a.ssi,
        calling_party_extension=a.mni,
        called_party_ssi=b.ssi,
        called_party_extension=b.mni,
    )


class ConnectionLost:
    """The other end has released the connection, or the link has failed."""

    NAME = "connection lost"


class End(Protocol):
    def handle(self, event: object) -> None:
        """Gets the other end's PDUs and refusals, and last of all `ConnectionLost`."""


class Loopback:
    """One end of a connection that stays in this SwMI. It behaves as a `Dialogue` does."""

    other: "Loopback"

    def __init__(self, signalling: "Signalling", controller: Controller) -> None:
        self.is_open = True
        self._signalling = signalling
        self._post = controller.post

    def send(self, pdu: SsPdu) -> None:
        if self.is_open:
            self._post(self._signalling.arrived, self.other, pdu)

    def close(self, pdu: SsPdu | None = None) -> None:
        if pdu is not None:
            self.send(pdu)
        if self.is_open:
            self.is_open = False
            self._post(self._signalling.lost, self.other)


Connection = Dialogue | Loopback


class Signalling:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._ends: dict[Connection, End] = {}
        service.isiss.dialogues.register(SsType.CCBS, (CcbsMonitor,), self._from_peer, self.lost)

    def __len__(self) -> int:
        return len(self._ends)

    def open(self, swmi: Mni, pdu: CcbsMonitor, end: End) -> Connection:
        service = self._service
        connection: Connection
        if swmi == service.control.mni:
            connection, other = Loopback(self, service.controller), Loopback(self, service.controller)
            connection.other, other.other = other, connection
            connection.send(pdu)
        else:
            connection = service.isiss.dialogues.open(swmi, pdu)
        self.assign(connection, end)
        return connection

    def assign(self, connection: Connection, end: End) -> None:
        self._ends[connection] = end

    def close(self, connection: Connection | None, last: BetweenSwmis | None = None) -> None:
        if connection is not None:
            self._ends.pop(connection, None)
            connection.close(last)

    def arrived(self, connection: Connection, pdu: SsPdu) -> None:
        if (end := self._ends.get(connection)) is not None:
            end.handle(pdu)
        elif connection.is_open and isinstance(pdu, CcbsMonitor):
            self._service.terminating.monitor(connection, pdu)

    def lost(self, connection: Connection) -> None:
        connection.is_open = False
        if (end := self._ends.pop(connection, None)) is not None:
            end.handle(ConnectionLost())

    def _from_peer(self, dialogue: Dialogue, facility: Facility) -> None:
        self.arrived(dialogue, facility.pdu)
