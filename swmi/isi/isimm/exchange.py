"""Carries ISIMM PDUs between the transport and call control's task."""

from collections.abc import Callable
from itertools import cycle
from typing import Any, TypeVar

from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.controller import Controller
from swmi.core.identity import Mni
from swmi.isi.transport import Entity, Error, Received, Refusal, Transport
from swmi.pdu.isimm import IsimmPdu, decode_isimm

P = TypeVar("P", bound=IsimmPdu)


class Exchange:
    """Sends requests and answers on the one connection that we open to a peer, so they stay in order."""

    def __init__(self, controller: Controller, transport: Transport) -> None:
        self.controller = controller
        self.events = controller.events
        self.transport = transport
        self.invoke_ids = cycle(range(1, 1 << 16))
        """0 is for a PDU whose answer, if it has one, needs no matching."""
        self.on_loss: Callable[[Mni], object] | None = None
        """Told that a PDU went down with its connection, which can happen on a link that stays up."""
        self.losses: dict[Mni, int] = {}
        """How many losses in a row `on_loss` has counted for each peer. Any PDU from the peer resets it."""
        self._handlers: dict[type, Callable[[Mni, Any], object]] = {}
        self._last_heard: dict[Mni, Received] = {}
        transport.accept(Entity.ISIMM, False, self._received)

    def on(self, kind: type[P], handler: Callable[[Mni, P], object]) -> None:
        self._handlers[kind] = handler

    def send(self, peer: Mni, pdu: IsimmPdu, failed: Callable[[], object] | None = None) -> None:
        self.transport.controller.post(self._send, peer, pdu.encode().to_bytes(), failed)

    def _send(self, peer: Mni, octets: bytes, failed: Callable[[], object] | None) -> None:
        def refused(refusal: Refusal | None = None) -> None:
            if refusal is not None and refusal.answer is None and self.on_loss is not None:
                self.controller.post(self.on_loss, peer)
            if failed is not None:
                self.controller.post(failed)

        if self.transport.send_unrelated(peer, Entity.ISIMM, octets, refused):
            return
        # A peer that has just started may reach us a moment before we reach it.
        if (heard := self._last_heard.get(peer)) is None or not heard.reply(octets, refused):
            refused()

    def _received(self, received: Received) -> None:
        try:
            pdu = decode_isimm(received.octets)
        except DecodeError as error:
            is_unknown = isinstance(error, UnknownPdu)
            received.return_error(Error.REQUEST_NOT_SUPPORTED if is_unknown else Error.INVALID_INFO_ELEMENT)
        else:
            self._last_heard[received.peer] = received
            self.controller.post(self._handle, received.peer, pdu)

    def _handle(self, peer: Mni, pdu: object) -> None:
        self.losses.pop(peer, None)
        self._handlers[type(pdu)](peer, pdu)
