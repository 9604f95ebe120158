"""A node's instruments in Prometheus's format."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from swmi.core.meters import Instrument, Meters

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Exposition(Collector):
    def __init__(self, meters: Meters) -> None:
        self.meters = meters
        self.registry = CollectorRegistry()
        self.registry.register(self)

    def collect(self) -> Iterator[Metric]:
        for name, instrument in self.meters.instruments.items():
            yield (_histograms if instrument.kind == "histogram" else _numbers)(f"swmi_{name}", instrument)

    def scrape(self) -> bytes:
        """Call it in the node's loop, where the state holds still."""
        return generate_latest(self.registry)


def _numbers(name: str, instrument: Instrument) -> Metric:
    kind = GaugeMetricFamily if instrument.kind == "gauge" else CounterMetricFamily
    family, reading = kind(name, instrument.meaning, labels=instrument.labels), instrument.read()
    for key, value in reading.items() if isinstance(reading, Mapping) else [((), reading)]:
        family.add_metric(_values(key), value)
    return family


def _histograms(name: str, instrument: Instrument) -> Metric:
    family = HistogramMetricFamily(name, instrument.meaning, labels=instrument.labels)
    for key, each in instrument.read().items():
        edges = [*(str(float(bound)) for bound in each.bounds), "+Inf"]
        family.add_metric(_values(key), list(zip(edges, accumulate(each.counts), strict=True)), each.total)
    return family


def _values(key: object) -> list[str]:
    return [str(value) for value in (key if isinstance(key, tuple) else (key,))]
