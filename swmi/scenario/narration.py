"""What a radio receives, in plain words."""

import re
from collections.abc import Callable

from swmi.codec.declaration import Pdu, Structure
from swmi.core.identity import Identity
from swmi.isi.rose import name_of
from swmi.lab.call import Call, CallState
from swmi.lab.errors import in_words
from swmi.lab.facilities import facilities_in
from swmi.lab.messages import read_message
from swmi.lab.radio import Radio
from swmi.pdu import ccbs, cmce, ic, mle, mm, toc
from swmi.pdu.ccbs_values import CancellationCause
from swmi.pdu.cmce_values import (
    STATUS_ACCEPTED,
    STATUS_EMERGENCY,
    STATUS_REFUSED,
    CallPriority,
    CommunicationType,
    DisconnectCause,
    Notification,
    TransmissionGrant,
    communication_type,
)
from swmi.pdu.mm_values import AttachDetachType, RejectCause
from swmi.pdu.sds_tl import DeliveryStatus
from swmi.pdu.ss import SsPdu
from swmi.scenario.notation import quoted, written_payload, written_value
from swmi.services.discovery import services

_KINDS: dict[int, str] = {
    CommunicationType.INDIVIDUAL: "call",
    CommunicationType.GROUP: "group call",
    CommunicationType.ACKNOWLEDGED_GROUP: "acknowledged group call",
    CommunicationType.BROADCAST: "broadcast",
}
_PLUMBING = re.compile(r"reserved|.*type_identifier|.*length.*|.*_present|number_of_.*")


