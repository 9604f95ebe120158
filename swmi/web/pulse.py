"""What the console shows of the past: a sample a second, and when each peer came or went."""

import asyncio
import time
from collections import deque

from pydantic import BaseModel, ConfigDict

from swmi.calls.events import CallEnded
from swmi.core.events import Events
from swmi.core.identity import Mni
from swmi.isi.events import PeerDown, PeerUnreachable, PeerUp
from swmi.telemetry.observed import Observed

SECONDS_KEPT = 300


class Sample(BaseModel):
    """One second of a node's life."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    time: float
    """Its end, in seconds since 1970."""
    calls: float
    """Calls a second that ended."""
    unconnected: float
    """Of those, the ones that were never connected."""
    active: int
    air_pdus: float
    """A second, in both directions."""
    setup_p50_ms: float | None
    """From set-up to through-connection, of the calls that ended. It includes any ringing."""
    setup_p99_ms: float | None
    loop_lag_ms: float
    """How late this sample was taken."""


class Pulse:
    def __init__(self, node: Observed) -> None:
        self.samples: deque[Sample] = deque(maxlen=SECONDS_KEPT)
        self.calls = 0
        """That have ended since the start, up to the last sample."""
        self._node = node
        self._loop = asyncio.get_running_loop()
        self._set_ups: list[float] = []
        self._unconnected = self._pdus = 0
        self._timer = self._loop.call_later(1, self._sample, self._loop.time())
        node.runtime.events.subscribe(CallEnded, self._call_ended)

    def stop(self) -> None:
        self._timer.cancel()
        self._node.runtime.events.unsubscribe(CallEnded, self._call_ended)

    def _call_ended(self, event: CallEnded) -> None:
        call = event.call
        if call.history.connected_at is None:
            self._unconnected += 1
        else:
            self._set_ups.append(call.history.connected_at - call.history.started_at)

    def _sample(self, since: float) -> None:
        now, air, set_ups = self._loop.time(), self._node.air, sorted(self._set_ups)
        seconds, pdus = now - since, sum(air.received.values()) + sum(air.sent.values())
        calls = len(set_ups) + self._unconnected
        self.samples.append(
            Sample(
                time=round(time.time(), 3),
                calls=round(calls / seconds, 1),
                unconnected=round(self._unconnected / seconds, 1),
                active=len(self._node.control.calls),
                air_pdus=round((pdus - self._pdus) / seconds, 1),
                setup_p50_ms=round(1e3 * set_ups[len(set_ups) // 2], 1) if set_ups else None,
                setup_p99_ms=round(1e3 * set_ups[len(set_ups) * 99 // 100], 1) if set_ups else None,
                loop_lag_ms=round(1e3 * max(0, seconds - 1), 1),
            )
        )
        self.calls += calls
        self._set_ups, self._unconnected, self._pdus = [], 0, pdus
        self._timer = self._loop.call_later(1, self._sample, now)


class PeerWatch:
    def __init__(self, events: Events) -> None:
        self.since: dict[Mni, float] = {}
        self.reasons: dict[Mni, str] = {}
        """Why each peer that is down is down."""
        events.subscribe(PeerUp, self._up)
        events.subscribe(PeerDown, self._down)
        events.subscribe(PeerUnreachable, self._unreachable)

    def _up(self, event: PeerUp) -> None:
        self.since[event.peer] = time.time()
        self.reasons.pop(event.peer, None)

    def _down(self, event: PeerDown) -> None:
        self.since[event.peer], self.reasons[event.peer] = time.time(), event.reason

    def _unreachable(self, event: PeerUnreachable) -> None:
        self.reasons[event.peer] = event.reason
