"""A simulated radio: which call it takes, and which PDU is for that call (EN 300 392-2, 14.5)."""

from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.call import Call, CallState
from swmi.lab.errors import CallFailed, LabError
from swmi.lab.facilities import facilities_in, facility_elements, refusal_of
from swmi.lab.messages import Message, read_message
from swmi.lab.mobile import Mobile
from swmi.lab.services import cad, toc
from swmi.lab.services.ccbs import Ccbs
from swmi.lab.terminal import PATIENCE, REMEMBERED, Who
from swmi.pdu import cmce, mle, mm
from swmi.pdu.cmce_values import (
    DUMMY_CALL_IDENTIFIER,
    STATUS_ACCEPTED,
    STATUS_REFUSED,
    ClirControl,
    CommunicationType,
    DisconnectCause,
    RequestToTransmit,
    with_communication_type,
)
from swmi.pdu.mm_values import LocationUpdateType
from swmi.pdu.sds_tl import encode_text

if TYPE_CHECKING:
    from swmi.lab.site import Site

_FIRST_ANSWERS = cmce.DCallProceeding, cmce.DAlert, cmce.DConnect


class Radio(Mobile):
    """It is in one call at most. By itself it joins group calls, and answers direct set-ups and polls."""

    def __init__(self, site: "Site", identity: Who, *, auto_answer: bool = False) -> None:
        super().__init__(site, identity)
        self.auto_answer = auto_answer
        """Whether it also answers a call that rings."""
        self.answers_polls = True
        self.current_call: Call | None = None
        self.messages: deque[Message] = deque(maxlen=REMEMBERED)
        """Those that `message` has not yet taken."""
        self._offers: deque[Call] = deque(maxlen=REMEMBERED)
        self._shunned: dict[Identity | None, int] = {}
        """By group, the call that its user has left."""
        self._is_scripted = False
        """A script has made a call of its own with `send`, so an unknown call identifier is no error."""
        self._reference = 0
        self.ccbs = Ccbs(self)
        """Call Completion to Busy Subscriber."""
        site.tune(self, self.identity)

    # Registration and groups

    async def switch_on(self, groups: Iterable[Who] = ()) -> None:
        """Registers, with `groups` and its earlier ones. Raises Refused if it or a group is not let in."""
        wanted = [*self.groups, *map(self.resolve, groups)]
        self._drop_call()
        self._is_scripted = False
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
        call.suspend()
        try:
            await self._register(restoring[is_migration], list(self.groups))
            await self._restore(call, previous)
        finally:
            if call.is_restoring:
                call.end(DisconnectCause.OTHER_USER_RESTORATION_FAILED)

    def camp_on(self, site: "Site") -> None:
        """Changes site without telling the network."""
        self._leave_site()
        if site.network != self.site.network or not self.site.is_connected:
            self._shunned.clear()  # those identifiers may mean other calls now
        self.site = site
        for address in self._addresses():
            site.tune(self, address)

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
        if (previous := self.current_call) and not (
            previous.is_group_call and previous.identifier
        ):  # 14.5.6.4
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
        was_scripted = self._is_scripted
        self.send(setup)
        self._is_scripted = was_scripted
        self._drop_call()
        self._shunned.pop(target, None)
        call = self.current_call = Call(
            self, CallState.CALLING, target, setup.basic_service_information, priority
        )
        call.sent(setup)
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

    def send(self, pdu: Pdu | Bits) -> None:
        """Sends any PDU, or any bits, as they are."""
        super().send(pdu)
        call = self.current_call
        if call is not None and getattr(pdu, "call_identifier", None) == call.identifier:
            call.sent(pdu)
        elif isinstance(pdu, Bits | cmce.USetup | cmce.UCallRestore | mle.URestore):
            self._is_scripted |= call is None or not call.is_restoring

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
        self._drop_call(DisconnectCause.UNKNOWN)
        super().lose_coverage()

    def listen_to_call(self, call: Call, address: Identity) -> None:
        self._untune(call)
        call.address = address
        self.site.tune(self, address)

    def shun(self, call: Call) -> None:
        """Late entry must not pull the radio back into a call that its user has left."""
        if call.network == self.site.network:  # only restoration gives it an identifier here (14.5.2.2.4)
            self._shunned[call.address or call.other] = call.identifier

    def call_ended(self, call: Call) -> None:
        self._untune(call)
        if self.current_call is call:
            self.current_call = None
        self.wake()

    def _act(self, address: Identity, pdu: Pdu) -> None:
        call, is_for_group = self.current_call, address != self.identity
        identifier: int | None = getattr(pdu, "call_identifier", None)
        is_restoring = call is not None and call.is_restoring
        if isinstance(pdu, cmce.DRelease) and pdu.disconnect_cause == DisconnectCause.INVALID_CALL_IDENTIFIER:
            self._shunned = {group: left for group, left in self._shunned.items() if left != identifier}
        if isinstance(pdu, cmce.DSdsData | cmce.DStatus):
            self._short_data(address, pdu)
        elif isinstance(pdu, mle.DRestoreFail) and is_restoring:
            self._drop_call(DisconnectCause.OTHER_USER_RESTORATION_FAILED)
        elif identifier is None or isinstance(pdu, cmce.CmceFunctionNotSupported):
            return
        elif is_restoring and is_for_group:
            return  # until it is restored, its call's identifier may mean another call here
        elif call is not None and (identifier == call.identifier or self._names(call, address, pdu)):
            call.receive(pdu, is_for_group)
        elif isinstance(pdu, cmce.DSetup):
            self._offered(address, pdu)
        elif not (is_for_group or is_restoring or self._is_scripted or isinstance(pdu, cmce.DRelease)):
            self._turn_down(identifier, DisconnectCause.INVALID_CALL_IDENTIFIER)  # 14.5.6.5.2

    def _names(self, call: Call, address: Identity, pdu: Pdu) -> bool:
        """Whether it gives a set-up its identifier. Some cores send D-CONNECT to the called group."""
        if call.identifier != DUMMY_CALL_IDENTIFIER or not isinstance(pdu, _FIRST_ANSWERS):
            return False
        return address == self.identity or (address == call.other and isinstance(pdu, cmce.DConnect))

    def _turn_down(self, identifier: int, cause: DisconnectCause) -> None:
        self.send(cmce.UDisconnect(call_identifier=identifier, disconnect_cause=cause))

    def _offered(self, address: Identity, pdu: cmce.DSetup) -> None:
        busy = self.current_call
        is_listening = (
            busy is not None and busy.is_group_call and busy.state is CallState.ACTIVE and not busy.is_talking
        )
        if address != self.identity:
            is_replaced = busy is not None and is_listening and busy.address == address
            outranks = busy is None or is_replaced or (is_listening and pdu.call_priority > busy.priority)
            if not (outranks and self.is_registered) or pdu.call_identifier in self._shunned.values():
                return  # 14.5.2.1.5
        elif busy is not None and not is_listening:
            return self._turn_down(pdu.call_identifier, DisconnectCause.CALLED_PARTY_BUSY)  # 14.5.6.5.3
        self._drop_call()
        caller = self.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        call = Call(self, CallState.RINGING, caller, pdu.basic_service_information, pdu.call_priority)
        self.current_call = call
        self._offers.append(call)
        call.offered(address, pdu)

    def _short_data(self, address: Identity, pdu: cmce.DSdsData | cmce.DStatus) -> None:
        sender = self.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
        message = read_message(sender, address, pdu)
        if sender != self.identity and message.status not in (STATUS_ACCEPTED, STATUS_REFUSED):
            self.messages.append(message)
        if message.receipt is not None and sender is not None and address == self.identity:
            self.send_data(sender, message.receipt)

    async def _restore(self, call: Call, previous: "Site") -> None:
        is_migration = previous.network != self.site.network
        mcc, mnc = (previous.network.mcc, previous.network.mnc) if is_migration else (None, None)
        if call.is_restoring:
            self.send(
                mle.wrap_u_call_restore(call.restoration(), mcc=mcc, mnc=mnc, la=previous.location_area)
            )
            await self.until(lambda: not call.is_restoring or None, "restoration", None)
        if call.cause is not None:
            raise CallFailed(call.cause)

    def _keep_group(self, group: Identity) -> None:
        super()._keep_group(group)
        self.site.tune(self, group)

    def _forget_group(self, group: Identity) -> None:
        super()._forget_group(group)
        self.site.untune(self, group)
        call = self.current_call
        is_dialled = call is not None and call.state is CallState.CALLING and call.other == group
        if call is not None and is_dialled and group.mni != self.site.network:
            call.disconnect()  # it could not adopt that address, and so would be deaf (14.5.2.2.6)
        elif call is not None and call.address == group:
            if call.is_owner:
                call.disconnect()
            elif call.wants_floor:
                call.stop_talking()
            self._drop_call()

    def _addresses(self) -> list[Identity]:
        """A temporary address holds only in its own network (14.5.2.2.6)."""
        address = self.current_call.address if self.current_call else None
        return [
            self.identity,
            *self.groups,
            *([address] if address and address.mni == self.site.network else []),
        ]

    def _leave_site(self) -> None:
        for address in self._addresses():
            self.site.untune(self, address)

    def _untune(self, call: Call) -> None:
        if call.address is not None and call.address not in self.groups:
            self.site.untune(self, call.address)

    def _drop_call(self, cause: int = DisconnectCause.USER_REQUESTED) -> None:
        if self.current_call is not None:
            self.current_call.end(cause)
