"""When calls are due. The schedule never looks at the node, which is what makes the load open-loop."""

from collections.abc import Iterator
from itertools import count
from math import sqrt
from random import Random
from typing import NamedTuple

from swmi.load.profile import Profile, Shard


class Stretch(NamedTuple):
    """A span of time over which the rate is a straight line."""

    start: float
    length: float
    rate: float
    slope: float

    @property
    def calls(self) -> float:
        return (self.rate + self.slope * self.length / 2) * self.length


def stretches(profile: Profile) -> Iterator[Stretch]:
    start, ramp = 0.0, profile.ramp
    for end, factor in _levels(profile):
        rate, end = profile.rate * factor, min(end, profile.duration)
        if start < ramp:
            yield Stretch(start, min(end, ramp) - start, rate * start / ramp, rate / ramp)
            start = min(end, ramp)
        if start < end:
            yield Stretch(start, end - start, rate, 0)
        if (start := end) >= profile.duration:
            return


def _levels(profile: Profile) -> Iterator[tuple[float, float]]:
    """Until when each factor holds. A burst closes its period, so that a run opens calmly."""
    if (bursts := profile.bursts) is None:
        yield profile.duration, 1
        return
    for number in count(1):
        yield number * bursts.every - bursts.length, 1
        yield number * bursts.every, bursts.factor


def due_times(profile: Profile, shard: Shard, random: Random) -> Iterator[float]:
    """Seconds from the start. Gaps are drawn in calls, and turned into time by the rate of the moment."""
    is_poisson, gap = profile.arrivals == "poisson", shard.of
    position = random.expovariate(1 / gap) if is_poisson else shard.number + 0.5
    for stretch in stretches(profile):
        start, _, rate, slope = stretch
        calls = stretch.calls
        while position < calls:
            if slope:
                yield start + (sqrt(rate * rate + 2 * slope * position) - rate) / slope
            else:
                yield start + position / rate
            position += random.expovariate(1 / gap) if is_poisson else gap
        position -= calls
