"""What an ANF hears from the transport."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from swmi.core.identity import Mni
from swmi.isi.pss1.message import MessageType
from swmi.isi.rose import Error, Interpretation, Problem, Reject, ReturnError, Unacceptable

if TYPE_CHECKING:
    from swmi.isi.pss1.connection import Connection


@dataclass(slots=True)
class Refusal:
    """One of our PDUs was not taken."""

    peer: Mni
    entity: int
    octets: bytes
    answer: ReturnError | Reject | None
    """None if the connection failed before the PDU was known to have arrived."""


OnRefusal = Callable[[Refusal], object]
Outgoing = tuple[int, bytes, OnRefusal | None]


@dataclass(slots=True)
class Received:
    """A TETRA PDU from a peer. It may be kept, and answered later."""

    connection: "Connection"
    entity: int
    octets: bytes
    carrier: MessageType
    """The PSS1 message that it came in (EN 300 392-3-3, 6.5.6, item 9)."""
    invoke_id: int
    interpretation: Interpretation | None = None

    @property
    def peer(self) -> Mni:
        return self.connection.peer

    def reply(self, octets: bytes, refused: OnRefusal | None = None) -> bool:
        """Answers on the same connection or, if that was call-independent and is gone, on the shared one.

        False if there is no way back.
        """
        connection = self.connection
        if connection.is_open:
            connection.send(self.entity, octets, refused)
            return True
        stack = connection.link.stack
        return not connection.call_related and stack.send_unrelated(self.peer, self.entity, octets, refused)

    def return_error(self, error: Error, parameter: bytes = b"") -> None:
        """Answers with a ROSE returnError. The connection stays."""
        self.connection.decline(Unacceptable(ReturnError(self.invoke_id, error, parameter)))

    def reject(self, problem: Problem = Problem.UNRECOGNIZED_OPERATION) -> None:
        """Answers with a ROSE reject; by default, that there is no such entity here.

        For that problem the sender's interpretation APDU may ask for silence, or for clearing.
        """
        wish = self.interpretation if problem is Problem.UNRECOGNIZED_OPERATION else None
        self.connection.decline(Unacceptable(Reject(self.invoke_id, problem), wish))


class User:
    """The owner of a connection. Override what matters; assign `connection.user` to hand it on.

    These run in the `isigc` controller, and never from inside a call that the user itself made.
    """

    __slots__ = ()

    def received(self, pdu: Received) -> None:
        """A PDU of any entity. One in a clearing message comes before `cleared`."""

    def traffic(self, connection: "Connection", payload: bytes) -> None:
        """Speech or circuit data."""

    def refused(self, connection: "Connection", refusal: Refusal) -> None:
        """The peer answered one of our PDUs with a returnError or a reject."""

    def cleared(self, connection: "Connection", cause: int) -> None:
        """Comes exactly once and last, whoever cleared; after our own `clear`, when the peer has answered.

        If the peer is clearing, `connection.clear(cause, entity, octets)` from here or from `received`
        puts a PDU in the answering RELEASE. A lost link gives DESTINATION_OUT_OF_ORDER.
        """


NOBODY = User()
"""The user of a connection that no one wants to hear more of."""
