"""A call as a simulated radio sees it (EN 300 392-2, 14.5.1 and 14.5.2)."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVar

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab import timers
from swmi.lab.errors import CallFailed, LabError
from swmi.lab.facilities import facility_elements
from swmi.lab.floor import Floor
from swmi.lab.services import ic, toc
from swmi.lab.terminal import PATIENCE, REMEMBERED
from swmi.pdu import cmce
from swmi.pdu.cmce_values import (
    CommunicationType,
    DisconnectCause,
    Notification,
    RequestToTransmit,
    TransmissionGrant,
    communication_type,
    time_limit,
)
from swmi.pdu.ss import ElementRouteing

if TYPE_CHECKING:
    from swmi.lab.radio import Radio

T = TypeVar("T")

SET_UP_PATIENCE = 130.0  # longer than any of the network's own limits on a set-up


class CallState(Enum):
    CALLING = auto()
    ALERTING = auto()
    """The called radio rings."""
    RINGING = auto()
    """This radio rings."""
    ANSWERED = auto()
    ACTIVE = auto()
    ENDED = auto()
    DISCONNECTING = auto()
    """It has hung up, and waits for the release."""


_OUTGOING = CallState.CALLING, CallState.ALERTING
_INCOMING = CallState.RINGING, CallState.ANSWERED


class Call(Floor):
    def __init__(
        self, radio: "Radio", state: CallState, other: Identity | None, basic_service: int, priority: int
    ) -> None:
        super().__init__(radio)
        self.state = state
        self.is_outgoing = state is CallState.CALLING
        self.other = other
        """Whom this radio called; or who called, unless that is hidden."""
        self.basic_service = basic_service
        self.priority = priority
        self.address: Identity | None = None
        """The group, or temporary address, on which it is heard."""
        self.network = radio.site.network
        """The SwMI that gave its identifier."""
        self.hook = False
        self.is_owner = self.is_outgoing  # 14.5.2.7
        self._has_called_a_group = self.is_group_call
        self.is_forwarded = False
        """The network has said that the call goes to another party than was dialled."""
        self.cause: int | None = None
        self.heard: deque[bytes] = deque(maxlen=REMEMBERED)
        """The frames that `hear` has not yet taken."""
        self._time_limit = 0
        self._supervision = timers.Timer(radio.site.loop)
        """T301, T302, T303, T306, T307 or T308, of which one runs at a time."""
        self._t310 = timers.Timer(radio.site.loop)
        self._unnamed_cause: int | None = None
        """Why it has hung up, if it did so before it had an identifier."""

    def __repr__(self) -> str:
        return f"call {self.identifier} of {self.radio}, {self.state.name.lower()}"

    @property
    def is_group_call(self) -> bool:
        return communication_type(self.basic_service) != CommunicationType.INDIVIDUAL

    async def connected(self, within: float = SET_UP_PATIENCE) -> "Call":
        """Waits until the call is through. Raises CallFailed, with the cause, if it ends instead."""
        return await self.until(
            lambda: self if self.state is CallState.ACTIVE else None, "connection", within
        )

    async def ended(self, within: float | None = PATIENCE) -> int:
        """Waits until the call has ended, and returns the disconnect cause."""
        return await self.radio.until(lambda: self.cause, "end of its call", within)

    async def answer(self, *, duplex: bool | None = None) -> "Call":
        """Lifts the hook. A duplex call may be answered as simplex."""
        self.accept(duplex=duplex)
        return await self.connected(PATIENCE)

    def accept(self, *, duplex: bool | None = None) -> None:
        """`answer`, without waiting."""
        if self.state is CallState.RINGING:
            self.state, self.duplex = CallState.ANSWERED, self.duplex and duplex is not False
            self._send(cmce.UConnect, hook_method_selection=self.hook, simplex_duplex_selection=self.duplex)

    async def hang_up(self, cause: int | None = None) -> None:
        """Rejects or clears the call. In another's group call it is a request; see also `leave`."""
        self.disconnect(cause)
        await self.ended()

    def disconnect(self, cause: int | None = None) -> None:
        """`hang_up`, without waiting."""
        if self.state in (CallState.ENDED, CallState.DISCONNECTING):
            return
        if cause is None:
            cause = self._own_cause()
        self.radio.shun(self)
        self._send(cmce.UDisconnect, disconnect_cause=cause)
        self.state, self._unnamed_cause = CallState.DISCONNECTING, None if self.identifier else cause
        self._let_go()
        self._t310.stop()
        if not self.is_restoring:
            self._supervise(timers.T308, lambda: self.end(cause))

    def leave(self) -> None:
        """Turns away from a running group call, which goes on. The network is not told (14.5.2.3.1)."""
        self._require_running()
        if not (self.is_group_call and self.state is CallState.ACTIVE):
            raise LabError(f"{self.radio} can leave only a running group call")
        self.radio.shun(self)
        if self.wants_floor:
            self._cease()
        self.end(DisconnectCause.USER_REQUESTED)

    async def push_to_talk(self, priority: int = 0) -> TransmissionGrant:
        """Asks for the floor, and returns the first answer: granted, queued or not granted."""
        self.demand(priority)
        return TransmissionGrant(await self.until(lambda: self.grant, "answer to its demand", 3 * PATIENCE))

    def demand(self, priority: int = 0) -> None:
        """`push_to_talk`, without waiting."""
        self._require_running()
        self._press(priority)

    async def granted(self, within: float = PATIENCE) -> None:
        """Waits until a queued demand has the floor."""
        await self.until(lambda: self.is_talking or None, "floor", within)

    def stop_talking(self) -> None:
        """Lets go of the button: ends the transmission, or withdraws the demand."""
        self._require_running()
        self._cease()

    def speak(self, payload: bytes) -> None:
        """Sends one frame of speech or data. The network drops it unless this radio has the floor."""
        self.radio.send_traffic(self.identifier, payload)

    def send_facility(
        self, *pdus: Pdu, routeing: int = ElementRouteing.THIS_SWMI, mni: int | None = None
    ) -> None:
        """Sends SS PDUs that concern this call, in U-INFO."""
        self._require_running()
        self._send(cmce.UInfo, facility=facility_elements(pdus, routeing, mni))

    async def hear(self, within: float = PATIENCE) -> bytes:
        """Takes the next frame of speech or data."""
        return await self.until(lambda: self.heard.popleft() if self.heard else None, "speech", within)

    async def until(self, result: Callable[[], T | None], what: str, within: float = PATIENCE) -> T:
        """Like the radio's `until`, but raises CallFailed if the call ends first."""

        def unless_ended() -> T | None:
            if (value := result()) is None:
                self._require_running()
            return value

        return await self.radio.until(unless_ended, what, within)

    def _require_running(self) -> None:
        if self.cause is not None:
            raise CallFailed(self.cause)

    # Supplementary services

    include = ic.include
    cancel_inclusion = ic.cancel_inclusion
    transfer = toc.transfer
    transfer_offered = toc.transfer_offered
    accept_transfer = toc.accept_transfer
    decline_transfer = toc.decline_transfer

    # For its radio

    def sent(self, pdu: Pdu | Bits) -> None:
        """Its radio has sent this, perhaps for a script."""
        match pdu:
            case cmce.USetup():
                self._supervise(timers.T303, self._time_out)
            case cmce.UConnect() if self.state in _INCOMING:
                self._supervise(timers.T301, self._time_out)
            case cmce.UTxDemand():
                self._demanded()

    def offered(self, address: Identity, pdu: cmce.DSetup) -> None:
        self.identifier, self.hook = pdu.call_identifier, bool(pdu.hook_method_selection)
        self.duplex = bool(pdu.simplex_duplex_selection)
        if self.is_group_call and address != self.radio.identity:
            return self._join(address, pdu)
        self._listen(pdu.temporary_address)
        if self.hook:
            self._send(cmce.UAlert, simplex_duplex_selection=self.duplex)
        if self.radio.auto_answer or not self.hook:
            self.accept()

    def suspend(self) -> None:
        """The radio has left its site."""
        self.is_restoring = True
        self._break_off()

    def restoration(self) -> cmce.UCallRestore:
        """The request to the new site, for which the timer starts."""
        limit = timers.T307 if self.is_group_call else timers.T306
        self._supervision.start(limit, lambda: self.end(DisconnectCause.TIMER_EXPIRED))
        other = self.address or self.other
        return cmce.UCallRestore(
            call_identifier=self.identifier,
            request_to_transmit_send_data=RequestToTransmit(not (self.duplex or self.wants_floor)),
            other_party_ssi=0 if other is None else other.ssi,
            other_party_extension=None if other is None else self.radio.extension(other),
            basic_service_information=self.basic_service,
        )

    def receive(self, pdu: Pdu, is_for_group: bool) -> None:
        match pdu:
            case cmce.DRelease() | cmce.DDisconnect():
                if isinstance(pdu, cmce.DDisconnect) and not is_for_group:
                    self._send(cmce.URelease, disconnect_cause=pdu.disconnect_cause)
                self.end(pdu.disconnect_cause)
            case cmce.DCallRestore():
                self._restored(pdu)
            case _ if self.state is CallState.DISCONNECTING:
                self._crossed(pdu)
            case cmce.DCallProceeding() | cmce.DAlert() if self.state in _OUTGOING:
                self._proceed(pdu)
            case cmce.DConnect() if self.state in _OUTGOING:
                self._connect(pdu, is_for_group)
            case cmce.DSetup() if self.state in _OUTGOING and is_for_group:  # 14.5.2.1.2
                caller = self.radio.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)
                if caller != self.radio.identity:
                    self._join(self.other, pdu)
            case cmce.DConnectAcknowledge() if self.state in _INCOMING:
                self._activate(pdu, is_for_group)
            case cmce.DInfo():
                self._info(pdu)
            case (
                cmce.DTxGranted()
                | cmce.DTxInterrupt()
                | cmce.DTxCeased()
                | cmce.DTxWait()
                | cmce.DTxContinue()
            ):
                was_paused = self.is_paused
                self._follow(pdu, is_for_group)
                if self.is_paused:  # table 14.3
                    self._t310.stop()
                elif was_paused:
                    self._start_t310()

    def end(self, cause: int) -> None:
        self.state, self.cause, self.is_restoring = CallState.ENDED, cause, False
        self._let_go()
        self._supervision.stop()
        self._t310.stop()
        self.radio.call_ended(self)

    # Setting up

    def _proceed(self, pdu: cmce.DCallProceeding | cmce.DAlert) -> None:
        self._take_offer(pdu)
        if isinstance(pdu, cmce.DAlert):
            self.state = CallState.ALERTING
        self._supervise(timers.set_up_limit(pdu.call_time_out_set_up_phase, timers.T302), self._time_out)

    def _take_offer(self, pdu: cmce.DCallProceeding | cmce.DAlert | cmce.DConnect) -> None:
        self.identifier, self.duplex = pdu.call_identifier, bool(pdu.simplex_duplex_selection)
        if pdu.basic_service_information is not None:
            self.basic_service = pdu.basic_service_information

    def _connect(self, pdu: cmce.DConnect, is_for_group: bool) -> None:
        self._take_offer(pdu)
        self._activate(pdu, is_for_group)
        self.is_owner = bool(pdu.call_ownership)
        if pdu.call_priority is not None:
            self.priority = pdu.call_priority
        dialled, radio = None if self.is_forwarded else self.other, self.radio
        may_adopt = self._has_called_a_group and dialled and dialled.mni == radio.site.network
        if self.is_group_call and dialled and (may_adopt or dialled in radio.groups):
            radio.listen_to_call(self, dialled)  # 14.5.2.2.6
        self._listen(pdu.temporary_address)

    def _join(self, address: Identity | None, pdu: cmce.DSetup) -> None:
        self.basic_service = pdu.basic_service_information
        self._activate(pdu, is_for_group=True)
        if address is not None:
            self.radio.listen_to_call(self, address)
        self._listen(pdu.temporary_address)
        if pdu.transmission_grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            self.talker = self.radio.identity_in(pdu.calling_party_ssi, pdu.calling_party_extension)

    def _activate(
        self, pdu: cmce.DConnect | cmce.DConnectAcknowledge | cmce.DSetup, is_for_group: bool
    ) -> None:
        self.state, self.is_owner = CallState.ACTIVE, False
        self._supervision.stop()
        self._start_t310(pdu.call_time_out)
        self.may_demand = not pdu.transmission_request_permission
        if not is_for_group:  # 14.5.2.4.1
            self._take_grant(pdu.transmission_grant)

    # The running call

    def _info(self, pdu: cmce.DInfo) -> None:
        self._change(pdu)
        self._listen(pdu.temporary_address)
        if (code := pdu.call_time_out_set_up_phase) is not None and self.state is not CallState.ACTIVE:
            preset = timers.T302 if self.is_outgoing else timers.T301
            self._supervise(timers.set_up_limit(code, preset), self._time_out)
        if self.state is CallState.ACTIVE and (
            pdu.reset_call_time_out_timer or pdu.call_time_out is not None
        ):
            self._start_t310(pdu.call_time_out)
        if pdu.notification_indicator == Notification.CALL_FORWARDED:
            self.is_forwarded = True
        if pdu.call_ownership is not None:
            self.is_owner = bool(pdu.call_ownership)
        if pdu.poll_request and self.radio.answers_polls:
            self._send(cmce.UInfo, poll_response=1)

    def _restored(self, pdu: cmce.DCallRestore) -> None:
        self._change(pdu)
        self.network = self.radio.site.network
        if pdu.temporary_address is not None:
            self._listen(pdu.temporary_address[:24].value)
        if self.state is CallState.ACTIVE:
            self._supervision.stop()
            if pdu.reset_call_time_out_timer:
                self._start_t310(pdu.call_time_out)
            self.may_demand = not pdu.transmission_request_permission
            self._take_grant(pdu.transmission_grant)
        elif self.state is CallState.DISCONNECTING:
            self.radio.shun(self)
            self._supervise(timers.T308, lambda: self.end(DisconnectCause.USER_REQUESTED))
        self._resume()

    def _change(self, pdu: cmce.DInfo | cmce.DCallRestore) -> None:
        self.identifier = pdu.new_call_identifier or self.identifier
        if pdu.modify is not None:
            self.basic_service = pdu.modify & 0xFF
            self._set_duplex(bool(pdu.modify >> 8))

    def _listen(self, temporary_address: int | None) -> None:
        if temporary_address is not None:
            self.radio.listen_to_call(self, self.radio.resolve(temporary_address))

    # Ending

    def _own_cause(self) -> DisconnectCause:
        if self.state is CallState.RINGING:
            return DisconnectCause.REJECTED_BY_CALLED_PARTY
        is_a_guest = self.is_group_call and self.state is CallState.ACTIVE and not self.is_owner
        return DisconnectCause.NON_OWNER_REQUESTED if is_a_guest else DisconnectCause.USER_REQUESTED

    def _crossed(self, pdu: Pdu) -> None:
        """The release will come under the identifier that the call has got meanwhile."""
        if isinstance(pdu, cmce.DCallProceeding | cmce.DAlert | cmce.DConnect):
            self.identifier = pdu.call_identifier
            self.radio.shun(self)
        elif isinstance(pdu, cmce.DInfo) and pdu.new_call_identifier:
            self.identifier = pdu.new_call_identifier
        if isinstance(pdu, cmce.DConnect) and self._unnamed_cause is not None:
            # The dummy identifier names only a set-up.
            self._send(cmce.UDisconnect, disconnect_cause=self._unnamed_cause)

    def _supervise(self, seconds: float, expired: Callable[[], None]) -> None:
        if self.radio.is_automatic:
            self._supervision.start(seconds, expired)

    def _start_t310(self, code: int | None = None) -> None:
        if code is not None:
            self._time_limit = time_limit(code)
        self._t310.start(self._time_limit, self._time_out)

    def _time_out(self) -> None:
        """14.5.1.3.4 and 14.5.2.3.5."""
        if not self.radio.is_automatic:
            return
        is_a_guest = self.is_group_call and self.state is CallState.ACTIVE and not self.is_owner
        if is_a_guest or not self.radio.site.is_connected:
            self.end(DisconnectCause.TIMER_EXPIRED)
        else:
            self.disconnect(DisconnectCause.TIMER_EXPIRED)
