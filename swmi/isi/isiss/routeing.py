"""Routeing SS PDUs to and from other SwMIs (EN 300 392-9, clauses 9 and 11)."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.events import CallConnected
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
from swmi.pdu.elements import IsiProfile
from swmi.pdu.ss import (
    HEADER_BITS,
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
        self._early: WeakKeyDictionary[Call, tuple[Bits, ...]] = WeakKeyDictionary()
        """For the radios of a group call that they have yet to hear of."""
        if transport.peers:
            control.events.subscribe(CallConnected, self._connected)
        facilities.forward = self._from_radio
        facilities.send_onward = self._to_distant_radios
        transport.accept(Entity.ISISS, False, self._received_unrelated)

    # For services, from any task

    def profile_of(self, leg: Leg) -> IsiProfile | None:
        return None if leg.peer is None else self._transport.profiles[leg.peer]

    def send_in_call(self, leg: Leg, pdu: SsPdu, failed: Failed | None = None) -> None:
        """To the same service in the leg's SwMI. Before the leg has connected, the PDU may wait for that."""
        if leads_to_swmi(leg):  # behind what the service has had done to the call
            refused = self._telling_service(pdu, failed)
            self.control.controller.post(self._originate_in_call, leg, (pdu.encode(),), refused)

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
        self._originate(peer, octets, self._telling_service(pdu, failed))

    def send_to_radios(self, leg: SwmiLeg, pdus: tuple[Bits, ...]) -> None:
        """To the radios that the leg's SwMI has in the call."""
        for start in range(0, len(pdus), _PDUS_AN_INVOKE):
            some = pdus[start : start + _PDUS_AN_INVOKE]
            self._originate_in_call(leg, some, _unheeded, CallRelatedRouteing.TO_RADIOS)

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
        if len(bits) < HEADER_BITS:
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
                if legs[0].connection is None:  # it came in U-SETUP, and must follow the call's own set-up
                    self.control.controller.post(self._originate_in_call, legs[0], (bits,), refused)
                else:
                    self._originate_in_call(legs[0], (bits,), refused)
                return True
        if mni is None or mni == self.control.mni:
            return False
        octets = envelope.call_unrelated(bits, None, radio.identity, CallUnrelatedRouteing.RADIO_TO_SWMI)
        self._originate(Mni(mni), octets, refused)
        return True

    def _tell_radio(self, radio: Radio, call: Call | None, refusal: SsPdu) -> None:
        if self._registry.radios.get(radio.identity) is radio:
            self.facilities.refuse(radio, None if call is None or call.is_released else call, refusal)

    def _to_distant_radios(self, address: Identity, bits: Bits) -> None:
        """To a user (9.2.1), or to one of our groups (9.2.2)."""
        registry = self._registry
        octets = envelope.call_unrelated(bits, address, None, CallUnrelatedRouteing.SWMI_TO_RADIO)
        for swmi in registry.participants(address) or [registry.serving_swmi(address)]:
            if swmi != registry.mni:
                self._originate(swmi, octets, _unheeded)

    # As the source of an invoke. A SwMI that only passes one on leaves it to the source to repeat it.

    def _originate(self, peer: Mni, octets: bytes, refused: OnRefusal) -> None:
        envelope.send_twice_at_most(
            lambda then: self.controller.post(self._send_unrelated, peer, octets, then), refused
        )

    def _originate_in_call(
        self,
        leg: SwmiLeg,
        pdus: tuple[Bits, ...],
        refused: OnRefusal,
        routeing: CallRelatedRouteing = CallRelatedRouteing.TO_SWMI,
    ) -> None:
        octets = IsissCallRelated(routeing=routeing, ss_pdus=pdus).encode().to_bytes()
        envelope.send_twice_at_most(lambda then: leg.post(self._send_on_leg, leg, octets, then), refused)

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
            return received.return_error(Error.INVALID_INFO_ELEMENT)
        if wrapper.ss_pdus:
            self.control.command(self._deliver_in_call, port, received, wrapper)
        else:  # table 26, note 2
            received.return_error(Error.INVALID_INFO_ELEMENT)

    def received_beside(self, received: Received) -> tuple[tuple[Bits, ...], tuple[Bits, ...]]:
        """The SS PDUs beside a call's set-up or clearing: those for this SwMI, and those for its radios.

        Of a set-up's, it declines those for a service that it lacks.
        """
        try:
            wrapper = decode_isiss_call_related(received.octets)
        except DecodeError:
            received.return_error(Error.INVALID_INFO_ELEMENT)
            return (), ()
        pdus = wrapper.ss_pdus
        if wrapper.routeing == CallRelatedRouteing.TO_RADIOS:
            return (), pdus
        if not received.is_in_set_up:
            return pdus, ()
        refusals = [self.facilities.refusal(bits) for bits in pdus]
        envelope.decline(received, pdus, refusals)
        return tuple(bits for bits, refusal in zip(pdus, refusals, strict=True) if refusal is None), ()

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
            self._pass_to_radios(leg, wrapper.ss_pdus)
        else:
            deliver = self.facilities.deliver
            refusals = [deliver(bits, leg.user, call, leg.peer, leg) for bits in wrapper.ss_pdus]
            self.controller.post(envelope.decline, received, wrapper.ss_pdus, refusals)

    def _pass_to_radios(self, source: SwmiLeg, pdus: tuple[Bits, ...]) -> None:
        call, facilities, unclaimed = source.call, self.facilities, []
        for bits in pdus:
            is_claimed = source is call.upstream and bits[:6].value in facilities.takes_answers
            if not is_claimed or facilities.deliver(bits, source.user, call, source.peer, source) is not None:
                unclaimed.append(bits)
        if unclaimed and source is call.upstream:
            for onward in filter(leads_to_swmi, call.audience()):  # they follow the call through us
                self.send_to_radios(onward, tuple(unclaimed))
        if unclaimed and not self._tell_radios(call, tuple(unclaimed)) and not call.is_connected:
            self._early[call] = (*self._early.get(call, ()), *unclaimed)[-_PDUS_AN_INVOKE:]

    def _tell_radios(self, call: Call, pdus: tuple[Bits, ...]) -> bool:
        """9.2.3. False if none of ours knows of the call."""
        ours = [leg for leg in call.legs if leg.peer is None]
        told = [leg for leg in ours if leg.is_connected or leg is call.caller or leg is call.setup.leg]
        for leg in told:
            leg.inform(Info(facilities=pdus))
        return bool(told)

    def _connected(self, event: CallConnected) -> None:
        if self._early and (pdus := self._early.pop(event.call, None)) is not None:
            self.control.command(self._tell_radios, event.call, pdus)

    def _are_refusals(self, pdus: tuple[Bits, ...]) -> bool:
        return bool(pdus) and all(map(self.facilities.is_refusal_for_a_radio, pdus))

    def _received_unrelated(self, received: Received) -> None:
        try:
            wrapper = decode_isiss_call_unrelated(received.octets)
        except DecodeError:
            return received.return_error(Error.INVALID_INFO_ELEMENT)
        if not envelope.is_valid(wrapper):
            received.return_error(Error.INVALID_INFO_ELEMENT)
        elif not self.dialogues.take(received, wrapper):
            self.control.controller.post(self._deliver_unrelated, received, wrapper)

    def _deliver_unrelated(self, received: Received, wrapper: IsissCallUnrelated) -> None:
        registry, post = self._registry, self.controller.post
        to, sender = envelope.users_of(wrapper, registry.mni)
        if to is not None and (visited := registry.migrated.get(to)) is not None:
            routeing = CallUnrelatedRouteing(wrapper.routeing)
            octets = envelope.call_unrelated(wrapper.ss_pdus, to, sender, routeing)
            post(self._send_unrelated, visited, octets, partial(envelope.pass_back, received))
        elif to is None or wrapper.routeing != CallUnrelatedRouteing.SWMI_TO_RADIO:
            deliver = partial(self.facilities.deliver, sender=sender, swmi=received.peer, addressee=to)
            post(envelope.decline, received, wrapper.ss_pdus, [deliver(bits) for bits in wrapper.ss_pdus])
        elif (radio := registry.radios.get(to)) is not None:
            self.facilities.pass_to_radio(radio, wrapper.ss_pdus)
        elif (group := registry.groups.get(to)) is not None and received.peer == to.mni:  # 9.2.2
            self.facilities.broadcast(group.sites, to, wrapper.ss_pdus)
        else:
            post(received.return_error, Error.ITSI_NOT_REGISTERED)
