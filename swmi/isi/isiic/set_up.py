"""The two ends of an individual call's set-up. All of this runs in call control's task.

The originating SwMI controls the call, so only it can turn the call to a group, or take it from a dispatcher
to the party that was dialled. The terminating SwMI asks for either with ISIIC-REROUTE.
"""

from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.parties import Party, Setup
from swmi.codec.declaration import Pdu
from swmi.core.identity import Mni
from swmi.isi.isiic.addresses import address_of, party_of
from swmi.isi.isiic.call_states import Acknowledge, Alert, Answer, Clear, SetUp, Tell
from swmi.isi.isiic.legs import IndividualLeg, time_limit
from swmi.pdu.cmce_values import (
    CallStatus,
    CommunicationType,
    DisconnectCause,
    RequestToTransmit,
    communication_type,
    with_communication_type,
)
from swmi.pdu.isiic import (
    IsiicAlerting,
    IsiicConnect,
    IsiicConnectAcknowledge,
    IsiicDisconnect,
    IsiicInfo,
    IsiicReroute,
    IsiicSetup,
    PartyAddress,
)

if TYPE_CHECKING:
    from swmi.isi.isiic.routing import Isiic

_MAX_DIVERSIONS_TOLD = 7
_SPEECH = 0  # the basic service of a call with a dispatcher


class OutgoingLeg(IndividualLeg):
    """Towards the called user, who may be included in a running call."""

    def __init__(self, anf: "Isiic", party: Party, peer: Mni, hops: int) -> None:
        super().__init__(anf, party, peer)
        self._hops = hops
        self._request: IsiicSetup | None = None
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
        self.call.note_swmi(self.peer)
        is_barred = setup.is_at_dispatcher or not may_reach_dispatcher(setup)
        self._request = IsiicSetup(
            selected_area_number=setup.area,
            hook_method_selection=setup.hook,
            simplex_duplex_selection=setup.duplex,
            basic_service_information=setup.basic_service,
            request_to_transmit_send_data=RequestToTransmit(not setup.caller_talks),
            call_priority=setup.priority,
            hop_count=self._hops,
            called_party=address_of(setup.called),
            calling_party=address_of(setup.calling),
            diverted_from=_diversions(setup),
            notification_indicator=setup.notification,
            facility=setup.facilities,
            onward_facility=setup.onward_facilities,
            diversion_to_dispatcher_barred=is_barred or None,
        )
        self.request(SetUp(self._request))

    def _answered(self, pdu: IsiicConnect) -> None:
        call, request = self.call, self._request
        self.party = party_of(pdu.connected_party)
        if pdu.call_diverted_to_dispatcher and request and not request.diversion_to_dispatcher_barred:
            self._is_at_dispatcher = call.setup.is_at_dispatcher = True
            call.basic_service = _SPEECH
        self.control.router.answered(
            self, bool(pdu.hook_method_selection), bool(pdu.simplex_duplex_selection)
        )

    def _rerouted(self, pdu: IsiicReroute) -> None:
        call, setup, router = self.call, self.setup, self.control.router
        is_to_group = pdu.communication_type != CommunicationType.INDIVIDUAL
        if setup is None or not (self._is_at_dispatcher or (is_to_group and not setup.is_released)):
            return call.remove(self.acting, DisconnectCause.SWMI_REQUESTED)
        if self._is_at_dispatcher and self._request is not None:
            setup.is_at_dispatcher, setup.hook = False, bool(self._request.hook_method_selection)
        if is_to_group:
            setup.hook = setup.duplex = False
        told = map(party_of, pdu.diverted_from)
        setup.diverted_from += tuple(party for party in told if party not in setup.diverted_from)
        setup.called, setup.notification = party_of(pdu.called_party), pdu.notification_indicator
        setup.basic_service = with_communication_type(setup.basic_service, pdu.communication_type)
        if setup.is_inclusion:
            router.withdraw(setup, DisconnectCause.SS_SPECIFIC)
            router.route(setup)
        elif (caller := arrival(setup)) is not None:  # we only pass the call on
            caller.reroute()
        else:
            router.transfer(call)

    def connected(self) -> None:
        call = self.call
        grant, talker = self.standing(call.floor.holder)
        pdu = IsiicConnectAcknowledge(
            call_time_out=downlink.call_time_out(call),
            simplex_duplex_selection=call.duplex,
            transmission_grant=grant,
            transmitting_party=talker,
        )
        self.request(Acknowledge(pdu))


