"""An external user behind the simulated gateway of an in-process SwMI."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from swmi.core.errors import did_you_mean
from swmi.core.identity import Identity
from swmi.gateway.leg import GatewayLeg
from swmi.gateway.settings import Behaviour, parse_number
from swmi.lab.call import SET_UP_PATIENCE
from swmi.lab.errors import CallFailed, LabError, NoAnswer
from swmi.lab.exchange import Line
from swmi.lab.terminal import PATIENCE, REMEMBERED, Who
from swmi.links.air_frames import MAX_TRAFFIC_BYTES
from swmi.pdu.cmce_values import CommunicationType

if TYPE_CHECKING:
    from swmi.lab.network import Swmi

T = TypeVar("T")


def checked_number(number: str) -> str:
    try:
        return parse_number(number)
    except ValueError as error:
        raise LabError(str(error)) from None


class Telephone:
    """Radios reach it with `radio.call(telephone.gateway, number=telephone.number)`."""

    def __init__(self, swmi: "Swmi", number: str, behaviour: str | None = None) -> None:
        """Without `behaviour` it does as configured; if nothing is, it rings until `answer`."""
        self.number = checked_number(number)
        self.current_call: TelephoneCall | None = None
        self._exchange = swmi.exchange
        self.gateway = self._exchange.identity
        self._offers: deque[TelephoneCall] = deque(maxlen=REMEMBERED)
        self._change = asyncio.Event()
        self._exchange.watchers[self.number] = self._changed
        if behaviour is not None or self._exchange.behaviour(self.number) is Behaviour.UNKNOWN:
            self.behave(behaviour or Behaviour.RING)

    def __repr__(self) -> str:
        return f"telephone {self.number}"

    def behave(self, behaviour: str) -> None:
        """What it does with later calls: `answer`, `echo`, `ring`, `busy` or `unknown`."""
        known = [each.value for each in Behaviour]
        if behaviour not in known:
            hint = did_you_mean(behaviour, known) or f"; there are {', '.join(known)}"
            raise LabError(f"a telephone has no behaviour {behaviour!r}{hint}")
        self._exchange.set_behaviour(self.number, behaviour)

    def dial(
        self, called: Who, *, kind: int = CommunicationType.INDIVIDUAL, duplex: bool = True, priority: int = 0
    ) -> "TelephoneCall":
        """Calls in to a user or a group. Another SwMI's group needs its `kind`, a CommunicationType."""
        if self.number in self._exchange.lines:
            raise LabError(f"{self} is in a call: hang up first")
        called = Identity.parse(called, self.gateway.mni)
        line = self._exchange.dial(self.number, called, kind, duplex=duplex, priority=priority)
        self.current_call = TelephoneCall(self, line.leg)
        return self.current_call

    async def call(
        self, called: Who, *, kind: int = CommunicationType.INDIVIDUAL, duplex: bool = True, priority: int = 0
    ) -> "TelephoneCall":
        """`dial`, and waits until the call is through. Raises CallFailed."""
        return await self.dial(called, kind=kind, duplex=duplex, priority=priority).connected()

    async def incoming(self, within: float = PATIENCE) -> "TelephoneCall":
        """Takes the next call that has rung."""
        return await self.until(lambda: self._offers.popleft() if self._offers else None, "call", within)

    async def until(self, result: Callable[[], T | None], what: str, within: float = PATIENCE) -> T:
        """Asks `result` after each change, until it gives something other than None."""
        try:
            async with asyncio.timeout(within):
                while (value := result()) is None:
                    self._change.clear()
                    await self._change.wait()
                return value
        except TimeoutError:
            raise NoAnswer(f"{self} got no {what} within {within:g} s") from None

    def _changed(self, line: Line) -> None:
        if line.is_ringing:
            self.current_call = TelephoneCall(self, line.leg)
            self._offers.append(self.current_call)
        self._change.set()


class TelephoneCall:
    def __init__(self, telephone: Telephone, leg: GatewayLeg) -> None:
        self.telephone = telephone
        self._line = telephone._exchange.line_of(leg)
        self.heard = self._line.heard
        """The frames that `hear` has not yet taken."""

    @property
    def is_talking(self) -> bool:
        return self._line.leg.is_talking

    @property
    def cause(self) -> int | None:
        return self._line.cause

    async def connected(self, within: float = SET_UP_PATIENCE) -> "TelephoneCall":
        """Waits until the call is through. Raises CallFailed, with the cause, if it ends instead."""
        return await self._until(lambda: self if self._line.was_connected else None, "connection", within)

    async def answer(self) -> "TelephoneCall":
        self._line.leg.answer()
        return await self.connected(PATIENCE)

    async def hang_up(self) -> None:
        self._line.leg.hang_up()
        await self.ended()

    async def ended(self, within: float = PATIENCE) -> int:
        """Waits until the call has ended, and returns the disconnect cause."""
        return await self.telephone.until(lambda: self.cause, "end of its call", within)

    def speak(self, payload: bytes) -> None:
        """Sends one frame. In a simplex call the gateway first gets the floor for it."""
        if len(payload) > MAX_TRAFFIC_BYTES:
            raise LabError(f"a frame holds {MAX_TRAFFIC_BYTES} bytes, not {len(payload)}")
        self._line.leg.speak(payload)

    async def hear(self, within: float = PATIENCE) -> bytes:
        """Takes the next frame of speech or data."""
        return await self._until(lambda: self.heard.popleft() if self.heard else None, "speech", within)

    async def _until(self, result: Callable[[], T | None], what: str, within: float) -> T:
        def unless_ended() -> T | None:
            if (value := result()) is None and self.cause is not None:
                raise CallFailed(self.cause)
            return value

        return await self.telephone.until(unless_ended, what, within)
