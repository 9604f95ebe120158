"""A limit on warnings, so that one bad link neither floods the log nor hides another's trouble."""

import asyncio
from collections import Counter
from collections.abc import Callable

PERIOD_SECONDS = 60
LINES_A_SOURCE = 20
LINES_AN_EVENT = 100


class Ration:
    """At the end of each period, `report` is told how many lines of which event were withheld."""

    def __init__(self, report: Callable[[str, int], None]) -> None:
        self.withheld = 0
        self._report = report
        self._loop = asyncio.get_running_loop()
        self._by_source: Counter[tuple[str, str]] = Counter()
        self._by_event: Counter[str] = Counter()
        self._over: Counter[str] = Counter()
        self._period: asyncio.TimerHandle | None = None

    def allows(self, event: str, source: str) -> bool:
        if self._period is None:
            self._period = self._loop.call_later(PERIOD_SECONDS, self.end_period)
        if self._by_event[event] < LINES_AN_EVENT and self._by_source[event, source] < LINES_A_SOURCE:
            self._by_event[event] += 1
            self._by_source[event, source] += 1
            return True
        self._over[event] += 1
        self.withheld += 1
        return False

    def end_period(self) -> None:
        if self._period is not None:
            self._period.cancel()
            self._period = None
        for event, lines in self._over.items():
            self._report(event, lines)
        for counter in (self._by_source, self._by_event, self._over):
            counter.clear()
