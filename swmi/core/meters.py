"""Instruments that cost a call next to nothing: plain numbers, which become samples at a scrape.

A label's values are all given beforehand. So every series is there from the first scrape, and
nothing that arrives on a link can add one.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple, TypeVar

from swmi.core.errors import UserError
from swmi.core.events import Event, Events

E = TypeVar("E", bound=Event)

Reading = float | Mapping[Any, float]
"""A number; or numbers by one label's value, or by a tuple of several labels' values."""


class Histogram:
    __slots__ = ("bounds", "counts", "total")

    def __init__(self, bounds: Sequence[float]) -> None:
        self.bounds = bounds
        self.counts = [0] * (len(bounds) + 1)
        self.total = 0.0

    def observe(self, value: float) -> None:
        self.counts[bisect_left(self.bounds, value)] += 1
        self.total += value


class Instrument(NamedTuple):
    kind: Literal["gauge", "counter", "histogram"]
    meaning: str
    read: Callable[[], Any]
    labels: Sequence[str]
    plug_in: str


class Meters:
    """Names are given without `swmi_`, and a counter's without `_total`."""

    def __init__(self, events: Events) -> None:
        self.instruments: dict[str, Instrument] = {}
        self.plug_in = ""
        """The one that is being installed, to be named if another part wants one of its metrics' names."""
        self._events = events
        self._waiting: list[tuple[type[Event], Callable[[Any], None]]] | None = []

    def gauge(self, name: str, meaning: str, read: Callable[[], Reading], *labels: str) -> None:
        """`read` looks at the live state, so the gauge cannot drift."""
        self._add(name, Instrument("gauge", meaning, read, labels, self.plug_in))

    def total(self, name: str, meaning: str, read: Callable[[], Reading], *labels: str) -> None:
        """A counter that some part keeps for itself."""
        self._add(name, Instrument("counter", meaning, read, labels, self.plug_in))

    def counter(self, name: str, meaning: str, /, **labels: Iterable[str]) -> dict[Any, int]:
        """Counts to add to: `counts["a"] += 1`, `counts["a", "b"] += 1`, or without labels `counts[()]`."""
        counts = dict.fromkeys(_series(labels), 0)
        self.total(name, meaning, lambda: counts, *labels)
        return counts

    def occurrences(
        self,
        name: str,
        meaning: str,
        kind: type[E],
        series: Callable[[E], object] = lambda event: (),
        /,
        **labels: Iterable[str],
    ) -> None:
        """A counter of one class of event. With labels, `series` gives an event's values for them."""
        counts = self.counter(name, meaning, **labels)

        def count(event: E) -> None:
            counts[series(event)] += 1

        self.subscribe(kind, count)

    def histogram(
        self, name: str, meaning: str, bounds: Sequence[float], /, **labels: Iterable[str]
    ) -> dict[Any, Histogram]:
        """Histograms to `observe` into, with the same keys as a counter."""
        histograms = {key: Histogram(bounds) for key in _series(labels)}
        self._add(name, Instrument("histogram", meaning, lambda: histograms, list(labels), self.plug_in))
        return histograms

    def subscribe(self, kind: type[E], subscriber: Callable[[E], None]) -> None:
        """Takes effect at `start`, so a node that nobody measures pays nothing for its events."""
        if self._waiting is None:
            self._events.subscribe(kind, subscriber)
        else:
            self._waiting.append((kind, subscriber))

    def start(self) -> None:
        waiting, self._waiting = self._waiting or [], None
        for kind, subscriber in waiting:
            self.subscribe(kind, subscriber)

    def _add(self, name: str, instrument: Instrument) -> None:
        if (other := self.instruments.setdefault(name, instrument)) is not instrument:
            if other.plug_in:
                raise UserError(f"{other.plug_in}: its metric {name!r} is also another's; rename it")
            raise ValueError(f"there is a metric {name!r} already")


def _series(labels: Mapping[str, Iterable[str]]) -> list[Any]:
    return [values[0] if len(values) == 1 else values for values in product(*labels.values())]
