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
from swmi.pdu.ss import (
    HEADER_BITS,
    SsActionNotSupported,
    SsNotSupported,
    SsPdu,
    SsType,
    decode_ss,
    is_refusal,
)
from swmi.vocabulary.calls import DisconnectCause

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
        self.takes_answers: set[int] = set()
        """The services that get what a controlling SwMI sends our radios, so as to tell the right one."""
        self.forward: Callable[[Radio, Call | None, int, int | None, Bits], bool] | None = None
        """Offered each SS PDU whose routeing is not "this SwMI", with its MNI. True: it is on its way."""
        self.send_onward: Callable[[Identity, Bits], None] | None = None
        """Takes a call-unrelated SS PDU to a radio that is not here, or to a group's other SwMIs."""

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
        if len(bits) >= HEADER_BITS and (service := self._services.get(bits[:6].value)) is not None:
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
            self.refuse(radio, call, refusal)

    def refuse(self, radio: Radio, call: Call | None, refusal: SsPdu) -> None:
        """11.2. A caller whose call is pointless without the service gets the refusal in its D-RELEASE."""
        if call is not None and ends_the_call(refusal) and _may_clear(radio, call):
            call.clear(DisconnectCause.SERVICE_NOT_AVAILABLE, (refusal.encode(),))
        else:
            self.answer(radio, call, refusal)

    def send(self, user: Identity, pdu: SsPdu, call: Call | None = None) -> None:
        """To a radio or a group of ours, wherever it is: in `call`, or else outside any. From any task."""
        self._context.controller.post(self._send, user, pdu, call)

    def reply(self, radio: Radio, call: Call | None, pdu: SsPdu) -> None:
        """As `answer`, from any task."""
        self._context.controller.post(self.answer, radio, call, pdu)

    def _send(self, user: Identity, pdu: SsPdu, call: Call | None = None) -> None:
        registry, bits = self._context.registry, pdu.encode()
        is_our_group = registry.directory.group(user) is not None  # only its home may address it (9.2.2)
        if call is not None and is_our_group:
            call.inform(Info(facilities=(bits,)))
        elif call is not None:
            call.inform_user(user, Info(facilities=(bits,)))
        elif (radio := registry.radios.get(user)) is not None:
            self.answer(radio, None, pdu)
        else:
            if is_our_group and (group := registry.groups.get(user)) is not None:
                self.broadcast(group.sites, user, (bits,))
            if self.send_onward is not None:
                self.send_onward(user, bits)

    def answer(self, radio: Radio, call: Call | None, pdu: SsPdu) -> None:
        """To a radio here, which need not be connected to `call`."""
        access, sites = self._context.accesses[radio.site.access], (radio.site,)
        if call is None:
            access.send_facilities(sites, radio.identity, (pdu.encode(),))
        else:
            access.inform(sites, radio.identity, call, Info(facilities=(pdu.encode(),)))

    def is_refusal_for_a_radio(self, bits: Bits) -> bool:
        """A refusal about a service that we lack can only answer a PDU that we passed on for a radio."""
        return is_refusal(bits) and not self.supports(bits[:6].value)

    def refusal(self, bits: Bits) -> SsPdu | None:
        """The answer of clause 8.2, if this SwMI cannot act on the SS PDU."""
        if len(bits) < HEADER_BITS or is_refusal(bits):
            return None
        ss_type = bits[:6].value
        if ss_type not in self._services:
            return SsNotSupported(ss_type=ss_type)
        try:
            decode_ss(bits)
        except DecodeError:
            return SsActionNotSupported(ss_type=ss_type, requested_ss_pdu_type=bits[6:HEADER_BITS].value)
        return None


def ends_the_call(refusal: SsPdu | None) -> bool:
    """Ambience Listening is the one service whose call must not go on without it (11.1.2, 11.2)."""
    return isinstance(refusal, SsNotSupported) and refusal.ss_type == SsType.AL


def _may_clear(radio: Radio, call: Call) -> bool:
    is_caller = call.caller is not None and call.caller.radio is radio
    return is_caller and (call.is_individual or not call.is_connected or call.owner == radio.identity)
