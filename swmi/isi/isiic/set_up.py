"""The two ends of an individual call's set-up. All of this runs in call control's task.

The originating SwMI controls the call, so only it can turn the call to a group, or take it from a dispatcher
to the party that was dialled. The terminating SwMI asks for either with ISIIC-REROUTE.
"""

from typing import TYPE_CHECKING

from swmi.calls.call import Call
from swmi.calls.setup import Setup
from swmi.calls.states import LegState
from swmi.calls.values import Attempt
from swmi.codec.declaration import Pdu
from swmi.core.identity import Mni
from swmi.isi.isiic.addresses import address_of, party_of
from swmi.isi.isiic.call_states import Acknowledge, Alert, Answer, SetUp, Tell
from swmi.isi.isiic.legs import IndividualLeg
from swmi.pdu.cmce_values import (
    RequestToTransmit,
    time_limit,
    time_out_code,
)
from swmi.pdu.isiic import (
    IsiicAlerting,
    IsiicConnect,
    IsiicConnectAcknowledge,
    IsiicInfo,
    IsiicReroute,
    IsiicSetup,
    PartyAddress,
)
from swmi.vocabulary.calls import SPEECH, BasicService, CallStatus, CommunicationType, DisconnectCause

if TYPE_CHECKING:
    from swmi.isi.isiic.routing import Isiic

_MAX_DIVERSIONS_TOLD = 7


class OutgoingLeg(IndividualLeg):
    """Towards the called user, who may be included in a running call."""

    def __init__(self, anf: "Isiic", setup: Setup, peer: Mni) -> None:
        super().__init__(anf, setup.call, setup.attempt.called, peer, setup)
        self._is_at_dispatcher = False

    def indication(self, pdu: Pdu) -> None:
        match pdu:
            case IsiicAlerting():
                self.control.router.alerted(self)
            case IsiicConnect():
                self._answered(pdu)
            case IsiicReroute():
                self._rerouted(pdu)
            case _:
                super().indication(pdu)

    def offer(self, setup: Setup) -> None:
        self.call.history.note_swmi(self.peer)
        attempt = setup.attempt
        pdu = IsiicSetup(
            selected_area_number=attempt.area,
            hook_method_selection=attempt.hook,
            simplex_duplex_selection=attempt.duplex,
            basic_service_information=attempt.basic_service,
            request_to_transmit_send_data=RequestToTransmit(not attempt.caller_talks),
            call_priority=attempt.priority,
            hop_count=attempt.hops + 1,
            called_party=address_of(attempt.called),
            calling_party=address_of(attempt.calling),
            diverted_from=_diversions(attempt),
            notification_indicator=attempt.notification,
            facility=attempt.facilities,
            onward_facility=attempt.onward_facilities,
            diversion_to_dispatcher_barred=_is_dispatcher_barred(attempt) or None,
        )
        self.request(SetUp(pdu))

    def _answered(self, pdu: IsiicConnect) -> None:
        self.party, setup = party_of(pdu.connected_party), self.setup
        if pdu.call_diverted_to_dispatcher and setup is not None and not _is_dispatcher_barred(setup.attempt):
            self._is_at_dispatcher = True
            self.call.retarget(
                setup, setup.attempt.changed("dispatcher", basic_service=SPEECH, is_provisional=True)
            )
        self.control.router.answered(
            self, bool(pdu.hook_method_selection), bool(pdu.simplex_duplex_selection)
        )

    def _rerouted(self, pdu: IsiicReroute) -> None:
        setup, is_to_group = self.setup, pdu.communication_type != CommunicationType.INDIVIDUAL
        if setup is None or not (self._is_at_dispatcher or (is_to_group and not setup.is_released)):
            return self.call.remove(self.acting, DisconnectCause.SWMI_REQUESTED)
        earlier = setup.intended if self._is_at_dispatcher else setup.attempt
        told = [party for party in map(party_of, pdu.diverted_from) if party not in earlier.diverted_from]
        attempt = earlier.changed(
            "rerouted",
            called=party_of(pdu.called_party),
            diverted_from=(*earlier.diverted_from, *told),
            notification=pdu.notification_indicator,
            basic_service=earlier.basic_service.with_kind(pdu.communication_type),
        )
        self.control.router.put_through(setup, attempt)

    def connected(self, previous: LegState) -> None:
        call = self.call
        grant, talker = self.standing(call.floor.holder)
        pdu = IsiicConnectAcknowledge(
            call_time_out=time_out_code(call.time_limit),
            simplex_duplex_selection=call.duplex,
            transmission_grant=grant,
            transmitting_party=talker,
        )
        self.request(Acknowledge(pdu))


