"""The states of an individual call on the ISI, kept in the `isigc` controller."""

from dataclasses import dataclass
from enum import auto
from typing import TYPE_CHECKING, cast

from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core import state_table
from swmi.core.state_table import StateTable, on
from swmi.core.weak import Whole
from swmi.isi.swmi_leg import AnfUser
from swmi.isi.transport import Cause, Connection, Entity, Error, Received, Refusal, Transport
from swmi.pdu.isiic import (
    ISIIC,
    IsiicAlerting,
    IsiicCallRestore,
    IsiicCallRestoreAcknowledge,
    IsiicCallRestoreReferral,
    IsiicConnect,
    IsiicConnectAcknowledge,
    IsiicControlAcknowledge,
    IsiicControlGranted,
    IsiicControlRefused,
    IsiicControlRequest,
    IsiicDisconnect,
    IsiicInfo,
    IsiicJoin,
    IsiicJoined,
    IsiicReroute,
    IsiicSetup,
    IsiicTxCeased,
    IsiicTxDemand,
    IsiicTxGranted,
    IsiicTxInterrupt,
)
from swmi.vocabulary.calls import DisconnectCause

if TYPE_CHECKING:
    from swmi.isi.isiic.legs import IndividualLeg

# For a connection that is cleared without an ISIIC-DISCONNECT.
_DISCONNECT_CAUSES: dict[int, DisconnectCause] = {
    Cause.UNALLOCATED_NUMBER: DisconnectCause.UNKNOWN_TETRA_IDENTITY,
    Cause.NO_ROUTE: DisconnectCause.CALLED_PARTY_NOT_REACHABLE,
    Cause.NORMAL_CLEARING: DisconnectCause.USER_REQUESTED,
    Cause.USER_BUSY: DisconnectCause.CALLED_PARTY_BUSY,
    Cause.CALL_REJECTED: DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE,
    Cause.DESTINATION_OUT_OF_ORDER: DisconnectCause.CALLED_PARTY_NOT_REACHABLE,
    Cause.FACILITY_REJECTED: DisconnectCause.SERVICE_NOT_AVAILABLE,
    Cause.NO_CHANNEL: DisconnectCause.CONGESTION,
    Cause.CHANNEL_UNAVAILABLE: DisconnectCause.CONGESTION,
    Cause.TIMER_EXPIRY: DisconnectCause.TIMER_EXPIRED,
}
_INDISPENSABLE = (
    IsiicSetup,
    IsiicConnect,
    IsiicConnectAcknowledge,
    IsiicControlGranted,
    IsiicCallRestore,
    IsiicCallRestoreAcknowledge,
)


class State(state_table.State):
    IDLE = auto()
    CALL_INITIATED = auto()
    CALL_DELIVERED = auto()
    CONNECT_RECEIVED = auto()
    CONTROLLING = auto()
    CALL_PRESENT = auto()
    CALL_RECEIVED = auto()
    CONNECT_SENT = auto()
    FOLLOWING = auto()
    HANDING_OVER = auto()
    RESTORE_INITIATED = auto()
    RESTORE_PRESENT = auto()
    RELEASED = auto()


@dataclass(slots=True)
class Request:
    """Call control's side asks for a PDU to be sent."""

    pdu: Pdu

    @property
    def octets(self) -> bytes:
        return self.pdu.encode().to_bytes()


class SetUp(Request): ...


class Alert(Request): ...


class Answer(Request): ...


class Acknowledge(Request): ...


class Tell(Request): ...


class HandOver(Request): ...


class Restore(Request): ...


class Clear(Request): ...


def decode(received: Received) -> Pdu | None:
    """Answers a PDU that cannot be read with a returnError."""
    try:
        return ISIIC.decode_octets(received.octets)
    except DecodeError as error:
        is_unknown = isinstance(error, UnknownPdu)
        received.return_error(Error.REQUEST_NOT_SUPPORTED if is_unknown else Error.INVALID_INFO_ELEMENT)
        return None


