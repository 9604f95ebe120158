"""The timers of one call, all of which end with it."""

from collections.abc import Callable
from typing import TypeVarTuple

from swmi.core.controller import Controller, Timer
from swmi.core.timers import TimerSpec

Args = TypeVarTuple("Args")


class Timed:
    __slots__ = ("_controller", "_timers", "is_released")

    _controller: Controller
    _timers: dict[object, Timer]
    is_released: bool

    def abort(self) -> None:
        raise NotImplementedError

    def start_timer(
        self,
        spec: TimerSpec,
        handler: Callable[[*Args], object],
        *args: *Args,
        key: object = None,
        seconds: float | None = None,
    ) -> None:
        """Replaces the timer of the same `key`, which is the spec unless given."""
        key = spec if key is None else key
        if (running := self._timers.get(key)) is not None:
            running.stop()
        if not self.is_released:
            seconds = self._controller.durations[spec] if seconds is None else seconds
            self._timers[key] = Timer(self._controller, seconds, handler, args, self)

    def stop_timer(self, key: object) -> None:
        if (timer := self._timers.pop(key, None)) is not None:
            timer.stop()

    def has_timer(self, key: object) -> bool:
        return key in self._timers and self._timers[key].running

    def time_left(self, key: object) -> float | None:
        return self._timers[key].remaining if self.has_timer(key) else None

    def _stop_timers(self) -> None:
        while self._timers:
            self._timers.popitem()[1].stop()
