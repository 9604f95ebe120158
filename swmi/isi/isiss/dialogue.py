"""Call-independent connections that a service keeps for one request each (EN 300 392-12-13, 5.4)."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from swmi.codec.errors import DecodeError
from swmi.core.controller import Controller
from swmi.core.identity import Identity, Mni
from swmi.delivery.facilities import Facilities, Facility
from swmi.isi.isiss import envelope
from swmi.isi.transport import Cause, Connection, Entity, Error, Received, Refusal, Transport, User
from swmi.pdu.ss import IsissCallUnrelated, SsPdu, decode_isiss_call_unrelated, decode_ss


class _Service(NamedTuple):
    ss_type: int
    controller: Controller
    opened_by: tuple[type[SsPdu], ...]
    received: Callable[["Dialogue", Facility], object]
    lost: Callable[["Dialogue"], object]


class Dialogue(User):
    """`send` and `close` are for the service's task. After `close` it hears nothing more."""

    def __init__(self, transport: Transport, facilities: Facilities, service: _Service, peer: Mni) -> None:
        self.peer = peer
        self.is_open = True
        """As far as the service has been told."""
        self.connection: Connection | None = None
        self._transport = transport
        self._facilities = facilities
        self._service = service

    def __repr__(self) -> str:
        return f"dialogue with {self.peer}"

    def send(self, pdu: SsPdu, *, to: Identity | None = None, sender: Identity | None = None) -> None:
        """The first answer goes in CONNECT, and the opener's later PDUs wait for that."""
        if self.is_open:
            self._transport.controller.post(self._send, envelope.call_unrelated(pdu.encode(), to, sender))

    def close(
        self, pdu: SsPdu | None = None, *, to: Identity | None = None, sender: Identity | None = None
    ) -> None:
        """Releases the connection, with a last PDU in the RELEASE."""
        if self.is_open:
            self.is_open = False
            octets = None if pdu is None else envelope.call_unrelated(pdu.encode(), to, sender)
            self._transport.controller.post(self._clear, octets)

    # In the `isigc` controller

    def set_up(self, octets: bytes) -> None:
        self.connection = self._transport.open(self.peer, self, Entity.ISISS, octets, call_related=False)
        if self.connection is None:
            self._service.controller.post(self._tell_lost)

    def received(self, pdu: Received) -> None:
        if pdu.entity != Entity.ISISS:  # a peer may use any connection that it finds open
            return self._transport.hand_over(pdu)
        try:
            wrapper = decode_isiss_call_unrelated(pdu.octets)
        except DecodeError:
            return pdu.return_error(Error.INVALID_INFO_ELEMENT)
        if not envelope.is_valid(wrapper):
            return pdu.return_error(Error.INVALID_INFO_ELEMENT)
        to, sender = envelope.users_of(wrapper, self._transport.mni)
        refusals = []
        for bits in wrapper.ss_pdus:
            if len(bits) < 6 or bits[:6].value != self._service.ss_type or self._facilities.refusal(bits):
                refusals.append(self._facilities.deliver(bits, sender, swmi=self.peer, addressee=to))
            else:
                refusals.append(None)
                with suppress(DecodeError):  # a malformed refusal
                    facility = Facility(decode_ss(bits), sender, swmi=self.peer, addressee=to)
                    self._service.controller.post(self._tell, facility)
        envelope.decline(pdu, wrapper.ss_pdus, refusals)

    def refused(self, connection: Connection, refusal: Refusal) -> None:
        pdu = envelope.failure(decode_isiss_call_unrelated(refusal.octets).ss_pdus[0], refusal.answer)
        self._service.controller.post(self._tell, Facility(pdu, None, swmi=self.peer))

    def cleared(self, connection: Connection, cause: int) -> None:
        self._service.controller.post(self._tell_lost)

    def _send(self, octets: bytes) -> None:
        if self.connection is not None:
            self.connection.send(Entity.ISISS, octets)

    def _clear(self, octets: bytes | None) -> None:
        if self.connection is not None:
            self.connection.clear(Cause.NORMAL_CLEARING, Entity.ISISS, octets)

    # In the service's controller

    def _tell(self, facility: Facility) -> None:
        if self.is_open:
            self._service.received(self, facility)

    def _tell_lost(self) -> None:
        if self.is_open:
            self.is_open = False
            self._service.lost(self)


class Dialogues:
    def __init__(self, transport: Transport, facilities: Facilities) -> None:
        self._transport = transport
        self._facilities = facilities
        self._services: dict[int, _Service] = {}

    def register(
        self,
        ss_type: int,
        opened_by: tuple[type[SsPdu], ...],
        received: Callable[[Dialogue, Facility], object],
        lost: Callable[[Dialogue], object],
    ) -> None:
        """For a service that `Facilities.register` knows, in whose controller both handlers run.

        A peer's SETUP with one of `opened_by` starts a dialogue, which the service must answer or close.
        `received` also gets the peer's refusals. `lost` comes once and last, unless the service has closed
        the dialogue: the peer released it, the link failed, or it could not be set up.
        """
        controller = self._facilities.controller_of(ss_type)
        self._services[ss_type] = _Service(ss_type, controller, opened_by, received, lost)

    def open(
        self, peer: Mni, pdu: SsPdu, *, to: Identity | None = None, sender: Identity | None = None
    ) -> Dialogue:
        dialogue = Dialogue(self._transport, self._facilities, self._services[pdu.ss_type], peer)
        self._transport.controller.post(dialogue.set_up, envelope.call_unrelated(pdu.encode(), to, sender))
        return dialogue

    def take(self, received: Received, wrapper: IsissCallUnrelated) -> bool:
        """Makes a dialogue of a peer's new connection, if its first PDU asks for one."""
        if not received.is_in_set_up:
            return False
        try:
            first = decode_ss(wrapper.ss_pdus[0])
        except DecodeError:
            return False
        if (service := self._services.get(first.ss_type)) is None or not isinstance(first, service.opened_by):
            return False
        dialogue = received.connection.user = Dialogue(
            self._transport, self._facilities, service, received.peer
        )
        dialogue.connection = received.connection
        dialogue.received(received)
        return True
