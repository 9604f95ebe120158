"""An individual call's leg to another SwMI. All of this runs in call control's task."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from swmi.calls.call import Call
from swmi.calls.floor import Demand
from swmi.calls.setup import Setup
from swmi.calls.values import NO_NEWS, Info, Party, View
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity, Mni
from swmi.isi.isiic.addresses import address_of, party_of
from swmi.isi.isiic.call_states import Clear, Request, Signalling, Tell
from swmi.isi.isiic.change import Change
from swmi.isi.isiic.handover import Handover
from swmi.isi.swmi_leg import SwmiLeg
from swmi.pdu.cmce_values import time_limit, time_out_code
from swmi.pdu.isiic import (
    IsiicConnectAcknowledge,
    IsiicDisconnect,
    IsiicInfo,
    IsiicJoin,
    IsiicJoined,
    IsiicTxCeased,
    IsiicTxDemand,
    IsiicTxGranted,
    IsiicTxInterrupt,
    PartyAddress,
)
from swmi.vocabulary.calls import BasicService, DisconnectCause, TransmissionGrant

if TYPE_CHECKING:
    from swmi.isi.isiic.routing import Isiic

_BY_THE_USER = DisconnectCause.USER_REQUESTED, DisconnectCause.REJECTED_BY_CALLED_PARTY


class IndividualLeg(SwmiLeg):
    """Once connected, both kinds are alike: the leg follows if it is `call.upstream`, and else controls."""

    def __init__(self, anf: "Isiic", call: Call, party: Party, peer: Mni, setup: Setup | None = None) -> None:
        super().__init__(anf.isiss, call, party, peer, setup, None)
        self.anf = anf
        self.signalling = Signalling(self, anf.transport)
        self.handover = Handover(self)
        self.change = Change(self)
        self.farewell: Pdu | None = None
        """What ends the connection, in place of ISIIC-DISCONNECT."""

    @property
    def is_changing(self) -> bool:
        return self.change.is_initiated

    def request(self, request: Request) -> None:
        self.post(self.signalling.dispatch, request)

    def indication(self, pdu: Pdu) -> None:
        """Acts on a PDU that the call's state allows."""
        if self.handover.takes(pdu):
            return
        if isinstance(pdu, IsiicDisconnect):
            self._disconnected(pdu)
        elif isinstance(pdu, IsiicInfo):
            self._informed(pdu)
        elif self.acting is self.call.upstream:
            self._from_controller(pdu)
        else:
            self._from_follower(pdu)

    def inform_peer(self, info: Info, to: Identity | None) -> None:
        call = self.call
        pdu = IsiicInfo(
            call_time_out=time_out_code(call.time_limit) if info.restarts_t310 else None,
            modify=call.duplex << 8 | call.basic_service if info.is_modified else None,
            call_status=info.status,
            notification_indicator=info.notification,
            dtmf=info.dtmf,
            call_ownership=None if info.is_modified else info.is_owner,
        )
        if pdu != IsiicInfo():
            self.request(Tell(pdu))

    def update(self, told: View, view: View, news: Info) -> None:
        if told.basic_service.kind != view.basic_service.kind:
            told.owner = view.owner  # which ISI-CONNECT will tell
        super().update(told, view, news)

    def settled(self) -> None:
        if self.is_connected and not self.call.is_individual:
            self.change.review()
        self.anf.joining.review_soon()

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        self.request(Clear(self.farewell or IsiicDisconnect(disconnect_cause=cause, facility=facilities)))
        self.change.give_up()
        self.anf.joining.forget(self)

    def _disconnected(self, pdu: IsiicDisconnect) -> None:
        if pdu.disconnect_cause in _BY_THE_USER:
            self.call.hang_up(self.acting, self.party.identity, pdu.disconnect_cause, pdu.facility)
        else:
            self.call.remove(self.acting, pdu.disconnect_cause, pdu.facility)

    def _informed(self, pdu: IsiicInfo) -> None:
        call = self.call
        info = Info(notification=pdu.notification_indicator, status=pdu.call_status, dtmf=pdu.dtmf)
        if self.is_connected and self is call.upstream:
            if self._becomes_group_call(pdu, info):
                return
            self._follow(pdu)
        elif self.is_connected and pdu.modify is not None:
            self._modify(BasicService(pdu.modify & 0xFF), bool(pdu.modify >> 8))
        if info == NO_NEWS:
            return
        if self.acting.is_connected:
            call.inform(info, source=self.acting)
        elif self.setup is call.setup and call.caller is not None and not call.attempt.is_provisional:
            call.caller.inform(info)  # but not of a dispatcher, whom it has not dialled

    # Where we control the call

    def _from_follower(self, pdu: Pdu) -> None:
        floor, leg = self.call.floor, self.acting
        match pdu:
            case IsiicTxDemand() if not self.call.duplex:
                floor.request(Demand(self.party, leg, pdu.tx_demand_priority, bool(pdu.encryption_control)))
            case IsiicTxCeased():
                floor.cease(self.party, leg)
            case IsiicJoined():
                self.change.joined()

    def _modify(self, basic_service: BasicService, duplex: bool) -> None:
        call = self.call
        if not call.is_individual:
            return
        if call.upstream is not None:
            call.upstream.request_modification(basic_service, duplex)
        else:
            call.modify(basic_service.with_kind(call.kind), duplex)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        grant, talker = self.standing(demand)
        pdu: Pdu
        if talker is not None and interrupted is not None and interrupted.leg is self:
            pdu = IsiicTxInterrupt(encryption_control=demand.encrypted, transmitting_party=talker)
        else:
            pdu = IsiicTxGranted(
                transmission_grant=grant, encryption_control=demand.encrypted, transmitting_party=talker
            )
        self.request(Tell(pdu))

    def floor_ceased(self, talker: Party) -> None:
        self.request(Tell(IsiicTxCeased()))

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        self.request(Tell(IsiicTxGranted(transmission_grant=grant, encryption_control=demand.encrypted)))

    def standing(self, holder: Demand | None) -> tuple[TransmissionGrant, PartyAddress | None]:
        """Where the called user stands with the floor, and who else has it."""
        if self.call.duplex or (holder is not None and holder.leg is self):
            return TransmissionGrant.GRANTED, None
        if holder is None:
            return TransmissionGrant.NOT_GRANTED, None
        return TransmissionGrant.GRANTED_TO_ANOTHER_USER, address_of(holder.party)

    # Where we follow

    def _from_controller(self, pdu: Pdu) -> None:
        floor = self.call.floor
        match pdu:
            case IsiicTxGranted() if (talker := self.talker_in(pdu)) is not None:
                floor.follow_grant(talker, bool(pdu.encryption_control))
            case IsiicTxGranted():
                floor.follow_answer(self.near_party, TransmissionGrant(pdu.transmission_grant))
            case IsiicTxInterrupt():
                interrupter = party_of(pdu.transmitting_party)
                floor.follow_grant(interrupter, bool(pdu.encryption_control), interrupts=True)
            case IsiicTxCeased():
                floor.follow_cease()
            case IsiicJoin():
                self.anf.joining.add(self, Identity.of(pdu.group_extension, pdu.group_ssi))

    def _becomes_group_call(self, pdu: IsiicInfo, info: Info) -> bool:
        """EN 300 392-12-17, 5.4.4. Without a temporary address to give, our side stays as it is."""
        call = self.call
        if not call.is_individual or BasicService((pdu.modify or 0) & 0xFF).is_individual:
            return False
        if pdu.call_time_out is not None:
            call.set_time_limit(time_limit(pdu.call_time_out))
            call.restart_t310()
        news = info._replace(restarts_t310=pdu.call_time_out is not None)
        return self.control.inclusions.make_group_call(call, None, news)

    def _follow(self, pdu: IsiicInfo) -> None:
        call = self.call
        if pdu.modify is not None:
            call.modify(BasicService(pdu.modify & 0xFF).with_kind(call.kind), bool(pdu.modify >> 8))
            if pdu.modify >> 8 and not call.duplex:  # one of our legs cannot carry it
                self.request_modification(call.basic_service, False)
        if pdu.call_time_out is not None:
            call.set_time_limit(time_limit(pdu.call_time_out))
            call.extend()
        if pdu.call_ownership is not None and not call.is_individual:
            call.set_owner(self.near_party.identity if pdu.call_ownership else None)

    def talker_in(self, pdu: IsiicConnectAcknowledge | IsiicTxGranted) -> Party | None:
        if pdu.transmission_grant == TransmissionGrant.GRANTED:
            return self.near_party
        if pdu.transmission_grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            return self.party if pdu.transmitting_party is None else party_of(pdu.transmitting_party)
        return None

    @property
    def near_party(self) -> Party:
        """The party at our end of the connection."""
        setup = self.call.setup
        if self.setup is setup:
            return setup.attempt.calling
        return setup.attempt.called if setup.leg is None else setup.leg.party

    def request_floor(self, demand: Demand) -> None:
        pdu = IsiicTxDemand(tx_demand_priority=demand.priority, encryption_control=demand.encrypted)
        self.request(Tell(pdu))

    def cease_floor(self, party: Party) -> None:
        self.request(Tell(IsiicTxCeased()))

    def request_modification(self, basic_service: BasicService, duplex: bool) -> None:
        self.request(Tell(IsiicInfo(modify=duplex << 8 | basic_service)))

    def request_control(self, then: Callable[[], object]) -> None:
        self.handover.ask(then)
