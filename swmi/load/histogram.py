"""Latencies in HDR histograms, which merge without loss: microseconds, to within 1 %, up to an hour."""

from collections.abc import Iterable

from hdrh.histogram import HdrHistogram  # type: ignore[import-untyped]

_LONGEST = 3_600_000_000
PERCENTILES = {"p50": 50, "p90": 90, "p99": 99, "p99.9": 99.9, "max": 100}


class Histogram:
    def __init__(self, encoded: Iterable[str] = ()) -> None:
        """The sum of some encoded histograms."""
        self._counts = HdrHistogram(1, _LONGEST, 2)
        for text in encoded:
            self._counts.decode_and_add(text.encode())

    def __len__(self) -> int:
        return int(self._counts.get_total_count())

    def record(self, seconds: float) -> None:
        self._counts.record_value(int(seconds * 1e6) if 0 < seconds < 3600 else _LONGEST * (seconds > 0))

    def add(self, other: "Histogram") -> None:
        if other:
            self._counts.add(other._counts)

    def encode(self) -> str:
        """In HdrHistogram's own compressed form, which its tools in other languages read."""
        return str(self._counts.encode().decode())

    def milliseconds(self, percentile: float) -> float | None:
        return self._counts.get_value_at_percentile(percentile) / 1000 if self else None

    def summary(self) -> dict[str, float | None]:
        return {"count": len(self)} | {name: self.milliseconds(at) for name, at in PERCENTILES.items()}
