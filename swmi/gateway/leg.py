"""An external user's part in a call (EN 300 392-3-3, 6.6), and the trunk that leads to it."""

from collections import deque
from typing import Protocol

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.setup import Setup
from swmi.calls.states import LegState
from swmi.calls.values import Attempt, Party
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.gateway.events import GatewayCallEnded
from swmi.vocabulary.calls import DisconnectCause, TransmissionGrant

_MOST_UNSAID = 1000  # frames: a minute of speech
_SILENCE = 1.0  # seconds without a frame, after which voice detection gives up the floor


class Trunk(Protocol):
    """A telephone network. It is called in call control's task, and answers through the leg."""

    def seize(self, leg: "GatewayLeg") -> DisconnectCause | None:
        """Takes the leg's number for a call in either direction, or says why not."""

    def ring(self, leg: "GatewayLeg") -> None: ...

    def connect(self, leg: "GatewayLeg") -> None: ...

    def play(self, leg: "GatewayLeg", payload: bytes) -> None: ...

    def release(self, leg: "GatewayLeg", cause: int) -> None: ...

    def is_busy(self, number: str) -> bool:
        """Once it no longer is, the trunk publishes `ExternalUserFreed`."""

    def recall(self, attempt: Attempt) -> None:
        """Has the external caller, who had found the called party busy, make this call."""


class GatewayLeg(Leg):
    """A telephone has no button, so the gateway asks for the floor when its user speaks (6.6.2)."""

    def __init__(
        self, control: CallControl, trunk: Trunk, call: Call, party: Party, setup: Setup | None
    ) -> None:
        """A leg without a `setup` is calling in."""
        super().__init__(call, party, setup)
        self.number = party.number or ""
        self._control = control
        self._trunk = trunk
        self._unsaid: deque[bytes] = deque(maxlen=_MOST_UNSAID)

    @property
    def is_talking(self) -> bool:
        holder = self.call.floor.holder
        return self.is_connected and (self.call.duplex or (holder is not None and holder.leg is self))

    def reaches(self, user: Identity) -> bool:
        """All external users share the gateway's identity, and none can be sent a PDU."""
        return False

    def has_owner(self, user: Identity) -> bool:
        return self is self.call.caller and super().has_owner(user)

    # What the external user does. The trunk may call these from any task.

    def answer(self) -> None:
        self._control.command(GatewayLeg._answer, self)

    def hang_up(self) -> None:
        self._control.command(GatewayLeg._hang_up, self)

    def speak(self, payload: bytes) -> None:
        """What is said while the floor is another's waits for its turn."""
        self._control.command(GatewayLeg._speak, self, payload)

    def _answer(self) -> None:
        if self.state is LegState.ALERTING and self.setup is not None:
            self._control.router.answered(self, self.setup.attempt.hook, self.call.duplex)

    def _hang_up(self) -> None:
        is_ringing = self.state is LegState.ALERTING
        cause = DisconnectCause.REJECTED_BY_CALLED_PARTY if is_ringing else DisconnectCause.USER_REQUESTED
        self.call.hang_up(self, self.party.identity, cause)

    def _speak(self, payload: bytes) -> None:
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
        has_called_group = self is call.caller and call.group is not None
        if not call.duplex and not (has_called_group and any(group.is_connected for group in call.groups)):
            call.start_timer(timers.TALK_TIME, self._fall_silent, key=self, seconds=_SILENCE)

    def _fall_silent(self) -> None:
        self.call.floor.cease(self.party, self)

    # What call control tells it

    def offer(self, setup: Setup) -> None:
        self._control.router.alerted(self)
        self._trunk.ring(self)

    def ringing(self) -> None:
        self.call.start_timer(timers.RINGING, self.call.remove, self, DisconnectCause.TIMER_EXPIRED, key=self)

    def connected(self, previous: LegState) -> None:
        if self.is_talking:
            self._await_silence()
        self._trunk.connect(self)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        if demand.leg is self:
            self._await_silence()
            # Through the inbox, so that every listener has been told who talks before it hears them.
            self._control.command(GatewayLeg._take_turn, self)

    def floor_ceased(self, talker: Party) -> None:
        self._control.command(GatewayLeg._take_turn, self)

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        if grant == TransmissionGrant.NOT_GRANTED:
            self._unsaid.clear()

    def traffic(self, payload: bytes) -> None:
        self._trunk.play(self, payload)

    def poll(self, poll: Poll) -> None:
        present = int(self is not self.call.caller)
        poll.report(self, present, present)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        direction = "incoming" if self.setup is None else "outgoing"
        self._control.events.publish(GatewayCallEnded(self.party, direction, self.told is not None, cause))
        self._trunk.release(self, cause)
