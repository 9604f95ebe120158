"""Instruments that cost a call next to nothing: plain numbers, which become samples at a scrape.

A label's values are all given beforehand. So every series is there from the first scrape, and
nothing that arrives on a link can add one.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product
from typing import Any

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from swmi.core.events import Event, Events

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_PREFIX = "swmi_"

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


class Meters(Collector):
    """Names are given without `swmi_`, and a counter's without `_total`."""

    def __init__(self) -> None:
        self._families: dict[str, Callable[[], Metric]] = {}
        self.registry = CollectorRegistry()
        self.registry.register(self)

    def gauge(self, name: str, meaning: str, read: Callable[[], Reading], *labels: str) -> None:
        """`read` looks at the live state, so the gauge cannot drift."""
        self._reading(GaugeMetricFamily, name, meaning, read, labels)

    def total(self, name: str, meaning: str, read: Callable[[], Reading], *labels: str) -> None:
        """A counter that some part keeps for itself."""
        self._reading(CounterMetricFamily, name, meaning, read, labels)

    def counter(self, name: str, meaning: str, /, **labels: Iterable[str]) -> dict[Any, int]:
        """Counts to add to: `counts["a"] += 1`, `counts["a", "b"] += 1`, or without labels `counts[()]`."""
        counts = dict.fromkeys(_series(labels), 0)
        self.total(name, meaning, lambda: counts, *labels)
        return counts

    def occurrences(self, name: str, meaning: str, events: Events, kind: type[Event]) -> None:
        """A counter of one class of event."""
        counts = self.counter(name, meaning)

        def count(event: Event) -> None:
            counts[()] += 1

        events.subscribe(kind, count)

    def histogram(
        self, name: str, meaning: str, bounds: Sequence[float], /, **labels: Iterable[str]
    ) -> dict[Any, Histogram]:
        """Histograms to `observe` into, with the same keys as a counter."""
        histograms = {key: Histogram(bounds) for key in _series(labels)}
        edges = [*(str(float(bound)) for bound in bounds), "+Inf"]

        def collect() -> Metric:
            family = HistogramMetricFamily(_PREFIX + name, meaning, labels=list(labels))
            for key, each in histograms.items():
                family.add_metric(
                    _values(key), list(zip(edges, accumulate(each.counts), strict=True)), each.total
                )
            return family

        self._add(name, collect)
        return histograms

    def collect(self) -> Iterator[Metric]:
        return (collect() for collect in self._families.values())

    def scrape(self) -> bytes:
        """Call it in the node's loop, where the state holds still."""
        return generate_latest(self.registry)

    def _reading(
        self,
        kind: type[GaugeMetricFamily | CounterMetricFamily],
        name: str,
        meaning: str,
        read: Callable[[], Reading],
        labels: Sequence[str],
    ) -> None:
        def collect() -> Metric:
            family, reading = kind(_PREFIX + name, meaning, labels=labels), read()
            for key, value in reading.items() if isinstance(reading, Mapping) else [((), reading)]:
                family.add_metric(_values(key), value)
            return family

        self._add(name, collect)

    def _add(self, name: str, collect: Callable[[], Metric]) -> None:
        if self._families.setdefault(name, collect) is not collect:
            raise ValueError(f"there is a metric {name!r} already")


def _series(labels: Mapping[str, Iterable[str]]) -> list[Any]:
    return [values[0] if len(values) == 1 else values for values in product(*labels.values())]


def _values(key: object) -> list[str]:
    return [str(value) for value in (key if isinstance(key, tuple) else (key,))]
