"""A call as a simulated radio sees it."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVar

from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.errors import CallFailed
from swmi.lab.facilities import facility_elements
from swmi.lab.services import ic, toc
from swmi.lab.terminal import PATIENCE, REMEMBERED
from swmi.pdu.cmce import (
    DAlert,
    DCallProceeding,
    DCallRestore,
    DConnect,
    DConnectAcknowledge,
    DDisconnect,
    DInfo,
    DRelease,
    DTxCeased,
    DTxContinue,
    DTxGranted,
    DTxInterrupt,
    DTxWait,
    UConnect,
    UDisconnect,
    UInfo,
    URelease,
    UTxCeased,
    UTxDemand,
)
from swmi.pdu.cmce_values import (
    DUMMY_CALL_IDENTIFIER,
    CommunicationType,
    DisconnectCause,
    Notification,
    TransmissionGrant,
    communication_type,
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


class Call:
    def __init__(
        self, radio: "Radio", state: CallState, other: Identity | None, basic_service: int, priority: int
    ) -> None:
        self.radio = radio
        self.state = state
        self.is_outgoing = state is CallState.CALLING
        self.other = other
        """Whom this radio called; or who called, unless that is hidden."""
        self.basic_service = basic_service
        self.priority = priority
        self.identifier = DUMMY_CALL_IDENTIFIER
        self.address: Identity | None = None
        """The group, or temporary address, on which it is heard."""
        self.hook = False
        self.duplex = False
        self.is_owner = False
        self.is_talking = False
        self.is_paused = False
        self.is_forwarded = False
        """The network has said that the call goes to another party than was dialled."""
        self.grant: int | None = None
        """The latest answer to `push_to_talk`."""
        self.talker: Identity | None = None
        """Who else is talking, if the network says."""
        self.cause: int | None = None
        self.heard: deque[bytes] = deque(maxlen=REMEMBERED)
        """The frames that `hear` has not yet taken."""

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
            self.radio.send(
                UConnect(
                    call_identifier=self.identifier,
                    hook_method_selection=self.hook,
                    simplex_duplex_selection=self.duplex,
                )
            )

    async def hang_up(self, cause: int | None = None) -> None:
        """Rejects, clears or leaves the call, whichever fits its state and the radio's part in it."""
        self.disconnect(cause)
        await self.ended()

    def disconnect(self, cause: int | None = None) -> None:
        """`hang_up`, without waiting."""
        if self.state is CallState.ENDED:
            return
        if cause is None:
            is_ringing = self.state is CallState.RINGING
            cause = DisconnectCause.REJECTED_BY_CALLED_PARTY if is_ringing else DisconnectCause.USER_REQUESTED
        self.radio.shun(self)
        self.radio.send(UDisconnect(call_identifier=self.identifier, disconnect_cause=cause))

    async def push_to_talk(self, priority: int = 0) -> TransmissionGrant:
        """Asks for the floor, and returns the first answer: granted, queued or not granted."""
        self.demand(priority)
        return TransmissionGrant(await self.until(lambda: self.grant, "answer to its demand", 3 * PATIENCE))

    def demand(self, priority: int = 0) -> None:
        """`push_to_talk`, without waiting."""
        self._require_running()
        self.grant = None
        self.radio.send(UTxDemand(call_identifier=self.identifier, tx_demand_priority=priority))

    async def granted(self, within: float = PATIENCE) -> None:
        """Waits until a queued demand has the floor."""
        await self.until(lambda: self.is_talking or None, "floor", within)

    def stop_talking(self) -> None:
        """Lets go of the button: ends the transmission, or withdraws the demand."""
        self._require_running()
        self.is_talking = self.duplex
        self.radio.send(UTxCeased(call_identifier=self.identifier))

    def speak(self, payload: bytes) -> None:
        """Sends one frame of speech or data. The network drops it unless this radio has the floor."""
        self.radio.send_traffic(self.identifier, payload)

    def send_facility(
        self, *pdus: Pdu, routeing: int = ElementRouteing.THIS_SWMI, mni: int | None = None
    ) -> None:
        """Sends SS PDUs that concern this call, in U-INFO."""
        self._require_running()
        self.radio.send(
            UInfo(call_identifier=self.identifier, facility=facility_elements(pdus, routeing, mni))
        )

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

    # What the network says

    def receive(self, pdu: Pdu, is_for_group: bool) -> None:
        match pdu:
            case DCallProceeding():
                self.identifier = pdu.call_identifier
            case DAlert():
                self.identifier, self.state = pdu.call_identifier, CallState.ALERTING
            case DConnect():
                self._connect(pdu)
            case DConnectAcknowledge():
                self.state = CallState.ACTIVE
                self._take_grant(pdu.transmission_grant)
            case DCallRestore():
                self.identifier = pdu.new_call_identifier or self.identifier
                self._take_grant(pdu.transmission_grant)
            case DTxGranted() | DTxInterrupt():
                self._floor_given(pdu, is_for_group)
            case DTxCeased():
                self.is_talking, self.talker = self.duplex, None
            case DTxWait() | DTxContinue():
                self.is_paused = isinstance(pdu, DTxWait)
            case DInfo():
                self._info(pdu)
            case DRelease() | DDisconnect():
                if isinstance(pdu, DDisconnect):
                    self.radio.send(
                        URelease(call_identifier=self.identifier, disconnect_cause=pdu.disconnect_cause)
                    )
                self.identifier = pdu.call_identifier
                self.end(pdu.disconnect_cause)

    def end(self, cause: int) -> None:
        self.state, self.cause, self.is_talking, self.talker = CallState.ENDED, cause, False, None
        self.radio.call_ended(self)

    def _connect(self, pdu: DConnect) -> None:
        # What it has dialled as a user may be a group, but only its own SwMI can find that out.
        is_local = self.other is not None and self.other.mni == self.radio.site.network
        may_be_a_group = (self.is_group_call or is_local) and not self.is_forwarded
        self.identifier, self.state = pdu.call_identifier, CallState.ACTIVE
        self.duplex, self.is_owner = bool(pdu.simplex_duplex_selection), bool(pdu.call_ownership)
        if pdu.basic_service_information is not None:
            self.basic_service = pdu.basic_service_information
        if pdu.temporary_address is not None:
            self.radio.listen_to_call(self, self.radio.resolve(pdu.temporary_address))
        elif self.is_group_call and may_be_a_group and self.other is not None:
            self.radio.listen_to_call(self, self.other)
        self._take_grant(pdu.transmission_grant)

    def _take_grant(self, grant: int) -> None:
        self.is_talking = grant == TransmissionGrant.GRANTED

    def _floor_given(self, pdu: DTxGranted | DTxInterrupt, is_for_group: bool) -> None:
        if pdu.transmission_grant != TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            self.grant = pdu.transmission_grant
            self._take_grant(pdu.transmission_grant)
            self.talker = None if self.is_talking else self.talker
            return
        talker = self.radio.identity_in(pdu.transmitting_party_ssi, pdu.transmitting_party_extension)
        # The talker hears its own grant announced to the group, without a name if it hides its identity.
        if not (is_for_group and self.is_talking and talker in (None, self.radio.identity)):
            self.is_talking, self.talker = False, talker

    def _info(self, pdu: DInfo) -> None:
        self.identifier = pdu.new_call_identifier or self.identifier
        if pdu.modify is not None:
            was_duplex, self.duplex, self.basic_service = (
                self.duplex,
                bool(pdu.modify >> 8),
                pdu.modify & 0xFF,
            )
            if self.duplex != was_duplex:
                self.is_talking = self.duplex
        if pdu.temporary_address is not None:
            self.radio.listen_to_call(self, self.radio.resolve(pdu.temporary_address))
        if pdu.notification_indicator == Notification.CALL_FORWARDED:
            self.is_forwarded = True
        if pdu.call_ownership is not None:
            self.is_owner = bool(pdu.call_ownership)
        if pdu.poll_request and self.radio.answers_polls:
            self.radio.send(UInfo(call_identifier=self.identifier, poll_response=1))
