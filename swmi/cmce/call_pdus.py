"""What a radio says about a call (EN 300 392-2, 14.5)."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.events import CallRefused
from swmi.calls.group_leg import GroupLeg, listening_group
from swmi.calls.leg import Leg
from swmi.calls.radio_leg import RadioLeg
from swmi.calls.states import LegState
from swmi.calls.values import Attempt, Info, Party
from swmi.cmce.downlink import clearing
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.events import UnexpectedEvent
from swmi.delivery.facilities import Facilities
from swmi.mm.model import Radio
from swmi.pdu.cmce import (
    DInfo,
    DRelease,
    DTxCeased,
    DTxGranted,
    UAlert,
    UConnect,
    UDisconnect,
    UInfo,
    URelease,
    USetup,
    UTxCeased,
    UTxDemand,
)
from swmi.pdu.cmce_values import DUMMY_CALL_IDENTIFIER, RequestToTransmit, modification, modify_element
from swmi.pdu.ss import UplinkFacility
from swmi.vocabulary.calls import BasicService, CallPriority, DisconnectCause, TransmissionGrant

CallPdu = UAlert | UConnect | UDisconnect | URelease | UTxDemand | UTxCeased | UInfo

_REQUESTED = RequestToTransmit.REQUESTED
_RINGING = LegState.OFFERED, LegState.ALERTING
_ANY = LegState.CALLING, *_RINGING, LegState.ANSWERED, LegState.ACTIVE


class CallPdus:
    def __init__(self, control: CallControl, facilities: Facilities) -> None:
        self._control = control
        self._facilities = facilities
        rows: list[tuple[tuple[LegState, ...], type, Callable[[RadioLeg, Any], None]]] = [
            ((LegState.OFFERED,), UAlert, self._alert),  # 14.5.1.1.1
            (_RINGING, UConnect, self._connect),  # 14.5.1.1.1
            ((LegState.ACTIVE,), UTxDemand, self._demand),  # 14.5.1.2.1
            ((LegState.ACTIVE,), UTxCeased, self._cease),  # 14.5.1.2.1
            (_ANY, UDisconnect, self._disconnect),  # 14.5.1.3
            (_ANY, URelease, self._disconnect),  # 14.5.1.3
            (_ANY, UInfo, self._info_in_leg),
        ]
        self._expected = {(state, kind): handler for states, kind, handler in rows for state in states}

    def set_up(self, radio: Radio, pdu: USetup) -> None:
        control = self._control
        if (called := control.called_party(pdu)) is None:
            return self._refuse(radio, DisconnectCause.UNKNOWN_TETRA_IDENTITY, ())
        facilities, others = self._sort_facilities(pdu.facility) if pdu.facility else ((), ())
        if (held := control.radio_legs.get(radio.identity)) is not None:
            if held.may_be_lost or held.call.priority < pdu.call_priority == CallPriority.EMERGENCY:
                if held.call.is_individual or not held.is_connected:  # a group call it leaves below
                    held.dismiss(DisconnectCause.USER_REQUESTED)
            elif held.state is LegState.OFFERED:  # 14.5.1.1.3: the radio chooses between the two calls
                return held.collide(partial(self._resume, radio, pdu))
            held.has_named_call = True  # the dummy identifier is the new set-up's from now on
        if not self._make_free(radio):
            answers = tuple(
                bits for hook in control.hooks.at_second_set_up for bits in hook(radio, facilities)
            )
            return self._refuse(radio, DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED, answers)
        calling = Party(radio.identity, None, control.is_restricted(radio, pdu.clir_control))
        dialled = Attempt(
            calling,
            called,
            BasicService(pdu.basic_service_information),
            bool(pdu.hook_method_selection),
            bool(pdu.simplex_duplex_selection),
            pdu.request_to_transmit_send_data == _REQUESTED,
            pdu.call_priority,
            pdu.area_selection,
            facilities,
        )
        address = called.identity
        is_adopted = pdu.called_party_sna is None and dialled.is_to_group  # 14.5.2.2.6
        is_heard = is_adopted or address in radio.groups
        leg = RadioLeg(Call(control, dialled), radio, calling, None, address if is_heard else None)
        control.controller.at_stake = leg
        control.router.set_up(leg)
        if others and not leg.is_released:
            self._pass_facilities(radio, leg.call, others)

    def in_call(self, radio: Radio, pdu: CallPdu) -> None:
        control, identifier = self._control, pdu.call_identifier
        leg = control.radio_legs.get(radio.identity)
        if (
            leg is not None
            and leg.is_known_to_radio
            and (leg.call.identifier == identifier or self._has_crossed(leg, identifier))
        ):
            control.controller.at_stake = leg.call
            leg.may_be_lost, leg.has_named_call = False, True
            if pdu.facility:
                self._pass_facilities(radio, leg.call, pdu.facility)
            if not leg.is_released:  # a refused service may have ended the call
                self._expected.get((leg.state, type(pdu)), self._unexpected)(leg, pdu)
        elif (call := control.calls.get(identifier)) and (group := _group_of(call, radio, pdu)):
            control.controller.at_stake = call
            # A member that is only being polled is not in the call yet, but its services must answer.
            self._pass_facilities(radio, call if group.is_connected else None, pdu.facility)
            self._from_member(radio, group, pdu)
        elif not isinstance(pdu, URelease):
            if leg is not None and identifier == DUMMY_CALL_IDENTIFIER:
                leg.colliding = None
            radio.send(no_such_call(identifier))

    def _has_crossed(self, leg: RadioLeg, identifier: int) -> bool:
        """Whether the radio may have sent it before it was told its call's identifier, or a new one."""
        if identifier == DUMMY_CALL_IDENTIFIER:
            return not leg.has_named_call
        return identifier in leg.former_identifiers and identifier not in self._control.calls

    def location_updated(self, radio: Radio) -> None:
        """After a fade it has lost its call. But some radios update routinely, so that clears nothing."""
        if (leg := self._control.radio_legs.get(radio.identity)) is not None:
            leg.may_be_lost = True

    def _resume(self, radio: Radio, pdu: USetup) -> None:
        if self._control.registry.radios.get(radio.identity) is radio:
            self.set_up(radio, pdu)

    def _refuse(self, radio: Radio, cause: DisconnectCause, facilities: tuple[Bits, ...]) -> None:
        radio.send(clearing(self._control.hooks, DUMMY_CALL_IDENTIFIER, cause, facilities))
        self._control.events.publish(CallRefused(radio.identity, cause))

    def _make_free(self, radio: Radio) -> bool:
        """A radio leaves a group call by just turning to another. An individual call it must clear."""
        if (leg := self._control.radio_legs.get(radio.identity)) is None:
            return True
        if leg.call.is_individual or not leg.is_connected:
            return False
        leg.step_out()
        return True

    # From a radio that has a leg

    def _alert(self, leg: RadioLeg, pdu: UAlert) -> None:
        self._accept(leg, pdu)
        self._control.router.alerted(leg, bool(pdu.simplex_duplex_selection))

    def _connect(self, leg: RadioLeg, pdu: UConnect) -> None:
        self._accept(leg, pdu)
        self._control.router.answered(
            leg, bool(pdu.hook_method_selection), bool(pdu.simplex_duplex_selection)
        )

    def _accept(self, leg: RadioLeg, pdu: UAlert | UConnect) -> None:
        if leg.colliding is not None:
            leg.colliding = None
            self._refuse(leg.radio, DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED, ())
        if pdu.basic_service_information is not None and leg.setup is leg.call.setup:
            leg.call.lower_bearer(BasicService(pdu.basic_service_information))

    def _demand(self, leg: RadioLeg, pdu: UTxDemand) -> None:
        leg.demand(pdu.tx_demand_priority, bool(pdu.encryption_control))

    def _cease(self, leg: RadioLeg, pdu: UTxCeased) -> None:
        if not _repeat_silence(leg.radio, leg.call):
            leg.call.floor.cease(leg.party, leg)

    def _disconnect(self, leg: RadioLeg, pdu: UDisconnect | URelease) -> None:
        _hang_up(leg, leg.radio, _cause(pdu))

    def _info_in_leg(self, leg: RadioLeg, pdu: UInfo) -> None:
        if pdu.poll_response and (group := listening_group(leg.call, leg.radio)) is not None:
            group.poll_answered(leg.radio)
        self._info(leg.radio, leg, pdu)

    def _unexpected(self, leg: RadioLeg, pdu: CallPdu) -> None:
        self._control.events.publish(UnexpectedEvent("Radio leg", leg.state.name, pdu.NAME, str(leg)))
        if isinstance(pdu, UTxDemand):
            leg.radio.send(_not_granted(leg.call))

    # From a member that has none. While its group is only polled for an inclusion, it has no other part.

    def _from_member(self, radio: Radio, group: GroupLeg, pdu: CallPdu) -> None:
        call = group.call
        if isinstance(pdu, UInfo):
            if pdu.poll_response:
                group.poll_answered(radio)
            if group.is_connected:
                # The group's address reaches the sender too, so its tones come from no leg of the call.
                self._info(radio, Leg(call, Party(radio.identity)), pdu)
        elif isinstance(pdu, UDisconnect | URelease):
            cause = _cause(pdu)
            radio.send(DRelease(call_identifier=call.identifier, disconnect_cause=cause))
            _hang_up(group, radio, cause)
        elif isinstance(pdu, UTxCeased):
            _repeat_silence(radio, call)
        elif isinstance(pdu, UTxDemand):
            if group.is_connected and self._make_free(radio) and not group.is_released:
                self._demand(RadioLeg.of_listener(radio, group), pdu)
            else:
                radio.send(_not_granted(call))

    # From either

    def _info(self, radio: Radio, source: Leg, pdu: UInfo) -> None:
        call = source.call
        if pdu.dtmf is not None and call.is_connected:
            call.inform(Info(dtmf=pdu.dtmf), source)
        elif pdu.dtmf is not None and call.upstream is not None and source in call.callers:
            call.upstream.inform(Info(dtmf=pdu.dtmf))  # EN 300 392-3-3, 6.5.3.4
        if pdu.modify is None:
            return
        service, duplex = modification(pdu.modify)
        duplex &= call.is_individual
        if (
            call.is_connected
            and call.upstream is None
            and (call.is_individual or radio.identity == call.owner)
        ):
            call.modify(service.with_kind(call.kind), duplex)
        elif call.is_connected and call.upstream is not None and call.is_individual:
            call.upstream.request_modification(service, duplex)
        else:  # 14.5.1.2.3, 14.5.2.2.3: a refusal names the service as it is
            radio.send(
                DInfo(call_identifier=call.identifier, modify=modify_element(call.basic_service, call.duplex))
            )

    def _pass_facilities(self, radio: Radio, call: Call | None, elements: tuple[Bits, ...]) -> None:
        for element in _unwrap(elements):
            if call is None or not call.is_released:
                self._facilities.from_radio(radio, call, element.routeing, element.mni, element.ss_pdu)

    def _sort_facilities(self, elements: tuple[Bits, ...]) -> tuple[tuple[Bits, ...], tuple[Bits, ...]]:
        """The SS PDUs of a U-SETUP that our services read; and the elements to pass on, or to refuse."""
        ours, others = [], []
        for bits in elements:
            for element in _unwrap((bits,)):
                if self._facilities.refusal(element.ss_pdu) is None:
                    ours.append(element.ss_pdu)
                else:
                    others.append(bits)
        return tuple(ours), tuple(others)