class Narrator:
    """Tells only what the radio's user would notice: not a repeat, nor a call that the radio is not in."""

    def __init__(self, radio: Radio, tell: Callable[[str], None]) -> None:
        self._radio = radio
        self._tell = tell
        self._call: Call | None = None
        self._is_in_stream = False
        radio.observers.append(self._received)
        radio.speech_observers.append(self._heard)

    def _received(self, address: Identity, pdu: Pdu) -> None:
        sentences = [self._sentence(address, pdu)]
        notification = getattr(pdu, "notification_indicator", None)
        if notification not in (None, Notification.LATE_ENTRY_BROADCAST) and self._concerns_us(address, pdu):
            sentences.append(f"notice: {_value(pdu, 'notification_indicator')}")
        sentences += [self._service(facility.pdu) for facility in facilities_in(address, pdu)]
        for sentence in filter(None, sentences):
            self._is_in_stream = False
            self._tell(sentence)
        self._call = self._radio.current_call

    def _heard(self, payload: bytes) -> None:
        call, said = self._radio.current_call, written_payload(payload)
        talker = self._name((call.talker or (None if call.is_group_call else call.other)) if call else None)
        if said.startswith('"'):
            self._tell(f"{talker} says {said}")
        elif not self._is_in_stream:  # real speech is 17 frames a second
            self._is_in_stream = True
            self._tell(f"speech from {talker}")

    def _concerns_us(self, address: Identity, pdu: Pdu) -> bool:
        identifier = getattr(pdu, "call_identifier", None)
        calls = (self._call, self._radio.current_call)
        return address == self._radio.identity or any(
            call and call.identifier == identifier and call.address == address for call in calls
        )

    def _sentence(self, address: Identity, pdu: Pdu) -> str | None:
        match pdu:
            case mm.MmPdu():
                return self._mobility(pdu)
            case cmce.DSdsData() | cmce.DStatus():
                return self._short_data(address, pdu)
            case cmce.DSetup():
                return self._offer(address, pdu)
            case mle.DRestoreAck():
                return "the call is restored"
            case mle.DRestoreFail():
                return "the call could not be restored"
            case cmce.DFacility():
                return None
        return self._in_call(address, pdu) if self._concerns_us(address, pdu) else None

    def _in_call(self, address: Identity, pdu: Pdu) -> str | None:
        call = self._radio.current_call
        match pdu:
            case cmce.DRelease() | cmce.DDisconnect():
                return f"the call has ended: {in_words(DisconnectCause, pdu.disconnect_cause)}"
            case cmce.DCallProceeding() if call:
                return f"calling {self._name(call.other)}"
            case cmce.DAlert():
                return "it is ringing"
            case cmce.DConnect() | cmce.DConnectAcknowledge() if call:
                floor = "you may speak" if call.is_talking else "'talk' asks for the floor"
                return f"connected{', duplex' * call.duplex}; {floor}"
            case cmce.DTxGranted() | cmce.DTxInterrupt() if call:
                return self._floor(call, pdu)
            case cmce.DTxCeased():
                return "the floor is free"
            case cmce.DTxWait():
                return "the call is paused"
            case cmce.DTxContinue():
                return "the call goes on"
            case cmce.DInfo():
                return self._information(pdu)
        return f"{pdu.NAME}{_particulars(pdu)}"

    def _floor(self, call: Call, pdu: cmce.DTxGranted | cmce.DTxInterrupt) -> str | None:
        match pdu.transmission_grant:
            case TransmissionGrant.GRANTED:
                return "you have the floor"
            case TransmissionGrant.QUEUED:
                return "you are in the queue for the floor"
            case TransmissionGrant.NOT_GRANTED:
                return "you may not talk"
        verb = "interrupts" if isinstance(pdu, cmce.DTxInterrupt) else "is talking"
        return None if call.is_talking else f"{self._name(call.talker)} {verb}"

    def _information(self, pdu: cmce.DInfo) -> str:
        news = [
            pdu.call_status is not None and f"call status: {_value(pdu, 'call_status')}",
            pdu.modify is not None and f"the call is now a {_KINDS[communication_type(pdu.modify)]}",
            pdu.call_ownership is not None
            and f"you {'now' if pdu.call_ownership else 'do not'} own the call",
            pdu.poll_request and "the group is polled",
            pdu.poll_response_number is not None and f"{pdu.poll_response_number} answered the poll",
            pdu.dtmf is not None and "DTMF tones",
        ]
        return "; ".join(each for each in news if isinstance(each, str))

    def _offer(self, address: Identity, pdu: cmce.DSetup) -> str | None:
        call = self._radio.current_call
        caller = pdu.external_subscriber_number or self._name(
            self._radio.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        )
        if call is None or call.identifier != pdu.call_identifier:
            return f"{caller} called, and found you busy" if address == self._radio.identity else None
        if call is self._call or call.is_outgoing:
            return None
        kind = "emergency " * (call.priority == CallPriority.EMERGENCY) + "duplex " * call.duplex
        kind += _KINDS[communication_type(call.basic_service)]
        if call.address is not None:
            return f"{kind} on {call.address}" + (f"; {call.talker} is talking" if call.talker else "")
        return f"{kind} from {caller}" + ("; 'answer' or 'hang up'" * (call.state is CallState.RINGING))

    def _short_data(self, address: Identity, pdu: cmce.DSdsData | cmce.DStatus) -> str | None:
        sender = self._radio.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        message = read_message(sender, address, pdu)
        origin = f"from {self._name(sender)}" + ("" if address == self._radio.identity else f" to {address}")
        if message.status in (STATUS_ACCEPTED, STATUS_REFUSED):
            return f"your status was {'accepted' if message.status == STATUS_ACCEPTED else 'refused'}"
        if sender == self._radio.identity != address:
            return None
        if message.status is not None:
            return f"status {message.status}{' (emergency)' * (message.status == STATUS_EMERGENCY)} {origin}"
        if message.delivery_status is not None:
            return f"your message to {sender}: {_delivery(message.delivery_status)}"
        if message.text is not None:
            return f"text {origin}: {quoted(message.text)}"
        data = next(row for row, _ in pdu.present() if row.name.startswith("user_data"))
        return f"data {origin}: {written_value(pdu, data)}"

    def _mobility(self, pdu: Pdu) -> str | None:
        match pdu:
            case mm.DLocationUpdateAccept(group_identity_location_accept=groups):
                site = self._radio.site
                registered = f"{self._radio.identity} is registered on {site.node_name} ({site.network})"
                return "; ".join(
                    [registered, *map(self._group, groups.group_identity_downlink if groups else ())]
                )
            case mm.DLocationUpdateReject():
                return f"the registration was rejected: {in_words(RejectCause, pdu.reject_cause)}"
            case mm.DLocationUpdateCommand():
                return "the network asks this radio to register again"
            case mm.DAttachDetachGroupIdentity() | mm.DAttachDetachGroupIdentityAcknowledgement():
                groups_now = f"groups: {', '.join(map(str, self._radio.groups)) or 'none'}"
                return "; ".join(map(self._group, pdu.group_identity_downlink)) or groups_now
        return f"{pdu.NAME}{_particulars(pdu)}"

    def _group(self, entry: mm.GroupDownlink) -> str:
        group = self._radio.identity_in(entry.gssi, entry.address_extension)
        if entry.attach_detach_type == AttachDetachType.ATTACH:
            return f"attached to {group}"
        return f"not attached to {group} ({_value(entry, 'detachment_reason')})"

    def _service(self, pdu: SsPdu) -> str | None:
        match pdu:
            case ic.IcIncluded():
                return f"{self._included(pdu)} is included"
            case ic.IcInvocationFailure(invocation_failure_cause=cause):
                field = (
                    "disconnect_cause"
                    if cause == ic.InvocationFailureCause.BASIC_CALL_FAILED
                    else "invocation_failure_cause"
                )
                return f"{self._included(pdu)} could not be included: {_value(pdu, field)}"
            case toc.TocOffer():
                owner = self._name(
                    self._radio.identity_in(pdu.present_owner_ssi, pdu.present_owner_extension)
                )
                return f"{owner} offers you the call; 'accept transfer' or 'decline transfer'"
            case toc.TocTransferAck():
                return (
                    f"the transfer is refused: {_value(pdu, 'cause')}"
                    if pdu.rejected
                    else "the call is transferred"
                )
            case toc.TocInterrogateAck(rejected=0, count=0):
                return "transfer of control is provided, for every kind of group call"
            case ccbs.CcbsCallInformationRetention():
                return "'ccbs request' asks to be recalled when they are free"
            case ccbs.CcbsRequestAck(reject_cause=None):
                return f"call completion: request {pdu.ccbsi} is accepted"
            case ccbs.CcbsCallInformationRelease():
                return None
            case ccbs.CcbsRecall():
                return f"call completion: the user of request {pdu.ccbsi} is free; 'ccbs accept' calls"
            case ccbs.CcbsCancelled(cancellation_cause=CancellationCause.NORMAL):
                return f"call completion: request {pdu.ccbsi} is completed"
        abbreviation, _, rest = pdu.NAME.partition(" ")
        titles = (each.title for each in services() if pdu.ss_type in each.ss_types)
        return f"{next(titles, '') or abbreviation}: {rest.lower()}{_particulars(pdu)}"

    def _included(self, pdu: ic.IcIncluded | ic.IcInvocationFailure) -> str:
        if pdu.called_party_sna is not None:
            return f"short number {pdu.called_party_sna}"
        party = self._radio.identity_in(pdu.called_party_ssi, pdu.called_party_extension)
        return pdu.external_subscriber_number or self._name(party)

    def _name(self, identity: Identity | None) -> str:
        return "somebody" if identity is None else str(identity)


def _delivery(status: int) -> str:
    return name_of(DeliveryStatus, status).lower().replace("_", " ")


def _particulars(structure: Structure) -> str:
    names = [row.name for row, _ in structure.present() if not _PLUMBING.fullmatch(row.name)]
    said = [f"{name.removesuffix('_ssi').replace('_', ' ')}: {_value(structure, name)}" for name in names]
    return f" ({', '.join(said)})" if said else ""


def _value(structure: Structure, name: str) -> str:
    return written_value(structure, structure.TABLE.by_name[name]).lower().replace("_", " ")
