"""The `toc` controller: which transfer each PDU and event belongs to."""

from swmi.calls.call import Call
from swmi.calls.events import CallEnded, PartyLeft
from swmi.calls.leg import Leg
from swmi.core.identity import Identity
from swmi.delivery.facilities import Facility
from swmi.pdu.ss import SsActionNotSupported, SsPdu, SsType
from swmi.pdu.toc import (
    TocCause,
    TocInterrogate,
    TocIsiOffer,
    TocIsiPdu,
    TocIsiResult,
    TocIsiTransfer,
    TocOffer,
    TocOfferAck,
    TocPdu,
    TocTransfer,
    TocTransferAck,
)
from swmi.services.host import Host
from swmi.services.toc.events import TransferEnded
from swmi.services.toc.provision import TocProvision
from swmi.services.toc.settings import TocSettings
from swmi.services.toc.transfer import TRANSFER, State, Transfer


class TransferOfControl:
    def __init__(self, host: Host, settings: TocSettings) -> None:
        self.controller = controller = host.runtime.controller("toc")
        self.control = control = host.control
        self.facilities = host.facilities
        self.isiss = host.isiss
        self.provision = TocProvision(host, settings)
        self.transfers: dict[Call, Transfer] = {}
        """Those under way: one a call."""
        host.facilities.register(SsType.TOC, controller, self._receive, takes="those in a call")
        control.events.subscribe(CallEnded, self._notice)
        control.events.subscribe(PartyLeft, self._notice)

    # For its transfers

    def dispatch(self, transfer: Transfer, event: object) -> bool:
        self.controller.at_stake = transfer
        return TRANSFER.dispatch(transfer, event, self.control.events)

    def forget(self, transfer: Transfer) -> None:
        if self.transfers.get(transfer.call) is transfer:
            del self.transfers[transfer.call]

    def acknowledge(
        self, call: Call | None, owner: Identity, proposed: Identity | None, refusal: TocCause | None
    ) -> None:
        self.facilities.send(owner, TocTransferAck(rejected=refusal is not None, cause=refusal), call)
        self.control.events.publish(TransferEnded(call, owner, proposed, refusal))

    # What arrives

    def _notice(self, event: CallEnded | PartyLeft) -> None:
        """In call control's task, so that a call without a transfer does not wake this one."""
        if event.call in self.transfers:
            self.controller.post(self._call_changed, event)

    def _call_changed(self, event: CallEnded | PartyLeft) -> None:
        if (transfer := self.transfers.get(event.call)) is None:
            return
        if event.call.is_released:
            transfer.abort()
        else:
            self.dispatch(transfer, event)

    def _receive(self, facility: Facility) -> None:
        pdu, call = facility.pdu, facility.call
        if call is not None and call.is_released:
            return
        if not isinstance(pdu, TocPdu):
            return self._refused(facility, pdu)
        refusal = SsActionNotSupported(ss_type=SsType.TOC, requested_ss_pdu_type=pdu.ss_pdu_type)
        if (leg := facility.leg) is not None:
            if not (isinstance(pdu, TocIsiPdu) and self._from_swmi(leg, pdu)):
                self.isiss.send_in_call(leg, refusal)
        elif facility.sender is not None and not self._from_user(facility, facility.sender):
            self.facilities.send(facility.sender, refusal, call)

    def _refused(self, facility: Facility, refusal: SsPdu) -> None:
        """A radio or a SwMI lacks the service (EN 300 392-9, 8.2), so its answer need not be waited for."""
        if facility.call is None or (transfer := self.transfers.get(facility.call)) is None:
            return
        action = refusal.requested_ss_pdu_type if isinstance(refusal, SsActionNotSupported) else None
        is_asked = facility.sender == transfer.proposed and transfer.state in (State.DECIDING, State.OFFERED)
        if facility.leg is not None and action is None:
            transfer.not_delivered(facility.leg, refusal)
        elif facility.leg is None and is_asked and action in (None, TocOffer.TYPE):
            self.dispatch(transfer, TocOfferAck(rejected=1))

    def _from_user(self, facility: Facility, user: Identity) -> bool:
        """False: the PDU is not one that this user can send now."""
        pdu, call = facility.pdu, facility.call
        if isinstance(pdu, TocInterrogate):
            self.provision.interrogate(facility, user, pdu)
        elif isinstance(pdu, TocTransfer):
            self._invoke(call, user, pdu)
        elif isinstance(pdu, TocOfferAck) and call is not None and call in self.transfers:
            return self.transfers[call].proposed == user and self.dispatch(self.transfers[call], pdu)
        else:
            return False
        return True

    def _invoke(self, call: Call | None, user: Identity, pdu: TocTransfer) -> None:
        proposed = self.control.identity_named(pdu.new_owner_sna, pdu.new_owner_ssi, pdu.new_owner_extension)
        if call is None or proposed is None:
            self.acknowledge(call, user, proposed, TocCause.INSUFFICIENT_INFORMATION)
        elif (refusal := self.provision.refusal(user, call.basic_service)) is not None:
            self.acknowledge(call, user, proposed, refusal)
        elif user != call.owner:
            self.acknowledge(call, user, proposed, TocCause.USER_NOT_AUTHORIZED)
        elif call in self.transfers or not call.is_connected:
            self.acknowledge(call, user, proposed, TocCause.ANY_REASON)
        else:
            self.dispatch(Transfer(self, call, user, proposed), pdu)

    def _from_swmi(self, leg: Leg, pdu: TocIsiPdu) -> bool:
        """False: the PDU is not one that this SwMI can send now."""
        call = leg.call
        if isinstance(pdu, TocIsiOffer | TocIsiResult) != (leg is call.upstream):
            return False
        owner = Identity.of(pdu.present_owner_extension, pdu.present_owner_ssi)
        proposed = Identity.of(pdu.new_owner_extension, pdu.new_owner_ssi)
        transfer = self.transfers.get(call)
        if transfer is not None and (transfer.owner, transfer.proposed) != (owner, proposed):
            if isinstance(pdu, TocIsiTransfer):
                return False
            if isinstance(pdu, TocIsiOffer):
                transfer.abort()  # the controlling SwMI has moved on
            transfer = None
        transfer = transfer or Transfer(self, call, owner, proposed)
        transfer.source = leg
        return self.dispatch(transfer, pdu)