class IncomingLeg(IndividualLeg):
    """Towards the caller, whose SwMI controls the call at first: it is the call's `upstream`."""

    def __init__(self, anf: "Isiic", party: Party, peer: Mni, setup: IsiicSetup) -> None:
        super().__init__(anf, party, peer)
        self.dialled = party_of(setup.called_party)
        self.hops = setup.hop_count
        self.is_dispatcher_barred = bool(setup.diversion_to_dispatcher_barred)
        self.has_answered = False

    def indication(self, pdu: Pdu) -> None:
        match pdu:
            case IsiicSetup():
                self._set_up(pdu)
            case IsiicConnectAcknowledge():
                self._acknowledged(pdu)
            case _:
                super().indication(pdu)

    def _set_up(self, pdu: IsiicSetup) -> None:
        control = self.control
        setup = Setup(
            self.party,
            self.dialled,
            basic_service=pdu.basic_service_information,
            hook=bool(pdu.hook_method_selection),
            duplex=bool(pdu.simplex_duplex_selection),
            caller_talks=pdu.request_to_transmit_send_data == RequestToTransmit.REQUESTED,
            priority=pdu.call_priority,
            area=pdu.selected_area_number,
            notification=pdu.notification_indicator,
            facilities=pdu.facility,
            onward_facilities=pdu.onward_facility,
            diverted_from=tuple(map(party_of, pdu.diverted_from)),
        )
        # A call that was diverted here may find a group, which the SwMI that diverted it could not know.
        names_group = control.registry.directory.group(self.dialled.identity) is not None
        if setup.is_to_group or (names_group and not setup.diverted_from):
            control.router.refuse(self, DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE)
        else:
            control.router.set_up(self, setup, controlled_by_caller=True)

    def reroute(self) -> None:
        """Ends our part of the call, and has the originating SwMI route the set-up as it now stands."""
        setup = self.call.setup
        if setup.is_at_dispatcher:  # who is forwarded to a group, and could not be heeded there
            return self.call.clear(DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE)
        self.farewell = _reroute(setup)
        self.call.clear(DisconnectCause.SS_SPECIFIC)

    def _acknowledged(self, pdu: IsiicConnectAcknowledge) -> None:
        call = self.call
        call.duplex = call.duplex and bool(pdu.simplex_duplex_selection)
        call.time_limit = time_limit(pdu.call_time_out)
        call.connect(self.talker_in(pdu))

    def refused(self, cause: int) -> None:
        self.request(Clear(IsiicDisconnect(disconnect_cause=cause)))

    def proceeding(self) -> None:
        self.note_connection()

    def queued(self) -> None:
        self.request(Tell(IsiicInfo(call_status=CallStatus.QUEUED)))

    def alerting(self) -> None:
        self.request(Alert(IsiicAlerting()))

    def answered(self) -> None:
        self.has_answered = True
        pdu = IsiicConnect(
            hook_method_selection=self.call.setup.hook,
            simplex_duplex_selection=self.call.duplex,
            connected_party=address_of(self.near_party),
            call_diverted_to_dispatcher=self.call.setup.is_at_dispatcher or None,
        )
        self.request(Answer(pdu))


def arrival(setup: Setup) -> IncomingLeg | None:
    """The leg by which a set-up has come from another SwMI."""
    caller = setup.call.caller
    return caller if isinstance(caller, IncomingLeg) and not setup.is_inclusion else None


def may_reach_dispatcher(setup: Setup) -> bool:
    """Whether it may be diverted to one. The caller of an inclusion is in another call."""
    leg = arrival(setup)
    return not setup.is_inclusion and (leg is None or not leg.is_dispatcher_barred)


def _diversions(setup: Setup) -> tuple[PartyAddress, ...]:
    return tuple(map(address_of, setup.diverted_from[-_MAX_DIVERSIONS_TOLD:]))


def _reroute(setup: Setup) -> IsiicReroute:
    return IsiicReroute(
        communication_type=communication_type(setup.basic_service),
        called_party=address_of(setup.called),
        diverted_from=_diversions(setup),
        notification_indicator=setup.notification,
    )