class Signalling(AnfUser):
    ENTITY = Entity.ISIIC

    leg = Whole["IndividualLeg"]()

    def __init__(self, leg: "IndividualLeg", transport: Transport) -> None:
        self.leg = leg
        self.state = State.IDLE
        leg.port.serve(self)
        self._transport = transport

    def __str__(self) -> str:
        return repr(self.leg)

    @property
    def is_following(self) -> bool:
        return self.state is State.FOLLOWING

    def accept(self, connection: Connection, first: IsiicSetup | IsiicCallRestore) -> None:
        self.leg.call.add(self.leg)
        self.leg.port.take(connection)
        self.dispatch(first)

    def dispatch(self, event: Request | Pdu) -> bool:
        """What crosses the call's clearing is moot."""
        if self.state is State.RELEASED or (leg := self.leg) is None:
            return True
        return CALL_STATES.dispatch(self, event, self._transport.warnings[leg.peer])

    def received_other(self, pdu: Received) -> None:
        if pdu.entity == Entity.ISIGC and self.state in _ACTIVE:
            self.leg.change.received(pdu)
        else:
            pdu.reject()

    def received(self, pdu: Received) -> None:
        if (decoded := decode(pdu)) is not None and not self.dispatch(decoded):
            pdu.return_error(Error.UNSPECIFIED)

    def refused(self, connection: Connection, refusal: Refusal) -> None:
        pdu = ISIIC.decode_octets(refusal.octets) if refusal.entity == Entity.ISIIC else None
        if isinstance(pdu, _INDISPENSABLE):
            self.dispatch(IsiicDisconnect(disconnect_cause=DisconnectCause.SERVICE_NOT_AVAILABLE))
        elif isinstance(pdu, IsiicControlRequest):
            self._indicate(IsiicControlRefused())
        elif refusal.entity == Entity.ISIGC:
            self.leg.change.refused()

    def cleared(self, connection: Connection, cause: int) -> None:
        disconnect_cause = _DISCONNECT_CAUSES.get(cause, DisconnectCause.SWMI_REQUESTED)
        self.dispatch(IsiicDisconnect(disconnect_cause=disconnect_cause))

    @property
    def _connection(self) -> Connection:
        return cast(Connection, self.leg.connection)

    # Call control's requests

    def _set_up(self, request: SetUp) -> None:
        self.state = State.CALL_INITIATED
        self._open(request)

    def _restore(self, request: Restore) -> None:
        self.state = State.RESTORE_INITIATED
        self._open(request)

    def _open(self, request: Request) -> None:
        leg = self.leg
        if leg.anf.isigc.trunks.seize(leg):
            leg.port.take(self._transport.open(leg.peer, leg.port, Entity.ISIIC, request.octets))
        if leg.connection is not None:
            leg.control.command(type(leg).note_connection, leg)
        else:
            is_full = self._transport.is_up(leg.peer)
            cause = DisconnectCause.CONGESTION if is_full else DisconnectCause.CALLED_PARTY_NOT_REACHABLE
            self._disconnected(IsiicDisconnect(disconnect_cause=cause))

    def _alert(self, request: Alert) -> None:
        self.state = State.CALL_RECEIVED
        self._connection.alert(Entity.ISIIC, request.octets)

    def _answer(self, request: Answer) -> None:
        self.state = State.CONNECT_SENT
        self._connection.send(Entity.ISIIC, request.octets)

    def _acknowledge(self, request: Acknowledge) -> None:
        self.state = State.CONTROLLING
        self._tell(request)

    def _restored(self, request: Acknowledge) -> None:
        self.state = State.CONTROLLING
        self._connection.send(Entity.ISIIC, request.octets)

    def _hand_over(self, request: HandOver) -> None:
        self.state = State.HANDING_OVER
        self._tell(request)

    def _tell(self, request: Request) -> None:
        self._connection.facility(Entity.ISIIC, request.octets)

    def _clear(self, request: Clear) -> None:
        self.state = State.RELEASED
        if self.leg.connection is not None:
            self._connection.clear(Cause.NORMAL_CLEARING, Entity.ISIIC, request.octets)

    # The peer's PDUs

    def _present(self, pdu: IsiicSetup) -> None:
        self.state = State.CALL_PRESENT
        self._indicate(pdu)

    def _restoration_present(self, pdu: IsiicCallRestore) -> None:
        self.state = State.RESTORE_PRESENT
        self._indicate(pdu)

    def _delivered(self, pdu: IsiicAlerting) -> None:
        self.state = State.CALL_DELIVERED
        self._indicate(pdu)

    def _connected(self, pdu: IsiicConnect) -> None:
        self.state = State.CONNECT_RECEIVED
        self._indicate(pdu)

    def _acknowledged(self, pdu: Pdu) -> None:
        self.state = State.FOLLOWING
        self._indicate(pdu)

    def _take_over(self, pdu: IsiicControlGranted) -> None:
        self.state = State.CONTROLLING
        self._indicate(pdu)

    def _disconnected(self, pdu: Pdu) -> None:
        self.state = State.RELEASED
        if self.leg.connection is not None:
            self._connection.clear()  # in case the PDU came in a FACILITY
        self._indicate(pdu)

    def _indicate(self, pdu: Pdu) -> None:
        leg = self.leg
        leg.control.command(lambda _: leg.indication(pdu), leg.port)