class IncomingLeg(IndividualLeg):
    """Towards the caller, whose SwMI controls the call at first: it is the call's `upstream`."""

    def __init__(self, anf: "Isiic", peer: Mni, pdu: IsiicSetup) -> None:
        dialled = Attempt(
            party_of(pdu.calling_party),
            party_of(pdu.called_party),
            BasicService(pdu.basic_service_information),
            hook=bool(pdu.hook_method_selection),
            duplex=bool(pdu.simplex_duplex_selection),
            caller_talks=pdu.request_to_transmit_send_data == RequestToTransmit.REQUESTED,
            priority=pdu.call_priority,
            area=pdu.selected_area_number,
            notification=pdu.notification_indicator,
            facilities=pdu.facility,
            onward_facilities=pdu.onward_facility,
            diverted_from=tuple(map(party_of, pdu.diverted_from)),
            hops=pdu.hop_count,
            may_be_provisional=not pdu.diversion_to_dispatcher_barred,
        )
        super().__init__(anf, Call(anf.control, dialled), dialled.calling, peer)

    def indication(self, pdu: Pdu) -> None:
        match pdu:
            case IsiicSetup():
                self._set_up()
            case IsiicConnectAcknowledge():
                self._acknowledged(pdu)
            case _:
                super().indication(pdu)

    def _set_up(self) -> None:
        dialled = self.call.attempt
        # A call that was diverted here may find a group, which the SwMI that diverted it could not know.
        names_group = self.control.registry.directory.group(dialled.called.identity) is not None
        if dialled.is_to_group or (names_group and not dialled.diverted_from):
            self.call.clear(DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE)
        else:
            self.control.router.set_up(self, is_controlling=True)

    def redirect(self, attempt: Attempt) -> None:
        if attempt.is_provisional:  # a dispatcher who is forwarded to a group could not be heeded there
            return self.call.clear(DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE)
        self.farewell = IsiicReroute(
            communication_type=attempt.basic_service.kind,
            called_party=address_of(attempt.called),
            diverted_from=_diversions(attempt),
            notification_indicator=attempt.notification,
        )
        self.call.clear(DisconnectCause.SS_SPECIFIC)

    def _acknowledged(self, pdu: IsiicConnectAcknowledge) -> None:
        call = self.call
        if call.setup.leg is None or call.setup.leg.state is not LegState.ANSWERED:  # it has left again
            return call.clear(DisconnectCause.SWMI_REQUESTED)
        call.narrow(call.hook, bool(pdu.simplex_duplex_selection))
        call.set_time_limit(time_limit(pdu.call_time_out))
        call.connect(self.talker_in(pdu))

    def proceeding(self) -> None:
        self.note_connection()

    def queued(self) -> None:
        self.request(Tell(IsiicInfo(call_status=CallStatus.QUEUED)))

    def alerting(self) -> None:
        self.request(Alert(IsiicAlerting()))

    def answered(self) -> None:
        pdu = IsiicConnect(
            hook_method_selection=self.call.hook,
            simplex_duplex_selection=self.call.duplex,
            connected_party=address_of(self.near_party),
            call_diverted_to_dispatcher=self.call.attempt.is_provisional or None,
        )
        self.request(Answer(pdu))


def _is_dispatcher_barred(attempt: Attempt) -> bool:
    return attempt.is_provisional or not attempt.may_be_provisional


def _diversions(attempt: Attempt) -> tuple[PartyAddress, ...]:
    return tuple(map(address_of, attempt.diverted_from[-_MAX_DIVERSIONS_TOLD:]))
