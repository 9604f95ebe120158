"""A call-independent connection that belongs to no one request, and carries one-off PDUs of any entity."""

from typing import TYPE_CHECKING

from swmi.core.timers import SIGNALLING_IDLE
from swmi.isi.pss1.connection import Connection
from swmi.isi.pss1.message import ORDERLY
from swmi.isi.transport import Received, Refusal, User

if TYPE_CHECKING:
    from swmi.isi.pss1.stack import Stack


class SharedUse(User):
    """Hands each PDU to its entity, and releases the connection once it lies idle."""

    def __init__(self, stack: "Stack", connection: Connection) -> None:
        self._stack = stack
        self._connection = connection
        # The side that opened it should be the one to release it, so the other waits longer.
        self._idle = stack.controller.durations[SIGNALLING_IDLE] * (1 if connection.outgoing else 2)
        self._timer = stack.controller.start_timer(SIGNALLING_IDLE, self._check_idle, seconds=self._idle)

    def received(self, pdu: Received) -> None:
        self._stack.hand_over(pdu)

    def cleared(self, _: object, cause: int) -> None:
        connection = self._connection
        self._timer.stop()
        held, connection.held = connection.held, []
        if cause in ORDERLY:  # a peer may take one PDU to a connection, and the rest need another
            held = [pdu for pdu in held if not self._stack.send_unrelated(connection.peer, *pdu)]
        in_flight = [] if connection.receipts is None else connection.receipts.unconfirmed
        for entity, octets, refused in in_flight + held:
            if refused is not None:
                self._stack.controller.post(refused, Refusal(connection.peer, entity, octets, None))

    def _check_idle(self) -> None:
        connection, controller = self._connection, self._stack.controller
        if connection.user is not self or not connection.is_open:
            return
        # Until it is connected, the connection's own timers watch over it.
        left = connection.last_used + self._idle - controller.now() if connection.is_connected else 1
        if left > 0.001:
            self._timer = controller.start_timer(SIGNALLING_IDLE, self._check_idle, seconds=left)
        else:
            connection.clear()
