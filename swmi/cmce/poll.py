"""Polling in an acknowledged group call (EN 300 392-2, 14.5.2.6; EN 300 392-3-3, 6.5.2)."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from swmi.cmce.leg import Leg
from swmi.core import timers

if TYPE_CHECKING:
    from swmi.cmce.call import Call


class Poll:
    """Asks some legs of a call, and hands their sum to `conclude`, in call control's task."""

    def __init__(self, call: "Call", legs: Iterable[Leg], conclude: Callable[["Poll"], None]) -> None:
        self.call = call
        self.answered = 0
        self.asked = 0
        self._conclude = conclude
        self._awaited = dict.fromkeys(legs)
        # A leg takes one poll time for its own radios; the second is for another SwMI's answer to travel.
        patience = 2 * call.control.controller.durations[timers.POLL] if self._awaited else 0
        call.start_timer(timers.POLL, self._finish, key=self, seconds=patience)
        for leg in list(self._awaited):
            leg.poll(self)

    @property
    def is_released(self) -> bool:
        return self.call.is_released

    def abort(self) -> None:
        self.call.abort()

    @property
    def percentage(self) -> int:
        return min(100, 100 * self.answered // self.asked) if self.asked else 0

    def report(self, leg: Leg, answered: int, asked: int) -> None:
        if leg in self._awaited:
            del self._awaited[leg]
            self.answered += answered
            self.asked += asked
            if not self._awaited:
                self._finish()

    def _finish(self) -> None:
        self._awaited.clear()
        self.call.stop_timer(self)
        self._conclude(self)
