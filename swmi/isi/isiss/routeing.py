"""Routeing SS PDUs to and from other SwMIs (EN 300 392-9, clauses 9 and 11)."""

from collections.abc import Callable
from functools import partial

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.leg import Leg
from swmi.calls.values import Info
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity, Mni
from swmi.delivery.facilities import Facilities
from swmi.isi.isiss import envelope
from swmi.isi.isiss.dialogue import Dialogues
from swmi.isi.swmi_leg import Port, SwmiLeg, leads_to_swmi
from swmi.isi.transport import Entity, Error, OnRefusal, Received, Refusal, Transport
from swmi.mm.model import Radio
from swmi.pdu.cmce_values import FacilityRouteing
from swmi.pdu.ss import (
    CallRelatedRouteing,
    CallUnrelatedRouteing,
    ElementRouteing,
    IsissCallRelated,
    IsissCallUnrelated,
    SsPdu,
    decode_isiss_call_related,
    decode_isiss_call_unrelated,
)

Failed = Callable[[SsPdu], object]

_HEADER_BITS = 11
_PDUS_AN_INVOKE = 15


def _unheeded(refusal: Refusal) -> None:
    """No one here waits for the outcome, and the transport has logged it."""


class Isiss:
    def __init__(self, control: CallControl, facilities: Facilities, transport: Transport) -> None:
        self.control = control
        self.controller = transport.controller
        self.dialogues = Dialogues(transport, facilities)
        self._transport = transport
        self._registry = control.registry
        self.facilities = facilities
        facilities.forward = self._from_radio
        facilities.send_onward = self._to_distant_radio
        transport.accept(Entity.ISISS, False, self._received_unrelated)

    # For services, from any task

    def send_in_call(self, leg: Leg, pdu: SsPdu, failed: Failed | None = None) -> None:
        """To the same service in the leg's SwMI. Before the leg has connected, the PDU may wait for that."""
        wrapper = IsissCallRelated(routeing=CallRelatedRouteing.TO_SWMI, ss_pdus=(pdu.encode(),))
        octets, refused = wrapper.encode().to_bytes(), self._telling_service(pdu, failed)
        if leads_to_swmi(leg):  # behind what the service has had done to the call
            self.control.controller.post(lambda: leg.post(self._send_on_leg, leg, octets, refused))

    def send(
        self,
        peer: Mni,
        pdu: SsPdu,
        failed: Failed | None = None,
        *,
        to: Identity | None = None,
        sender: Identity | None = None,
    ) -> None:
        """To the same service in `peer`. If that is the home of `to`, who has migrated, it passes it on."""
        octets = envelope.call_unrelated(pdu.encode(), to, sender)
        self.controller.post(self._send_unrelated, peer, octets, self._telling_service(pdu, failed))

    def send_to_radios(self, leg: SwmiLeg, pdus: tuple[Bits, ...]) -> None:
        """To the radios that the leg's SwMI has in the call."""
        for start in range(0, len(pdus), _PDUS_AN_INVOKE):
            some = pdus[start : start + _PDUS_AN_INVOKE]
            wrapper = IsissCallRelated(routeing=CallRelatedRouteing.TO_RADIOS, ss_pdus=some)
            leg.post(self._send_on_leg, leg, wrapper.encode().to_bytes(), _unheeded)

    def _telling_service(self, pdu: SsPdu, failed: Failed | None) -> OnRefusal:
        if failed is None:
            return _unheeded
        post = self.facilities.controller_of(pdu.ss_type).post
        return lambda refusal: post(failed, envelope.failure(pdu.encode(), refusal.answer))

    # For radios

    def _from_radio(
        self, radio: Radio, call: Call | None, routeing: int, mni: int | None, bits: Bits
    ) -> bool:
        """9.1. False: its destination is this SwMI after all."""
        if len(bits) < _HEADER_BITS:
            return False

        def refused(refusal: Refusal) -> None:
            self.control.controller.post(
                self._tell_radio, radio, call, envelope.failure(bits, refusal.answer)
            )

        if call is None:
            mni = radio.identity.mni if routeing == FacilityRouteing.HOME_SWMI else mni
        else:
            legs = [leg for leg in call.legs if leads_to_swmi(leg)]
            if not legs:
                return False
            if routeing == ElementRouteing.CALLED_PARTY_HOME_SWMI:
                mni = call.attempt.called.identity.mni
            if routeing != ElementRouteing.END_SWMI:
                legs = [leg for leg in legs if leg.peer == mni]
            elif not call.is_individual:  # a group call ends at its controlling SwMI
                legs = [leg for leg in legs if leg is call.upstream]
            if legs:
                wrapper = IsissCallRelated(routeing=CallRelatedRouteing.TO_SWMI, ss_pdus=(bits,))
                legs[0].post(self._send_on_leg, legs[0], wrapper.encode().to_bytes(), refused)
                return True
        if mni is None or mni == self.control.mni:
            return False
        octets = envelope.call_unrelated(bits, None, radio.identity, CallUnrelatedRouteing.RADIO_TO_SWMI)
        self.controller.post(self._send_unrelated, Mni(mni), octets, refused)
        return True

    def _tell_radio(self, radio: Radio, call: Call | None, refusal: SsPdu) -> None:
        if self._registry.radios.get(radio.identity) is radio:
            self.facilities.answer(radio, None if call is None or call.is_released else call, refusal)

    def _to_distant_radio(self, user: Identity, bits: Bits) -> None:
        """9.2.1"""
        if (swmi := self._registry.serving_swmi(user)) != self.control.mni:
            octets = envelope.call_unrelated(bits, user, None, CallUnrelatedRouteing.SWMI_TO_RADIO)
            self.controller.post(self._send_unrelated, swmi, octets, _unheeded)

    # Sending, in the `isigc` controller

    def _send_on_leg(self, leg: SwmiLeg, octets: bytes, refused: OnRefusal) -> None:
        connection = leg.connection
        if connection is None or not connection.is_open:
            refused(Refusal(leg.peer, Entity.ISISS, octets, None))
        elif connection.entity == Entity.ISIIC:
            connection.facility(Entity.ISISS, octets, refused)
        elif connection.outgoing or connection.is_connected:
            connection.send(Entity.ISISS, octets, refused)
        else:  # a group call has no FACILITY before CONNECT (EN 300 392-3-3, 6.7.2 and figure B.6)
            connection.attach(Entity.ISISS, octets, refused)
            connection.connect()

    def _send_unrelated(self, peer: Mni, octets: bytes, refused: OnRefusal) -> None:
        if not self._transport.send_unrelated(peer, Entity.ISISS, octets, refused):
            refused(Refusal(peer, Entity.ISISS, octets, None))

    # Receiving. Each PDU goes through call control's inbox, behind the signalling that came before it.

    def received_in_call(self, port: Port, received: Received) -> None:
        try:
            wrapper = decode_isiss_call_related(received.octets)
        except DecodeError:
            received.return_error(Error.INVALID_INFO_ELEMENT)
        else:
            self.control.command(self._deliver_in_call, port, received, wrapper)

    def _deliver_in_call(self, port: Port, received: Received, wrapper: IsissCallRelated) -> None:
        leg = port.leg
        if leg is None or not leg.call.identifier:  # its call has yet to be restored
            return self.controller.post(received.return_error, Error.UNSPECIFIED)
        call = leg.call
        others = [each for each in call.legs if each is not leg]
        if call.is_individual and len(others) == 1 and leads_to_swmi(onward := others[0]):
            # Both users are elsewhere, and so is the end SwMI.
            onward.post(self._send_on_leg, onward, received.octets, partial(envelope.pass_back, received))
        elif wrapper.routeing == CallRelatedRouteing.TO_RADIOS or self._are_refusals(wrapper.ss_pdus):
            for other in others:
                is_in = other.is_connected or other is call.caller or other is call.setup.leg
                if is_in and other.peer is None:
                    other.inform(Info(facilities=wrapper.ss_pdus))
        else:
            deliver = self.facilities.deliver
            refusals = [deliver(bits, leg.user, call, leg.peer, leg) for bits in wrapper.ss_pdus]
            self.controller.post(envelope.decline, received, refusals)

    def _are_refusals(self, pdus: tuple[Bits, ...]) -> bool:
        return bool(pdus) and all(map(self.facilities.is_refusal_for_a_radio, pdus))

    def _received_unrelated(self, received: Received) -> None:
        try:
            wrapper = decode_isiss_call_unrelated(received.octets)
        except DecodeError:
            return received.return_error(Error.INVALID_INFO_ELEMENT)
        if not wrapper.ss_pdus or wrapper.routeing not in tuple(CallUnrelatedRouteing):
            received.return_error(Error.INVALID_INFO_ELEMENT)
        elif not self.dialogues.take(received, wrapper):
            self.control.controller.post(self._deliver_unrelated, received, wrapper)

    def _deliver_unrelated(self, received: Received, wrapper: IsissCallUnrelated) -> None:
        registry, post = self._registry, self.controller.post
        to, sender = envelope.users_of(wrapper, registry.mni)
        if to is not None and (visited := registry.migrated.get(to)) is not None:
            routeing = CallUnrelatedRouteing(wrapper.routeing)
            for bits in wrapper.ss_pdus:
                octets = envelope.call_unrelated(bits, to, sender, routeing)
                post(self._send_unrelated, visited, octets, partial(envelope.pass_back, received))
        elif to is None or wrapper.routeing != CallUnrelatedRouteing.SWMI_TO_RADIO:
            deliver = partial(self.facilities.deliver, sender=sender, swmi=received.peer, addressee=to)
            post(envelope.decline, received, [deliver(bits) for bits in wrapper.ss_pdus])
        elif (radio := registry.radios.get(to)) is not None:
            self.facilities.pass_to_radio(radio, wrapper.ss_pdus)
        elif (group := registry.groups.get(to)) is not None and received.peer == to.mni:  # 9.2.2
            self.facilities.broadcast(group.sites, to, wrapper.ss_pdus)
        else:
            post(received.return_error, Error.ITSI_NOT_REGISTERED)
