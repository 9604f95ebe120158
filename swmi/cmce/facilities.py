"""Handing a supplementary service its own PDUs, and refusing those of any other (EN 300 392-9, 8)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from swmi.cmce.parties import Info
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.controller import Controller
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio
from swmi.pdu.cmce import DFacility, DInfo
from swmi.pdu.ss import SsActionNotSupported, SsNotSupported, SsPdu, UplinkFacility, decode_ss

if TYPE_CHECKING:
    from swmi.cmce.call import Call
    from swmi.cmce.control import CallControl
    from swmi.cmce.leg import Leg

_HEADER_BITS = 11
_FIRST_SERVICE_PDU_TYPE = 5  # those below are refusals, which are never refused in turn

Takes = Literal["as routed", "those in a call", "all"]


@dataclass(slots=True)
class Facility:
    """An SS PDU for a service of this SwMI."""

    pdu: SsPdu
    sender: Identity | None
    """The radio that sent it, or that another SwMI speaks for."""
    call: "Call | None" = None
    swmi: Mni | None = None
    """The SwMI that it came from, if over the ISI."""
    leg: "Leg | None" = None
    """That SwMI's leg, if it is call related."""
    addressee: Identity | None = None
    """The user that another SwMI names as its destination."""


class Facilities:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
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
        radio.send(DFacility(ss_pdus=pdus))
        for bits in pdus:
            if (watcher := self.watchers.get(bits[:6].value)) is not None:
                watcher(radio.identity)

    def supports(self, ss_type: int) -> bool:
        return ss_type in self._services

    def controller_of(self, ss_type: int) -> Controller:
        return self._services[ss_type][0]

    def deliver(
        self,
        bits: Bits,
        sender: Identity | None,
        call: "Call | None" = None,
        swmi: Mni | None = None,
        leg: "Leg | None" = None,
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

    def from_radio(
        self, radio: Radio, call: "Call | None", routeing: int, mni: int | None, bits: Bits
    ) -> None:
        takes = self._takes.get(bits[:6].value) if routeing else "all"
        stays = takes == "all" or (takes == "those in a call" and call is not None)
        if not stays and self.forward is not None and self.forward(radio, call, routeing, mni, bits):
            return
        if (refusal := self.deliver(bits, radio.identity, call)) is not None:
            self.answer(radio, call, refusal)

    def from_elements(self, radio: Radio, call: "Call", elements: tuple[Bits, ...]) -> None:
        """The facility elements of a call's PDU."""
        for element in _unwrap(elements):
            self.from_radio(radio, call, element.routeing, element.mni, element.ss_pdu)

    def of_set_up(self, elements: tuple[Bits, ...]) -> tuple[tuple[Bits, ...], tuple[Bits, ...]]:
        """The SS PDUs of a U-SETUP, which services read while it is routed; and the refusals."""
        pdus = [(element.ss_pdu, self.refusal(element.ss_pdu)) for element in _unwrap(elements)]
        return (
            tuple(bits for bits, refusal in pdus if refusal is None),
            tuple(refusal.encode() for _, refusal in pdus if refusal is not None),
        )

    def send(self, user: Identity, pdu: SsPdu, call: "Call | None" = None) -> None:
        """Sends an SS PDU to a radio, wherever it is: in a D-INFO of `call`, or else in a D-FACILITY."""
        if call is not None:
            if not call.is_released:
                call.inform_user(user, Info(facilities=(pdu.encode(),)))
        elif (radio := self._control.registry.radios.get(user)) is not None:
            self.answer(radio, None, pdu)
        elif self.send_onward is not None:
            self.send_onward(user, pdu.encode())

    def answer(self, radio: Radio, call: "Call | None", pdu: SsPdu) -> None:
        if call is None:
            radio.send(DFacility(ss_pdus=(pdu.encode(),)))
        else:
            radio.send(DInfo(call_identifier=call.identifier, facility=(pdu.encode(),)))

    def is_refusal_for_a_radio(self, bits: Bits) -> bool:
        """Of a service that we lack, we can only have passed on what a radio has sent."""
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


def _unwrap(elements: tuple[Bits, ...]) -> list[UplinkFacility]:
    readable = []
    for element in elements:
        with suppress(DecodeError):  # too short to name a service that could refuse it
            readable.append(UplinkFacility.decode(element))
    return readable
