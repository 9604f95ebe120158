"""The signalling between a request's two ends, on a connection that is kept for its life (5.4.1).

We open one connection for each request. A peer may put several on one, or send a PDU on any other, so a
PDU finds its request by the CCBSI and the identities in it (tables 18, 22, 31 and 32).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypedDict

from swmi.core.controller import Controller
from swmi.core.identity import Mni
from swmi.delivery.facilities import Facility
from swmi.isi.isiss import Dialogue
from swmi.pdu.ccbs import BetweenSwmis, CcbsCancellation, CcbsMonitor, CcbsPdu
from swmi.pdu.ccbs_values import SpecialCcbsi
from swmi.pdu.ss import SsType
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

    def __init__(self, signalling: "Signalling", controller: Controller, here: Mni) -> None:
        self.peer = here
        self.is_open = True
        self._signalling = signalling
        self._post = controller.post

    def send(self, pdu: BetweenSwmis) -> None:
        if self.is_open:
            self._post(self.other._receive, pdu)

    def close(self, pdu: BetweenSwmis | None = None) -> None:
        if pdu is not None:
            self.send(pdu)
        if self.is_open:
            self.is_open = False
            self._post(self._signalling.lost, self.other)

    def _receive(self, pdu: BetweenSwmis) -> None:
        if self.is_open:
            self._signalling.arrived(self.peer, pdu, self)


Connection = Dialogue | Loopback


@dataclass(slots=True, eq=False)
class Association:
    """What ties one end of a request to the SwMI that has the other."""

    end: End
    swmi: Mni
    name: Naming
    connection: Connection | None = None
    """Without one, the first PDU that is sent opens one."""

    def is_named_by(self, pdu: BetweenSwmis) -> bool:
        """Zeros agree with anything: they are the dummy CCBSI, or an identity that the sender lacks."""
        keys = ("calling_party_ssi", "calling_party_extension") if _is_for_all(pdu) else self.name
        ours: dict[str, object] = {**self.name}
        return all(not ours[key] or getattr(pdu, key) in (0, ours[key]) for key in keys)


def _is_for_all(pdu: BetweenSwmis) -> bool:
    """Table 18, note 1."""
    return isinstance(pdu, CcbsCancellation) and pdu.ccbsi == SpecialCcbsi.ALL


class Signalling:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._on: dict[Connection, list[Association]] = {}
        self._by_calling_ssi: dict[int, list[Association]] = {}
        service.isiss.dialogues.register(SsType.CCBS, (CcbsMonitor,), self._from_peer, self.lost)

    def __len__(self) -> int:
        return sum(map(len, self._by_calling_ssi.values()))

    def associate(
        self, end: End, swmi: Mni, name: Naming, connection: Connection | None = None
    ) -> Association:
        association = Association(end, swmi, name, connection)
        self._by_calling_ssi.setdefault(name["calling_party_ssi"], []).append(association)
        if connection is not None:
            self._on.setdefault(connection, []).append(association)
        return association

    def send(self, association: Association | None, pdu: BetweenSwmis) -> None:
        if association is None:
            return
        if association.connection is not None:
            return association.connection.send(pdu)
        association.connection = self._open(association.swmi, pdu)
        self._on[association.connection] = [association]

    def close(self, association: Association | None, last: BetweenSwmis | None = None) -> None:
        """The connection is released with the last request that is on it."""
        if association is None:
            return
        ssi, connection = association.name["calling_party_ssi"], association.connection
        if association not in self._by_calling_ssi.get(ssi, ()):
            return
        self._by_calling_ssi[ssi].remove(association)
        if not self._by_calling_ssi[ssi]:
            del self._by_calling_ssi[ssi]
        if connection is not None:
            self._on[connection].remove(association)
        self._finish(association.swmi, connection, last)

    def turn_away(self, swmi: Mni, connection: Connection | None, answer: BetweenSwmis) -> None:
        """5.4.4.2.1. A MONITOR that came in the same message is taken first, and may need the connection."""
        self._service.controller.post(self._finish, swmi, connection, answer)

    def arrived(self, swmi: Mni, pdu: BetweenSwmis, connection: Connection | None = None) -> None:
        if isinstance(pdu, CcbsMonitor):
            return self._service.terminating.monitor(swmi, connection, pdu)
        meant = self._meant(swmi, pdu, connection)
        if not meant:  # 5.4.4.2.1.1
            self._service.ignore(pdu, swmi)
        for association in meant:
            association.end.handle(pdu)

    def lost(self, connection: Connection) -> None:
        connection.is_open = False
        for association in tuple(self._on.get(connection, ())):
            self.close(association)
            association.end.handle(ConnectionLost())

    def _meant(self, swmi: Mni, pdu: BetweenSwmis, connection: Connection | None) -> list[Association]:
        """Only the connection tells apart the users behind a gateway, who share its identity."""
        near = [] if connection is None else self._on.get(connection, [])
        anywhere = [each for each in self._by_calling_ssi.get(pdu.calling_party_ssi, ()) if each.swmi == swmi]
        for candidates in (anywhere, near) if _is_for_all(pdu) else (near, anywhere):
            if named := [each for each in candidates if each.is_named_by(pdu)]:
                return named if len(named) == 1 or _is_for_all(pdu) else []
        return []

    def _open(self, swmi: Mni, pdu: BetweenSwmis) -> Connection:
        service = self._service
        if swmi != service.control.mni:
            return service.isiss.dialogues.open(swmi, pdu)
        connection, other = Loopback(self, service.controller, swmi), Loopback(self, service.controller, swmi)
        connection.other, other.other = other, connection
        connection.send(pdu)
        return connection

    def _finish(self, swmi: Mni, connection: Connection | None, last: BetweenSwmis | None) -> None:
        if connection is not None and not self._on.get(connection):
            self._on.pop(connection, None)
            connection.close(last)
        elif last is not None and connection is not None:
            connection.send(last)
        elif last is not None:
            self._service.isiss.send(swmi, last)

    def _from_peer(self, dialogue: Dialogue, facility: Facility) -> None:
        if isinstance(pdu := facility.pdu, BetweenSwmis):
            self.arrived(dialogue.peer, pdu, dialogue)
        elif isinstance(pdu, CcbsPdu):
            self._service.received(facility)
        else:  # a refusal, which names no request
            for association in tuple(self._on.get(dialogue, ())):
                association.end.handle(pdu)