S = State
_CALLING = S.CALL_INITIATED, S.CALL_DELIVERED
_CALLED = S.CALL_PRESENT, S.CALL_RECEIVED
_ACTIVE = S.CONTROLLING, S.FOLLOWING, S.HANDING_OVER
_RESTORING = S.RESTORE_INITIATED, S.RESTORE_PRESENT
_UNDER_WAY = *_CALLING, S.CONNECT_RECEIVED, *_CALLED, S.CONNECT_SENT, *_ACTIVE

CALL_STATES: StateTable[Signalling] = StateTable(
    "ISI individual call",
    "lab profile",
    [
        on(S.IDLE, SetUp, Signalling._set_up, S.CALL_INITIATED),
        on(_CALLING, IsiicAlerting, Signalling._delivered, S.CALL_DELIVERED),
        on(_CALLING, IsiicConnect, Signalling._connected, S.CONNECT_RECEIVED),
        on((*_CALLING, S.CONNECT_RECEIVED, *_ACTIVE), IsiicReroute, Signalling._disconnected, S.RELEASED),
        on(S.CONNECT_RECEIVED, Acknowledge, Signalling._acknowledge, S.CONTROLLING),
        on((S.CONTROLLING, S.HANDING_OVER), IsiicTxDemand, Signalling._indicate),
        on(S.IDLE, IsiicSetup, Signalling._present, S.CALL_PRESENT),
        on(_CALLED, Alert, Signalling._alert, S.CALL_RECEIVED),
        on(_CALLED, Answer, Signalling._answer, S.CONNECT_SENT),
        on(S.CONNECT_SENT, IsiicConnectAcknowledge, Signalling._acknowledged, S.FOLLOWING),
        on(S.FOLLOWING, IsiicTxGranted, Signalling._indicate),
        on(S.FOLLOWING, IsiicTxInterrupt, Signalling._indicate),
        on(_ACTIVE, IsiicTxCeased, Signalling._indicate),
        on(S.CONTROLLING, IsiicControlRequest, Signalling._indicate),
        on(S.CONTROLLING, HandOver, Signalling._hand_over, S.HANDING_OVER),
        on(S.HANDING_OVER, IsiicControlAcknowledge, Signalling._acknowledged, S.FOLLOWING),
        on(S.FOLLOWING, IsiicControlGranted, Signalling._take_over, S.CONTROLLING),
        on(S.FOLLOWING, IsiicControlRefused, Signalling._indicate),
        on(S.FOLLOWING, IsiicJoin, Signalling._indicate),
        on(S.CONTROLLING, IsiicJoined, Signalling._disconnected, S.RELEASED),
        on(S.IDLE, Restore, Signalling._restore, S.RESTORE_INITIATED),
        on(S.RESTORE_INITIATED, IsiicCallRestoreAcknowledge, Signalling._acknowledged, S.FOLLOWING),
        on(S.RESTORE_INITIATED, IsiicCallRestoreReferral, Signalling._disconnected, S.RELEASED),
        on(S.IDLE, IsiicCallRestore, Signalling._restoration_present, S.RESTORE_PRESENT),
        on(S.RESTORE_PRESENT, Acknowledge, Signalling._restored, S.CONTROLLING),
        on(_UNDER_WAY, IsiicInfo, Signalling._indicate),
        on(_UNDER_WAY, Tell, Signalling._tell),
        on(S.IDLE, Tell),
        on((*_UNDER_WAY, *_RESTORING), IsiicDisconnect, Signalling._disconnected, S.RELEASED),
        on((S.IDLE, *_UNDER_WAY, *_RESTORING), Clear, Signalling._clear, S.RELEASED),
    ],
    final=S.RELEASED,
)
