"""Keeping a call when its radio changes site (EN 300 392-2, 14.5.1.2.4 and 14.5.2.2.4)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.parties import Demand, Info, Party
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.core import timers
from swmi.core.identity import Mni
from swmi.mm.events import RadioDeregistered, RadioMoved
from swmi.mm.model import Radio
from swmi.pdu.cmce import DCallRestore, DRelease, UCallRestore
from swmi.pdu.cmce_values import (
    CommunicationType,
    DisconnectCause,
    RequestToTransmit,
    TransmissionGrant,
    communication_type,
)
from swmi.pdu.mle import DRestoreFail, FailCause, URestore, wrap_d_call_restore

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl


class Restoration:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self.ask_previous_swmi: Callable[[Radio, UCallRestore, URestore, Mni], bool] = lambda *request: False
        """For a call that the radio had in that SwMI, and not as a group's member. True takes it over."""
        control.events.subscribe(RadioMoved, self._moved)
        control.events.subscribe(RadioDeregistered, self._deregistered)

    def restore(self, radio: Radio, request: UCallRestore, carrier: URestore | None) -> None:
        """Answers in the form that was asked: inside an MLE PDU if `carrier`, else bare."""
        control = self._control
        self._withdraw_namesake(radio, request, carrier)
        for hook in control.hooks.restore_call:
            if hook(radio, request, carrier):
                return
        call, service = control.calls.get(request.call_identifier), request.basic_service_information
        leg = control.radio_legs.get(radio.identity)
        is_individual = service is not None and communication_type(service) == CommunicationType.INDIVIDUAL
        if carrier is not None and self.previous_swmi(carrier) != control.mni and leg is None:
            self.fetch(radio, request, carrier)
        elif call is None or (leg is None and (is_individual or not call.is_connected)):
            self.refuse(radio, request, carrier, DisconnectCause.INVALID_CALL_IDENTIFIER)
        else:
            self.rejoin(call, radio, request, carrier)

    def previous_swmi(self, carrier: URestore) -> Mni:
        here = self._control.mni
        return Mni.of(
            here.mcc if carrier.mcc is None else carrier.mcc, here.mnc if carrier.mnc is None else carrier.mnc
        )

    def fetch(self, radio: Radio, request: UCallRestore, carrier: URestore) -> None:
        """Restores a call whose identifier means something only in the SwMI that the radio has come from."""
        if not self.ask_previous_swmi(radio, request, carrier, self.previous_swmi(carrier)):
            self.refuse(radio, request, carrier, DisconnectCause.INVALID_CALL_IDENTIFIER)

    def receive(
        self, group: GroupLeg, radio: Radio, request: UCallRestore, carrier: URestore, standing: int
    ) -> None:
        """Restores a visitor into a group's call, as a temporary member if it has not attached the group.

        `standing` is what the controlling SwMI has made of its wish to talk.
        """
        control, call = self._control, group.call
        if radio.identity not in control.radio_legs:
            group.readmit(radio)
            leg = control.groups.engage(radio, group)
            leg.is_passing = group.has_member(radio)
            if standing in (TransmissionGrant.GRANTED, TransmissionGrant.QUEUED):
                call.floor.expect(Demand(leg.party, leg))
            if standing == TransmissionGrant.GRANTED:
                call.floor.follow_grant(leg.party)
        self.rejoin(call, radio, request, carrier)
        if (
            not call.is_released
        ):  # the ownership may have moved meanwhile, or this may be the group's next call
            call.inform_user(radio.identity, Info(is_owner=call.owner == radio.identity))

    def rejoin(self, call: Call, radio: Radio, request: UCallRestore, carrier: URestore | None) -> None:
        """Restores a radio into `call`, whose identifier need not be the one that it asked for."""
        control = self._control
        control.controller.at_stake = call
        leg = control.radio_legs.get(radio.identity)
        if leg is None and (group := control.groups.leg_for(call, radio)) is not None:
            leg = control.groups.engage(radio, group)
        if leg is None or leg.call is not call or not leg.is_connected:
            return self.refuse(radio, request, carrier, DisconnectCause.INVALID_CALL_IDENTIFIER)
        call.stop_timer(leg)
        call.cover()
        if call.holds_channels and radio.site not in call.sites:
            if carrier is not None:
                radio.send(DRestoreFail(fail_cause=FailCause.RESTORATION_NOT_POSSIBLE))
            return call.remove(leg, DisconnectCause.OTHER_USER_RESTORATION_FAILED)
        wants_floor = request.request_to_transmit_send_data == RequestToTransmit.REQUESTED
        # While a dispatcher puts it through, the call may have a mode that the radio has not been told yet.
        grant = leg.grant() if call.is_connected or wants_floor else TransmissionGrant.NOT_GRANTED
        has_floor = grant == TransmissionGrant.GRANTED
        answer = DCallRestore(
            call_identifier=request.call_identifier,
            transmission_grant=grant
            if wants_floor or call.duplex or not has_floor
            else TransmissionGrant.NOT_GRANTED,
            transmission_request_permission=downlink.permission(call, leg.party),
            new_call_identifier=None if call.identifier == request.call_identifier else call.identifier,
        )
        radio.send(answer if carrier is None else wrap_d_call_restore(answer))
        if wants_floor and not has_floor and call.floor.find(leg.party) is None:
            call.floor.request(Demand(leg.party, leg))
        elif not wants_floor:
            call.floor.cease(Party(radio.identity), leg)
        leg.rest()

    def refuse(self, radio: Radio, request: UCallRestore, carrier: URestore | None, cause: int) -> None:
        self._withdraw_namesake(radio, request, carrier)
        if carrier is None:
            radio.send(DRelease(call_identifier=request.call_identifier, disconnect_cause=cause))
        else:
            radio.send(DRestoreFail(fail_cause=FailCause.RESTORATION_NOT_POSSIBLE))

    def _withdraw_namesake(self, radio: Radio, request: UCallRestore, carrier: URestore | None) -> None:
        """A radio would never answer a new call that has the identifier of its call in another SwMI."""
        leg = self._control.radio_legs.get(radio.identity)
        if leg is None or leg.state is not State.OFFERED or leg.call.identifier != request.call_identifier:
            return
        if carrier is not None and self.previous_swmi(carrier) != self._control.mni:
            leg.state = State.CALLED  # so that it gets no D-RELEASE, which it would misread too
            leg.call.remove(leg, DisconnectCause.CALLED_PARTY_BUSY)

    def _moved(self, event: RadioMoved) -> None:
        if (leg := self._control.radio_legs.get(event.radio.identity)) is None:
            return
        call = leg.call
        if leg.is_connected:
            cause = DisconnectCause.OTHER_USER_RESTORATION_FAILED
            call.start_timer(timers.RESTORATION, call.remove, leg, cause, key=leg)
        self._control.command(Call.cover, call)  # after MM has accepted the registration

    def _deregistered(self, event: RadioDeregistered) -> None:
        leg: RadioLeg | None = self._control.radio_legs.get(event.radio.identity)
        if leg is not None:
            leg.call.remove(leg, DisconnectCause.CALLED_PARTY_NOT_REACHABLE)
