"""Handing a supplementary service its own PDUs, and refusing those of any other (EN 300 392-9, 8)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from swmi.calls.access import Sites
from swmi.calls.call import Call
from swmi.calls.context import Context
from swmi.calls.leg import Leg
from swmi.calls.values import Info
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.controller import Controller
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio
from swmi.pdu.ss import SsActionNotSupported, SsNotSupported, SsPdu, decode_ss

_HEADER_BITS = 11
_FIRST_SERVICE_PDU_TYPE = 5  # those below are refusals, which are never refused in turn

Takes = Literal["as routed", "those in a call", "all"]


@dataclass(slots=True)
class Facility:
    """An SS PDU for a service of this SwMI."""

    pdu: SsPdu
    sender: Identity | None
    """The radio that sent it, or that another SwMI speaks for."""
    call: Call | None = None
    swmi: Mni | None = None
    """The SwMI that it came from, if over the ISI."""
    leg: Leg | None = None
    """That SwMI's leg, if it is call related."""
    addressee: Identity | None = None
    """The user that another SwMI names as its destination."""


class Facilities:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._services: dict[int, tuple[Controller, Callable[[Facility], None]]] = {}
        self._takes: dict[int, Takes] = {}
        self.watchers: dict[int, Callable[[Identity], object]] = {}
        """By SS type: told, in call control's task, that another SwMI has answered one of our radios."""
        self.forward: Callable[[Radio, Call | None, int, int | None, Bits], bool] | None = None
        """Offered each SS PDU whose routeing is not "this SwMI", with its MNI. True: it is on its way."""
        self.send_onward: Callable[[Identity, Bits], None] | None = None
        """Takes a call-unrelated SS PDU to a radio that is not registered here."""

    def register(
        self,
        ss_type: int,
        controller: Controller,
        handler: Callable[[Facility], None],
        *,
        takes: Takes = "as routed",
    ) -> None:
        """`takes` says which of our radios' PDUs the service gets whatever their routeing, to take onward."""
        self._services[ss_type] = controller, handler
        self._takes[ss_type] = takes

    def pass_to_radio(self, radio: Radio, pdus: tuple[Bits, ...]) -> None:
        """Gives a radio what another SwMI sends it outside a call."""
        self.broadcast((radio.site,), radio.identity, pdus)
        for bits in pdus:
            if (watcher := self.watchers.get(bits[:6].value)) is not None:
                watcher(radio.identity)

    def broadcast(self, sites: Sites, address: Identity, pdus: tuple[Bits, ...]) -> None:
        for access, share in self._context.accesses.split(sites):
            access.send_facilities(share, address, pdus)

    def supports(self, ss_type: int) -> bool:
        return ss_type in self._services

    def controller_of(self, ss_type: int) -> Controller:
        return self._services[ss_type][0]

    def deliver(
        self,
        bits: Bits,
        sender: Identity | None,
        call: Call | None = None,
        swmi: Mni | None = None,
        leg: Leg | None = None,
        addressee: Identity | None = None,
    ) -> SsPdu | None:
        """Posts an SS PDU to its service. Returns the refusal to send back, if it earns one."""
        if (refusal := self.refusal(bits)) is not None:
            return refusal
        if len(bits) >= _HEADER_BITS and (service := self._services.get(bits[:6].value)) is not None:
            controller, handler = service
            with suppress(DecodeError):  # a malformed refusal
                controller.post(handler, Facility(decode_ss(bits), sender, call, swmi, leg, addressee))
        return None

    def from_radio(self, radio: Radio, call: Call | None, routeing: int, mni: int | None, bits: Bits) -> None:
        takes = self._takes.get(bits[:6].value) if routeing else "all"
        stays = takes == "all" or (takes == "those in a call" and call is not None)
        if not stays and self.forward is not None and self.forward(radio, call, routeing, mni, bits):
            return
        if (refusal := self.deliver(bits, radio.identity, call)) is not None:
            self.answer(radio, call, refusal)

    def send(self, user: Identity, pdu: SsPdu, call: Call | None = None) -> None:
        """Sends an SS PDU to a radio, wherever it is: in `call`, or else outside any. From any task."""
        self._context.controller.post(self._send, user, pdu, call)

    def reply(self, radio: Radio, call: Call | None, pdu: SsPdu) -> None:
        """As `answer`, from any task."""
        self._context.controller.post(self.answer, radio, call, pdu)

    def _send(self, user: Identity, pdu: SsPdu, call: Call | None = None) -> None:
        if call is not None:
            call.inform_user(user, Info(facilities=(pdu.encode(),)))
        elif (radio := self._context.registry.radios.get(user)) is not None:
            self.answer(radio, None, pdu)
        elif self.send_onward is not None:
            self.send_onward(user, pdu.encode())

    def answer(self, radio: Radio, call: Call | None, pdu: SsPdu) -> None:
        """To a radio here, which need not be connected to `call`."""
        access, sites = self._context.accesses[radio.site.access], (radio.site,)
        if call is None:
            access.send_facilities(sites, radio.identity, (pdu.encode(),))
        else:
            access.inform(sites, radio.identity, call, Info(facilities=(pdu.encode(),)))

    def is_refusal_for_a_radio(self, bits: Bits) -> bool:
        """A refusal about a service that we lack can only answer a PDU that we passed on for a radio."""
        is_refusal = len(bits) >= _HEADER_BITS and bits[6:_HEADER_BITS].value < _FIRST_SERVICE_PDU_TYPE
        return is_refusal and not self.supports(bits[:6].value)

    def refusal(self, bits: Bits) -> SsPdu | None:
        """The answer of clause 8.2, if this SwMI cannot act on the SS PDU."""
        if len(bits) < _HEADER_BITS or (pdu_type := bits[6:_HEADER_BITS].value) < _FIRST_SERVICE_PDU_TYPE:
            return None
        ss_type = bits[:6].value
        if ss_type not in self._services:
            return SsNotSupported(ss_type=ss_type)
        try:
            decode_ss(bits)
        except DecodeError:
            return SsActionNotSupported(ss_type=ss_type, requested_ss_pdu_type=pdu_type)
        return None
