"""A simulated radio that behaves as a real one does."""

from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.call import Call, CallState
from swmi.lab.errors import CallFailed, LabError, Refused, RegistrationRefused
from swmi.lab.facilities import facilities_in, facility_elements, refusal_of
from swmi.lab.messages import Message, read_message
from swmi.lab.services import cad, toc
from swmi.lab.services.ccbs import Ccbs
from swmi.lab.terminal import PATIENCE, REMEMBERED, Terminal, Who
from swmi.pdu import cmce, mle, mm
from swmi.pdu.cmce_values import (
    DUMMY_CALL_IDENTIFIER,
    STATUS_ACCEPTED,
    STATUS_REFUSED,
    ClirControl,
    CommunicationType,
    DisconnectCause,
    RequestToTransmit,
    TransmissionGrant,
    communication_type,
    with_communication_type,
)
from swmi.pdu.mm_values import AttachDetachMode, AttachDetachType, LocationUpdateType, UplinkDetachmentReason
from swmi.pdu.sds_tl import encode_text

if TYPE_CHECKING:
    from swmi.lab.site import Site

_SELECTED_GROUP = 4  # the class of usage that real radios send


class Radio(Terminal):
    """It is in one call at most. By itself it joins group calls, and answers direct set-ups and polls."""

    def __init__(self, site: "Site", identity: Who, *, auto_answer: bool = False) -> None:
        super().__init__(site, identity)
        self.auto_answer = auto_answer
        """Whether it also answers a call that rings."""
        self.answers_polls = True
        self.is_automatic = True
        """False: it only keeps what arrives, and sends nothing of its own accord."""
        self.is_registered = False
        self.groups: dict[Identity, None] = {}
        self.current_call: Call | None = None
        self.messages: deque[Message] = deque(maxlen=REMEMBERED)
        """Those that `message` has not yet taken."""
        self._offers: deque[Call] = deque(maxlen=REMEMBERED)
        self._shunned: dict[Identity | None, int] = {}
        """By group, the call that its user has left."""
        self._bygone: deque[int] = deque(maxlen=4)
        """Calls that it has turned away from. Their release is no answer to its own set-up."""
        self._declined: deque[int] = deque(maxlen=4)
        """Calls that it has answered "busy", until their release comes: perhaps after its next set-up."""
        self._is_restoring = False
        self._reference = 0
        self.ccbs = Ccbs(self)
        """Call Completion to Busy Subscriber."""
        site.tune(self, self.identity)

    # Registration and groups

    async def switch_on(self, groups: Iterable[Who] = ()) -> None:
        """Registers, with `groups` and its earlier ones. Raises Refused if it or a group is not let in."""
        wanted = [*self.groups, *map(self.resolve, groups)]
        self._drop_call()
        self.site.tune(self, self.identity)
        await self._register(LocationUpdateType.ITSI_ATTACH, wanted)
        self._require_groups(wanted)

    def switch_off(self) -> None:
        self.ccbs.forget()
        self.send(mm.UItsiDetach())
        self._leave_site()
        self.lose_coverage()

    async def move_to(self, site: "Site", *, restore: bool = True) -> None:
        """Registers on another site, of any SwMI, and restores the call that it is in."""
        previous, call = self.site, self.current_call
        is_migration = site.network != previous.network
        self.camp_on(site)
        if not restore:
            self._drop_call()
        if call is None or call.state is not CallState.ACTIVE:
            update = LocationUpdateType.MIGRATING if is_migration else LocationUpdateType.ROAMING
            return await self._register(update, list(self.groups))
        restoring = LocationUpdateType.CALL_RESTORATION_ROAMING, LocationUpdateType.CALL_RESTORATION_MIGRATING
        self._is_restoring = True
        try:
            await self._register(restoring[is_migration], list(self.groups))
            await self._restore(call, previous)
        finally:
            self._is_restoring = False

    def camp_on(self, site: "Site") -> None:
        """Changes site without telling the network."""
        self._leave_site()
        if site.network != self.site.network or not self.site.is_connected:
            self._shunned.clear()  # those identifiers may mean other calls now
        self.site = site
        for address in self._addresses():
            site.tune(self, address)

    async def attach(self, *groups: Who) -> None:
        wanted = [self.resolve(group) for group in groups]
        await self._change_groups(tuple(map(self._attachment, wanted)))
        self._require_groups(wanted)

    async def detach(self, *groups: Who) -> None:
        unwanted = [self.resolve(group) for group in groups]
        for group in unwanted:
            self._forget_group(group)
        await self._change_groups(tuple(map(self._detachment, unwanted)))

    # Calls

    async def call(self, called: Who, **options: Any) -> Call:
        """Makes a call, with the options of `dial`, and waits until it is through. Raises CallFailed."""
        return await self.dial(called, **options).connected()

    def dial(
        self,
        called: Who,
        *,
        kind: int | None = None,
        hook: bool = True,
        duplex: bool = False,
        talk: bool = True,
        priority: int = 0,
        hide_identity: bool = False,
        area: int = 0,
        basic_service: int = 0,
        number: str | None = None,
        facilities: Iterable[Pdu] = (),
    ) -> Call:
        """Starts a call. `kind` is a CommunicationType; without it, only an attached group gets a group call.

        `number` is an external number behind the gateway `called`.
        """
        target = self.resolve(called)
        if kind is None:
            kind = CommunicationType.GROUP if target in self.groups else CommunicationType.INDIVIDUAL
        if self.current_call is not None and not self.current_call.is_group_call:
            raise LabError(f"{self} is in a call: hang up first")
        is_individual = kind == CommunicationType.INDIVIDUAL
        setup = cmce.USetup(
            area_selection=area,
            hook_method_selection=hook and is_individual,
            simplex_duplex_selection=duplex and is_individual,
            basic_service_information=with_communication_type(basic_service, kind),
            request_to_transmit_send_data=RequestToTransmit(not talk),
            call_priority=priority,
            clir_control=ClirControl.PRESENTATION_RESTRICTED if hide_identity else ClirControl.DEFAULT,
            called_party_ssi=target.ssi,
            called_party_extension=self.extension(target),
            external_subscriber_number=number,
            facility=facility_elements(facilities),
        )
        self.send(setup)
        self._bygone.clear()
        if (previous := self.current_call) is not None and previous.identifier and previous.address != target:
            self._bygone.append(previous.identifier)
        self._drop_call()
        self._shunned.pop(target, None)
        call = self.current_call = Call(
            self, CallState.CALLING, target, setup.basic_service_information, priority
        )
        return call

    async def incoming(self, within: float | None = PATIENCE) -> Call:
        """Takes the next call that rings, or that the radio has joined by itself."""
        return await self.until(lambda: self._offers.popleft() if self._offers else None, "call", within)

    # Short data

    def send_text(self, to: Who, text: str, *, report: bool = False) -> None:
        """With `report`, a message with a `delivery_status` comes back."""
        self._reference = (self._reference + 1) % 256
        self.send_data(to, encode_text(text, self._reference, report))

    def send_data(self, to: Who, data: Bits) -> None:
        target = self.resolve(to)
        extension = self.extension(target)
        self.send(
            cmce.USdsData(called_party_ssi=target.ssi, called_party_extension=extension, user_data_4=data)
        )

    def send_status(self, to: Who, status: int) -> None:
        target = self.resolve(to)
        extension = self.extension(target)
        self.send(
            cmce.UStatus(
                called_party_ssi=target.ssi, called_party_extension=extension, pre_coded_status=status
            )
        )

    async def message(self, within: float | None = PATIENCE) -> Message:
        """Takes the next text, status, report or other short data."""
        return await self.until(lambda: self.messages.popleft() if self.messages else None, "message", within)

    # Supplementary services

    interrogate_transfer = toc.interrogate_transfer
    authorization_request = cad.authorization_request

    # For its site and its call

    def receive(self, address: Identity, pdu: Pdu) -> None:
        self.received.append(pdu)
        if isinstance(pdu, mm.MmPdu):
            self._mobility(pdu)
        elif self.is_automatic:
            self._act(address, mle.unwrap_d_call_restore(pdu) if isinstance(pdu, mle.DRestoreAck) else pdu)
        for observer in list(self.observers):
            observer(address, pdu)
        for facility in facilities_in(address, pdu):
            self.facilities.append(facility)
            for watcher in list(self.facility_observers):
                watcher(facility)
        if self.is_automatic and address == self.identity and (refusal := refusal_of(pdu)) is not None:
            self.send(refusal)
        self.wake()

    def receive_traffic(self, call_identifier: int, payload: bytes) -> None:
        call = self.current_call
        if call is not None and call.identifier == call_identifier and (call.duplex or not call.is_talking):
            call.heard.append(payload)
            self.wake()
        elif self.is_automatic:
            return
        for observer in self.speech_observers:
            observer(payload)

    def lose_coverage(self) -> None:
        self.is_registered = False
        self._drop_call(DisconnectCause.UNKNOWN)
        self.wake()

    def listen_to_call(self, call: Call, address: Identity) -> None:
        self._untune(call)
        call.address = address
        self.site.tune(self, address)

    def shun(self, call: Call) -> None:
        """Late entry must not pull the radio back into a call that its user has left."""
        self._shunned[call.address or call.other] = call.identifier

    def call_ended(self, call: Call) -> None:
        self._untune(call)
        if self.current_call is call:
            self.current_call = None
        self.wake()

    def identity_in(self, ssi: int | None, extension: int | None) -> Identity | None:
        """The identity that two fields of a PDU name."""
        return (
            None if ssi is None else Identity.of(self.site.network if extension is None else extension, ssi)
        )

    def _act(self, address: Identity, pdu: Pdu) -> None:
        call, is_for_group = self.current_call, address != self.identity
        identifier = getattr(pdu, "call_identifier", None)
        if isinstance(pdu, cmce.DCallRestore):
            self._is_restoring = False
        elif (
            isinstance(pdu, cmce.DRelease) and pdu.disconnect_cause == DisconnectCause.INVALID_CALL_IDENTIFIER
        ):
            self._shunned = {group: left for group, left in self._shunned.items() if left != identifier}
        if self._is_restoring and is_for_group and identifier is not None:
            return  # until it is restored, its call's identifier may mean another call here
        if isinstance(pdu, cmce.DSetup):
            self._offered(address, pdu)
        elif isinstance(pdu, cmce.DSdsData | cmce.DStatus):
            self._short_data(address, pdu)
        elif isinstance(pdu, cmce.DRelease) and self._ends_declined(pdu):
            self._declined.remove(pdu.call_identifier)
        elif call is not None and identifier is not None:
            is_first_answer = isinstance(
                pdu, cmce.DCallProceeding | cmce.DConnect | cmce.DAlert | cmce.DRelease
            )
            is_unnamed = call.identifier == DUMMY_CALL_IDENTIFIER and is_first_answer and not is_for_group
            is_its_own = not self._is_stale(pdu) if is_unnamed else identifier == call.identifier
            if is_its_own:
                call.receive(pdu, is_for_group)

    def _ends_declined(self, pdu: cmce.DRelease) -> bool:
        call = self.current_call
        return pdu.call_identifier in self._declined and not (call and call.identifier == pdu.call_identifier)

    def _is_stale(self, pdu: Pdu) -> bool:
        """Whether it releases an earlier call, and so is no answer to a set-up."""
        if not isinstance(pdu, cmce.DRelease):
            return False
        if pdu.disconnect_cause == DisconnectCause.INVALID_CALL_IDENTIFIER:  # a set-up names none
            return True
        # A set-up may lead back to the call just left, and then be refused only for want of a channel.
        return pdu.call_identifier in self._bygone and pdu.disconnect_cause != DisconnectCause.CONGESTION

    def _offered(self, address: Identity, pdu: cmce.DSetup) -> None:
        busy = self.current_call
        is_listening = (
            busy is not None and busy.is_group_call and busy.state is CallState.ACTIVE and not busy.is_talking
        )
        if busy is not None and busy.identifier == pdu.call_identifier:
            return
        if address != self.identity:
            is_replaced = busy is not None and is_listening and busy.address == address
            outranks = busy is None or is_replaced or (is_listening and pdu.call_priority > busy.priority)
            if not (outranks and self.is_registered) or pdu.call_identifier in self._shunned.values():
                return
        elif busy is not None and not is_listening:
            cause = DisconnectCause.CALLED_PARTY_BUSY
            self._declined.append(pdu.call_identifier)
            return self.send(cmce.UDisconnect(call_identifier=pdu.call_identifier, disconnect_cause=cause))
        self._drop_call()
        caller = self.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        call = Call(self, CallState.RINGING, caller, pdu.basic_service_information, pdu.call_priority)
        call.identifier, call.hook = pdu.call_identifier, bool(pdu.hook_method_selection)
        call.duplex = bool(pdu.simplex_duplex_selection)
        self.current_call = call
        self._offers.append(call)
        if (
            communication_type(call.basic_service) != CommunicationType.INDIVIDUAL
            and address != self.identity
        ):
            call.state = CallState.ACTIVE
            self.listen_to_call(call, address)
            call.talker = (
                caller if pdu.transmission_grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER else None
            )
            return
        if call.hook:
            self.send(cmce.UAlert(call_identifier=call.identifier, simplex_duplex_selection=call.duplex))
        if self.auto_answer or not call.hook:
            call.accept()

    def _short_data(self, address: Identity, pdu: cmce.DSdsData | cmce.DStatus) -> None:
        sender = self.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        message = read_message(sender, address, pdu)
        if sender != self.identity and message.status not in (STATUS_ACCEPTED, STATUS_REFUSED):
            self.messages.append(message)
        if message.receipt is not None and sender is not None and address == self.identity:
            self.send_data(sender, message.receipt)

    def _mobility(self, pdu: Pdu) -> None:
        match pdu:
            case mm.DLocationUpdateAccept():
                self.is_registered = True
                if pdu.group_identity_location_accept is not None:
                    self._note_groups(pdu.group_identity_location_accept.group_identity_downlink)
            case mm.DLocationUpdateReject():
                self.lose_coverage()
            case mm.DLocationUpdateCommand() if self.is_automatic:
                self.send(self._demand(LocationUpdateType.DEMAND, list(self.groups)))
            case mm.DAttachDetachGroupIdentity() | mm.DAttachDetachGroupIdentityAcknowledgement():
                self._note_groups(pdu.group_identity_downlink)

    async def _register(self, update_type: int, groups: list[Identity]) -> None:
        answers = mm.DLocationUpdateAccept | mm.DLocationUpdateReject
        answer = await self.ask(
            self._demand(update_type, groups),
            lambda pdu: pdu if isinstance(pdu, answers) else None,
            3 * PATIENCE,
        )
        if isinstance(answer, mm.DLocationUpdateReject):
            raise RegistrationRefused(answer.reject_cause)

    def _demand(self, update_type: int, groups: list[Identity]) -> mm.ULocationUpdateDemand:
        is_visitor = self.extension(self.identity) is not None
        wanted = mm.LocationDemand(
            group_identity_attach_detach_mode=AttachDetachMode.DETACH_ALL_THEN_ATTACH,
            group_identity_uplink=tuple(map(self._attachment, dict.fromkeys(groups))),
        )
        return mm.ULocationUpdateDemand(
            location_update_type=update_type,
            ssi=self.identity.ssi if is_visitor else None,
            address_extension=self.extension(self.identity),
            group_identity_location_demand=wanted if groups else None,
        )

    async def _restore(self, call: Call, previous: "Site") -> None:
        other = call.address or call.other or self.identity
        request = cmce.UCallRestore(
            call_identifier=call.identifier,
            request_to_transmit_send_data=RequestToTransmit(not call.is_talking),
            other_party_ssi=other.ssi,
            other_party_extension=self.extension(other),
            basic_service_information=call.basic_service,
        )
        is_migration = previous.network != self.site.network
        mcc, mnc = (previous.network.mcc, previous.network.mnc) if is_migration else (None, None)
        answer = await self.ask(
            mle.wrap_u_call_restore(request, mcc=mcc, mnc=mnc, la=previous.location_area),
            lambda pdu: pdu if isinstance(pdu, mle.DRestoreAck | mle.DRestoreFail) else None,
            3 * PATIENCE,
        )
        if isinstance(answer, mle.DRestoreFail):
            if call.cause is None:
                call.end(DisconnectCause.OTHER_USER_RESTORATION_FAILED)
            raise CallFailed(DisconnectCause.OTHER_USER_RESTORATION_FAILED)

    async def _change_groups(self, entries: tuple[mm.GroupUplink, ...]) -> None:
        await self.ask(
            mm.UAttachDetachGroupIdentity(group_identity_uplink=entries),
            lambda pdu: pdu if isinstance(pdu, mm.DAttachDetachGroupIdentityAcknowledgement) else None,
        )

    def _attachment(self, group: Identity) -> mm.GroupUplink:
        return mm.GroupUplink(
            class_of_usage=_SELECTED_GROUP, gssi=group.ssi, address_extension=self.extension(group)
        )

    def _detachment(self, group: Identity) -> mm.GroupUplink:
        return mm.GroupUplink(
            attach_detach_type=AttachDetachType.DETACH,
            detachment_reason=UplinkDetachmentReason.USER_INITIATED,
            gssi=group.ssi,
            address_extension=self.extension(group),
        )

    def _note_groups(self, entries: Iterable[mm.GroupDownlink]) -> None:
        for entry in entries:
            if (group := self.identity_in(entry.gssi, entry.address_extension)) is None:
                continue
            if entry.attach_detach_type == AttachDetachType.ATTACH:
                self.groups[group] = None
                self.site.tune(self, group)
            else:
                self._forget_group(group)

    def _forget_group(self, group: Identity) -> None:
        self.groups.pop(group, None)
        self.site.untune(self, group)
        call = self.current_call
        if call is not None and call.address == group:
            if call.is_talking or call.is_owner:
                self.send(
                    cmce.UDisconnect(
                        call_identifier=call.identifier, disconnect_cause=DisconnectCause.USER_REQUESTED
                    )
                )
            self._drop_call()

    def _require_groups(self, wanted: Iterable[Identity]) -> None:
        if missing := [str(group) for group in wanted if group not in self.groups]:
            raise Refused(f"{self} may not attach to {', '.join(missing)}")

    def _addresses(self) -> list[Identity]:
        call = self.current_call
        return [self.identity, *self.groups, *([call.address] if call and call.address else [])]

    def _leave_site(self) -> None:
        for address in self._addresses():
            self.site.untune(self, address)

    def _untune(self, call: Call) -> None:
        if call.address is not None and call.address not in self.groups:
            self.site.untune(self, call.address)

    def _drop_call(self, cause: int = DisconnectCause.USER_REQUESTED) -> None:
        if self.current_call is not None:
            self.current_call.end(cause)
