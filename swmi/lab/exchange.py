"""A simulated telephone exchange, as the trunk of a node's gateway: what each number does, and its call."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from swmi.calls.values import Attempt, Party
from swmi.core.controller import Timer, stop
from swmi.core.identity import Identity
from swmi.gateway import GatewayLeg
from swmi.gateway.events import ExternalUserFreed
from swmi.gateway.settings import PREFIX, Behaviour, IncomingCall
from swmi.lab.terminal import REMEMBERED
from swmi.node.node import Node
from swmi.vocabulary.calls import SPEECH, CommunicationType, DisconnectCause


@dataclass(eq=False)
class Line:
    """One number's call."""

    leg: GatewayLeg
    behaviour: Behaviour | None
    """None if it has called in."""
    is_ringing: bool = False
    was_connected: bool = False
    cause: int | None = None
    heard: deque[bytes] = field(default_factory=lambda: deque(maxlen=REMEMBERED))
    timer: Timer | None = None


class Exchange:
    def __init__(self, node: Node) -> None:
        self._settings = settings = node.config.gateway
        self.identity = node.gateway.identity
        self.lines: dict[str, Line] = {}
        """By number, which takes one call at a time."""
        self.watchers: dict[str, Callable[[Line], None]] = {}
        """By number: told when its line rings, connects, hears something or ends."""
        self._gateway = node.gateway
        self._controller = node.control.controller
        self._behaviours = dict(settings.numbers)
        self._by_leg: dict[GatewayLeg, Line] = {}
        node.gateway.trunk = self
        node.runtime.count("gateway legs", self.lines.__len__)
        for planned in settings.calls:
            Timer(self._controller, planned.after, self._call_in, (planned,))

    def behaviour(self, number: str) -> Behaviour:
        prefixes = (number[:length] + PREFIX for length in range(len(number), -1, -1))
        matches = (self._behaviours.get(pattern) for pattern in (number, *prefixes))
        return next(filter(None, matches), Behaviour.UNKNOWN)

    def set_behaviour(self, number: str, behaviour: str) -> None:
        """For the number's later calls."""
        was_busy = self.is_busy(number)
        self._behaviours[number] = Behaviour(behaviour)
        if was_busy:
            self._tell_if_free(number)

    def dial(
        self, number: str, called: Identity, kind: int = 0, *, duplex: bool = True, priority: int = 0
    ) -> Line:
        """Has a number call in. If it is in a call already, the new one is refused."""
        calling, service = Party(self.identity, number), SPEECH.with_kind(kind)
        return self._dial(Attempt(calling, Party(called), service, True, duplex, priority=priority))

    def line_of(self, leg: GatewayLeg) -> Line:
        """Until it is released."""
        return self._by_leg[leg]

    def _dial(self, attempt: Attempt) -> Line:
        leg = self._gateway.call_in(self, attempt)
        return self._by_leg.setdefault(leg, Line(leg, None))

    def _call_in(self, planned: IncomingCall) -> None:
        kind = CommunicationType.GROUP if planned.to_group else CommunicationType.INDIVIDUAL
        line = self.dial(planned.number, Identity.parse(planned.to, self.identity.mni), kind)
        line.timer = Timer(self._controller, planned.lasts, line.leg.hang_up, ())
        if planned.every is not None:
            Timer(self._controller, planned.every, self._call_in, (planned,))

    # The trunk

    def seize(self, leg: GatewayLeg) -> DisconnectCause | None:
        number = leg.number
        if leg in self._by_leg:
            if number in self.lines:
                return DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED
        elif self.is_busy(number):
            return DisconnectCause.CALLED_PARTY_BUSY
        elif self.behaviour(number) is Behaviour.UNKNOWN:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        self.lines[number] = self._by_leg.setdefault(leg, Line(leg, self.behaviour(number)))
        return None

    def ring(self, leg: GatewayLeg) -> None:
        line = self._by_leg[leg]
        line.is_ringing = True
        if line.behaviour is not Behaviour.RING:
            line.timer = Timer(self._controller, self._settings.answer_after, leg.answer, ())
        self._changed(line)

    def connect(self, leg: GatewayLeg) -> None:
        line = self._by_leg[leg]
        line.is_ringing, line.was_connected = False, True
        self._changed(line)

    def play(self, leg: GatewayLeg, payload: bytes) -> None:
        line, holder = self._by_leg[leg], leg.call.floor.holder
        line.heard.append(payload)
        # Two numbers that echoed each other would never stop.
        if line.behaviour is Behaviour.ECHO and (holder is None or holder.party.number is None):
            leg.speak(payload)
        self._changed(line)

    def release(self, leg: GatewayLeg, cause: int) -> None:
        line = self._by_leg.pop(leg)
        stop(line.timer)
        line.cause, line.is_ringing = cause, False
        if self.lines.get(leg.number) is line:
            del self.lines[leg.number]
            self._tell_if_free(leg.number)
        self._changed(line)

    def is_busy(self, number: str) -> bool:
        return number in self.lines or self.behaviour(number) is Behaviour.BUSY

    def recall(self, attempt: Attempt) -> None:
        self._dial(attempt)

    def _tell_if_free(self, number: str) -> None:
        if not self.is_busy(number):
            self._controller.events.publish(ExternalUserFreed(Party(self.identity, number)))

    def _changed(self, line: Line) -> None:
        if (watcher := self.watchers.get(line.leg.number)) is not None:
            watcher(line)