def no_such_call(identifier: int) -> DRelease:
    return DRelease(call_identifier=identifier, disconnect_cause=DisconnectCause.INVALID_CALL_IDENTIFIER)


def _cause(pdu: UDisconnect | URelease) -> int:
    """14.5.2.3.1: a member that asks to clear the call cannot. It leaves, like any user that hangs up."""
    is_member = pdu.disconnect_cause == DisconnectCause.NON_OWNER_REQUESTED
    return DisconnectCause.USER_REQUESTED if is_member else pdu.disconnect_cause


def _hang_up(leg: Leg, radio: Radio, cause: int) -> None:
    if cause == DisconnectCause.INVALID_CALL_IDENTIFIER and not leg.call.is_individual:
        leg.user_left(radio.identity, cause, ())  # 14.5.6.5.2: even an owner says only that it is not there
    else:
        leg.call.hang_up(leg, radio.identity, cause)


def _repeat_silence(radio: Radio, call: Call) -> bool:
    """Answers the last talker again, which has missed its D-TX CEASED. False: it is not that."""
    floor = call.floor
    if floor.holder is not None or call.duplex or (talker := floor.last_talker) is None:
        return False
    if talker != Party(radio.identity) or floor.find(talker) is not None:
        return False
    permission = not call.may_talk(talker)
    radio.send(DTxCeased(call_identifier=call.identifier, transmission_request_permission=permission))
    return True


def _not_granted(call: Call) -> DTxGranted:
    return DTxGranted(
        call_identifier=call.identifier,
        transmission_grant=TransmissionGrant.NOT_GRANTED,
        transmission_request_permission=call.is_connected and not call.may_talk(None),
    )


def _group_of(call: Call, radio: Radio, pdu: CallPdu) -> GroupLeg | None:
    """A member whose site lacks the call may ask to talk, or to leave. Nothing else could be answered."""
    listening = listening_group(call, radio)
    if listening is not None and (radio.site in listening.announced or not isinstance(pdu, UInfo)):
        return listening
    return next((group for group in call.groups if group.reaches(radio.identity)), None)


def _unwrap(elements: tuple[Bits, ...]) -> list[UplinkFacility]:
    readable = []
    for element in elements:
        with suppress(DecodeError):  # too short to name a service that could refuse it
            readable.append(UplinkFacility.decode(element))
    return readable
