"""An external user's part in a call (EN 300 392-3-3, 6.6)."""

from collections import deque
from typing import TYPE_CHECKING

from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Party, Setup
from swmi.cmce.poll import Poll
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, TransmissionGrant
from swmi.services.gateway.settings import Behaviour

if TYPE_CHECKING:
    from swmi.services.gateway.exchange import Gateway

_REMEMBERED = 1000  # frames: a minute of speech
_SILENCE = 1.0  # seconds without a frame, after which voice detection gives up the floor


class GatewayLeg(Leg):
    """A telephone has no button, so the gateway asks for the floor when its user speaks (6.6.2)."""

    def __init__(self, gateway: "Gateway", number: str, behaviour: Behaviour | None = None) -> None:
        """A leg without a `behaviour` is calling in."""
        super().__init__(Party(gateway.identity, number))
        self.number = number
        self.behaviour = behaviour
        self.is_ringing = False
        self.was_connected = False
        self.cause: int | None = None
        self.heard: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._unsaid: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._gateway = gateway

    @property
    def is_incoming(self) -> bool:
        return self.behaviour is None

    @property
    def is_talking(self) -> bool:
        if not self.is_connected or self.is_released:
            return False
        holder = self.call.floor.holder
        return self.call.duplex or (holder is not None and holder.leg is self)

    # What the external user does. From another task, use `CallControl.command`.

    def answer(self) -> None:
        if self.is_ringing and self.setup is not None:
            self.is_ringing = False
            self.call.stop_timer(self)
            self.call.control.router.answered(self, self.setup.hook, self.call.duplex)

    def hang_up(self) -> None:
        call = self.call
        cause = (
            DisconnectCause.REJECTED_BY_CALLED_PARTY if self.is_ringing else DisconnectCause.USER_REQUESTED
        )
        is_owner = self is call.caller and call.owner == self.party.identity
        if is_owner or call.kind == CommunicationType.INDIVIDUAL:
            call.cleared_by = self.party.identity
        if is_owner and call.is_connected:
            call.clear(cause)
        else:
            call.remove(self, cause)
        if not call.is_released:
            call.cleared_by = None

    def speak(self, payload: bytes) -> None:
        """What is said while the floor is another's waits for its turn."""
        if self.is_connected:
            self._unsaid.append(payload)
            self._take_turn()

    def _take_turn(self) -> None:
        call = self.call
        if not self._unsaid:
            return
        if self.is_talking:
            while self._unsaid:
                call.relay(self, self._unsaid.popleft())
            self._await_silence()
        elif call.floor.find(self.party) is None:
            call.floor.request(Demand(self.party, self))

    def _await_silence(self) -> None:
        call = self.call
        # The external caller of a group has the floor whenever nobody else wants it.
        if not call.duplex and not (self is call.caller and call.group is not None):
            call.start_timer(timers.TALK_TIME, call.floor.cease, self.party, self, key=self, seconds=_SILENCE)

    # What call control tells it

    def refused(self, cause: int) -> None:
        self._end(cause)

    def offer(self, setup: Setup) -> None:
        call, self.is_ringing = self.call, True
        if self.behaviour is Behaviour.RING:
            call.start_timer(timers.RINGING, call.remove, self, DisconnectCause.TIMER_EXPIRED, key=self)
        else:
            call.start_timer(timers.RINGING, self.answer, key=self, seconds=self._gateway.answer_after)
        call.control.router.alerted(self)
        self._gateway.changed(self)

    def connected(self) -> None:
        self.was_connected = True
        if self.is_talking:
            self._await_silence()
        self._gateway.changed(self)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        if demand.leg is self:
            self._await_silence()
            # Through the inbox, so that every listener has been told who talks before it hears them.
            self.call.control.command(GatewayLeg._take_turn, self)

    def floor_ceased(self, demand: Demand) -> None:
        self.call.control.command(GatewayLeg._take_turn, self)

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        if grant == TransmissionGrant.NOT_GRANTED:
            self._unsaid.clear()

    def traffic(self, payload: bytes) -> None:
        self.heard.append(payload)
        holder = self.call.floor.holder
        # Two numbers that echoed each other would never stop.
        if self.behaviour is Behaviour.ECHO and (holder is None or holder.party.number is None):
            self.call.control.command(GatewayLeg.speak, self, payload)
        self._gateway.changed(self)

    def poll(self, poll: Poll) -> None:
        present = int(self is not self.call.caller)
        poll.report(self, present, present)

    def reaches(self, user: Identity) -> bool:
        """All external users share the gateway's identity, and none can be sent a PDU."""
        return False

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        self.call.stop_timer(self)
        self._end(cause)

    def _end(self, cause: int) -> None:
        self.cause, self.is_ringing = cause, False
        self._gateway.forget(self, cause)
