"""Where each PDU and traffic frame from a site goes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

from swmi.cmce.air_mobility import AirMobility
from swmi.cmce.call import Call
from swmi.cmce.events import CallRefused
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Info, Party, Setup
from swmi.cmce.radio_leg import RADIO_LEG, RadioLeg, State
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.identity import Identity
from swmi.mm.mobility import Mobility
from swmi.mm.model import Radio, Site
from swmi.pdu.cmce import (
    CmceFunctionNotSupported,
    DInfo,
    DRelease,
    DTxGranted,
    UAlert,
    UCallRestore,
    UConnect,
    UDisconnect,
    UFacility,
    UInfo,
    URelease,
    USdsData,
    USetup,
    UStatus,
    UTxCeased,
    UTxDemand,
)
from swmi.pdu.cmce_values import (
    DUMMY_CALL_IDENTIFIER,
    DisconnectCause,
    RequestToTransmit,
    TransmissionGrant,
    with_communication_type,
)
from swmi.pdu.elements import Discriminator
from swmi.pdu.mle import DPrepareFail, DRestoreFail, FailCause, UPrepare, URestore, unwrap_u_call_restore
from swmi.pdu.mm import MmFunctionNotSupported, MmPdu

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl

CallPdu = UAlert | UConnect | UDisconnect | URelease | UTxDemand | UTxCeased | UInfo


class Uplink:
    """The air link posts these methods to call control's inbox."""

    def __init__(self, control: "CallControl", mobility: Mobility) -> None:
        self._control = control
        self._mobility = mobility.accesses["air"] = AirMobility(mobility)
        self._of_calls: dict[type, Callable[[Radio, Any], None]] = {
            USetup: self._set_up,
            **dict.fromkeys(get_args(CallPdu), self._in_call),
        }

    def receive(self, site: Site, sender: Identity, pdu: Pdu) -> None:
        control, radio = self._control, site.radios.get(sender)
        if radio is not None and (handler := self._of_calls.get(type(pdu))) is not None:
            handler(radio, pdu)
        elif isinstance(pdu, MmPdu):
            self._mobility.receive(site, sender, pdu)
        elif radio is None:
            self._from_stranger(site, sender, pdu)
        elif isinstance(pdu, USdsData | UStatus):
            control.short_data.from_radio(radio, pdu)
        elif isinstance(pdu, UFacility):
            for ss_pdu in pdu.ss_pdus:
                control.facilities.from_radio(radio, None, pdu.routeing, pdu.mni, ss_pdu)
        elif isinstance(pdu, UCallRestore):
            control.restoration.restore(radio, pdu, None)
        elif isinstance(pdu, URestore):
            self._restore(radio, pdu)
        elif isinstance(pdu, UPrepare):
            radio.send(DPrepareFail(fail_cause=FailCause.RESELECTION_TYPE_NOT_SUPPORTED))

    def unknown(self, site: Site, sender: Identity, error: UnknownPdu) -> None:
        """A PDU type that we do not have. Only MM and CMCE have an answer for that."""
        if error.discriminator == Discriminator.MM:
            site.send(sender, MmFunctionNotSupported(not_supported_pdu_type=error.pdu_type))
        elif error.discriminator == Discriminator.CMCE:
            site.send(sender, CmceFunctionNotSupported(not_supported_pdu_type=error.pdu_type))

    def traffic(self, site: Site, sender: Identity, call_identifier: int, payload: bytes) -> None:
        leg = self._control.radio_legs.get(sender)
        if leg is not None and leg.radio.site is site and leg.call.identifier == call_identifier:
            self._control.controller.at_stake = leg
            if site in leg.call.sites:
                leg.call.relay(leg, payload)

    def _from_stranger(self, site: Site, sender: Identity, pdu: Pdu) -> None:
        """Nothing is done for a radio that is not registered on this site, but it is not left waiting."""
        if isinstance(pdu, CmceFunctionNotSupported | URelease):
            return
        if isinstance(pdu, URestore):
            site.send(sender, DRestoreFail(fail_cause=FailCause.NOT_ALLOWED_ON_CELL))
        elif isinstance(pdu, USetup):
            site.send(sender, DRelease(disconnect_cause=DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE))
        elif isinstance(pdu, CallPdu | UCallRestore):
            site.send(sender, _no_such_call(pdu.call_identifier))
        self._mobility.demand_registration(site, sender)

    def _set_up(self, radio: Radio, pdu: USetup) -> None:
        control = self._control
        called = control.called_party(pdu)
        if called is None or not self._make_free(radio):
            cause = (
                DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED
                if called
                else DisconnectCause.UNKNOWN_TETRA_IDENTITY
            )
            pdus, _ = control.facilities.of_set_up(pdu.facility if called else ())
            answers = tuple(bits for hook in control.hooks.at_second_set_up for bits in hook(radio, pdus))
            radio.send(
                DRelease(call_identifier=DUMMY_CALL_IDENTIFIER, disconnect_cause=cause, facility=answers)
            )
            control.events.publish(CallRefused(radio.identity, cause))
            return
        facilities, refusals = control.facilities.of_set_up(pdu.facility) if pdu.facility else ((), ())
        calling = Party(radio.identity, None, control.is_restricted(radio, pdu.clir_control))
        setup = Setup(
            calling,
            called,
            basic_service=pdu.basic_service_information,
            hook=bool(pdu.hook_method_selection),
            duplex=bool(pdu.simplex_duplex_selection),
            caller_talks=pdu.request_to_transmit_send_data == RequestToTransmit.REQUESTED,
            priority=pdu.call_priority,
            area=pdu.area_selection,
            facilities=facilities,
        )
        leg = control.controller.at_stake = RadioLeg(control, radio, calling, State.CALLING)
        control.router.set_up(leg, setup)
        if refusals and not leg.is_released:
            radio.send(DInfo(call_identifier=leg.call.identifier, facility=refusals))

    def _make_free(self, radio: Radio) -> bool:
        """A radio leaves a group call by just turning to another. An individual call it must clear."""
        if (leg := self._control.radio_legs.get(radio.identity)) is None:
            return True
        if leg.call.is_individual or not leg.is_connected:
            return False
        leg.step_out()
        return True

    def _in_call(self, radio: Radio, pdu: CallPdu) -> None:
        control, identifier = self._control, pdu.call_identifier
        leg = control.radio_legs.get(radio.identity)
        # A caller that gives up at once has not been told its call's identifier yet.
        is_early = leg is not None and identifier == DUMMY_CALL_IDENTIFIER and leg.state is State.CALLING
        if leg is not None and leg.is_known_to_radio and (leg.call.identifier == identifier or is_early):
            call = control.controller.at_stake = leg.call
            if pdu.facility:
                control.facilities.from_elements(radio, call, pdu.facility)
            if isinstance(pdu, UInfo):
                self._info(radio, call, leg, pdu)
            elif not RADIO_LEG.dispatch(leg, pdu, control.events) and isinstance(pdu, UTxDemand):
                radio.send(_not_granted(call))
        elif (heard := control.calls.get(identifier)) and (group := control.groups.leg_for(heard, radio)):
            control.controller.at_stake = heard
            control.facilities.from_elements(radio, heard, pdu.facility)
            self._from_listener(radio, group, pdu)
        elif heard and (group := _summoning(heard, radio)):
            control.controller.at_stake = heard
            self._from_summoned(radio, group, pdu)
        elif not isinstance(pdu, URelease):
            radio.send(_no_such_call(identifier))

    def _from_summoned(self, radio: Radio, group: GroupLeg, pdu: CallPdu) -> None:
        """Its group is polled before it is included, and has no part in the call until then."""
        if isinstance(pdu, UInfo) and pdu.poll_response:
            group.poll_answered(radio)
        elif isinstance(pdu, UDisconnect | URelease):
            self._control.groups.member_disconnects(radio, group, pdu.disconnect_cause)
        elif isinstance(pdu, UTxDemand):
            radio.send(_not_granted(group.call))

    def _from_listener(self, radio: Radio, group: GroupLeg, pdu: CallPdu) -> None:
        control = self._control
        if isinstance(pdu, UInfo):
            self._info(radio, group.call, None, pdu)
        elif isinstance(pdu, UDisconnect | URelease):
            control.groups.member_disconnects(radio, group, pdu.disconnect_cause)
        elif isinstance(pdu, UTxDemand):
            if self._make_free(radio):
                RADIO_LEG.dispatch(control.groups.engage(radio, group), pdu, control.events)
            else:
                radio.send(_not_granted(group.call))

    def _info(self, radio: Radio, call: Call, leg: RadioLeg | None, pdu: UInfo) -> None:
        group = self._control.groups.leg_for(call, radio)
        if pdu.poll_response and group is not None:
            group.poll_answered(radio)
        if pdu.dtmf is not None and call.is_connected:
            # A group's address reaches its sender too, so a member's tones come from no leg in particular.
            call.inform(Info(dtmf=pdu.dtmf), source=leg or Leg(Party(radio.identity)))
        if pdu.modify is None:
            return
        is_individual = call.is_individual
        if call.is_connected and call.upstream is None and (is_individual or radio.identity == call.owner):
            basic_service = with_communication_type(pdu.modify & 0xFF, call.kind)
            call.modify(basic_service, duplex=is_individual and bool(pdu.modify >> 8))
        elif call.is_connected and call.upstream is not None and is_individual:
            call.upstream.request_modification(pdu.modify & 0xFF, bool(pdu.modify >> 8))
        else:
            radio.send(
                CmceFunctionNotSupported(not_supported_pdu_type=pdu.TYPE, call_identifier=call.identifier)
            )

    def _restore(self, radio: Radio, carrier: URestore) -> None:
        try:
            request = unwrap_u_call_restore(carrier)
        except DecodeError:
            radio.send(DRestoreFail(fail_cause=FailCause.RESTORATION_NOT_POSSIBLE))
        else:
            self._control.restoration.restore(radio, request, carrier)


def _summoning(call: Call, radio: Radio) -> GroupLeg | None:
    groups = (leg for leg in call.legs if isinstance(leg, GroupLeg))
    return next((group for group in groups if group.reaches(radio.identity)), None)


def _no_such_call(identifier: int) -> DRelease:
    return DRelease(call_identifier=identifier, disconnect_cause=DisconnectCause.INVALID_CALL_IDENTIFIER)


def _not_granted(call: Call) -> DTxGranted:
    return DTxGranted(call_identifier=call.identifier, transmission_grant=TransmissionGrant.NOT_GRANTED)
