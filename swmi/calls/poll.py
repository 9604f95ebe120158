"""Polling in an acknowledged group call (EN 300 392-2, 14.5.2.6; EN 300 392-3-3, 6.5.2)."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from swmi.calls.leg import Leg
from swmi.core import timers

if TYPE_CHECKING:
    from swmi.calls.call import Call


class Poll:
    """Asks some legs of a call, and hands their sum to `conclude`, in call control's task."""

    def __init__(self, call: "Call", legs: Iterable[Leg], conclude: Callable[["Poll"], None]) -> None:
        self.call = call
        self.answered = 0
        self._asked = 0
        self._has_bare_number = False
        self._shares: list[int] = []
        self._conclude = conclude
        self._awaited = dict.fromkeys(legs)
        # A leg takes one poll time for its own radios; the second is for another SwMI's answer to travel.
        patience = 2 * call.context.controller.durations[timers.POLL] if self._awaited else 0
        call.start_timer(timers.POLL, self._finish, key=self, seconds=patience)
        for leg in list(self._awaited):
            leg.poll(self)

    @property
    def is_released(self) -> bool:
        return self.call.is_released

    def abort(self) -> None:
        self.call.abort()

    @property
    def number(self) -> int | None:
        """None if a SwMI has given only a percentage."""
        return None if self._shares else self.answered

    @property
    def percentage(self) -> int | None:
        """None if a SwMI has given only a number. Those that give a percentage count alike."""
        shares = [*self._shares, *([min(100, 100 * self.answered // self._asked)] if self._asked else [])]
        return None if self._has_bare_number else sum(shares) // max(1, len(shares))

    def report_number(self, leg: Leg, answered: int) -> None:
        self._has_bare_number = True
        self.report(leg, answered, 0)

    def report_percentage(self, leg: Leg, percentage: int) -> None:
        self._shares.append(percentage)
        self.report(leg, 0, 0)

    def report(self, leg: Leg, answered: int, asked: int) -> None:
        if leg in self._awaited:
            del self._awaited[leg]
            self.answered += answered
            self._asked += asked
            if not self._awaited:
                self._finish()

    def _finish(self) -> None:
        self._awaited.clear()
        self.call.stop_timer(self)
        self._conclude(self)
