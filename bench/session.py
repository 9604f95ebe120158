"""How long and how large each measurement is, and the figures that several rows share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from bench import kamailio
from bench.rig import Rig, Sample, Unmeasurable, node, profile_of, relay
from swmi.load.profile import Profile
from swmi.load.results import Results
from swmi.load.search import find_max

LOW_RATE = 1000


class Sizes(NamedTuple):
    seconds: float
    repeats: int
    radios: int
    most_radios: int
    calls_up: int
    most_calls: int


FULL = Sizes(
    seconds=3, repeats=3, radios=100_000, most_radios=1_000_000, calls_up=15_000, most_calls=1_000_000
)
QUICK = Sizes(seconds=1, repeats=1, radios=20_000, most_radios=50_000, calls_up=1_500, most_calls=10_000)


class Saturation(NamedTuple):
    rate: float
    """The highest at which no call failed, and the p99 set-up time stayed within 300 ms."""
    sample: Sample
    is_generator_bound: bool


@dataclass
class Session:
    sizes: Sizes
    given_rate: float | None = None
    """Spares the search for the rate of saturation."""

    @property
    def saturation_rate(self) -> float:
        return self.given_rate or self.saturation.rate

    @cached_property
    def saturation(self) -> Saturation:
        # A trial is long enough that a rate 10 % too high builds a queue that the limits notice.
        profile = profile_of(self.sizes.radios, rate=4 * LOW_RATE, duration=self.sizes.seconds)
        with node(profile) as rig:
            rig.warm(2 * LOW_RATE)
            rate, is_generator_bound = self.given_rate, False
            if rate is None:
                search = find_max(profile, partial(_best_of_two, rig))
                if search.best is None:
                    raise Unmeasurable(search.conclusion())
                rate, is_generator_bound = search.best.profile.rate, search.limited_by == "generator"
            (sample,) = self.medians([rig], rate=rate, is_strict=False)
        return Saturation(rate, sample, is_generator_bound)

    @cached_property
    def low_rate(self) -> list[Sample]:
        """The node's, and the relay's."""
        profile = profile_of(10_000)
        with node(profile) as ours, relay(profile) as bare:
            return self.medians([ours.warm(LOW_RATE), bare.warm(LOW_RATE)], rate=LOW_RATE)

    @cached_property
    def kamailio(self) -> list[kamailio.Trial]:
        if (program := kamailio.program()) is None:
            return []
        if self.sizes is QUICK:
            return kamailio.measure(program, [LOW_RATE, 2 * LOW_RATE], warm_up=1, seconds=1)
        return kamailio.measure(program, [LOW_RATE << step for step in range(6)], warm_up=6, seconds=6)

    def medians(
        self,
        rigs: Sequence[Rig],
        rate: float,
        by: Callable[[Sample], float] = lambda sample: sample.cost,
        is_strict: bool = True,
        **changes: object,
    ) -> list[Sample]:
        """The middle run of each rig. They take turns, so that a slow spell of the machine hits all alike."""
        rounds = [
            [rig.offer(rate=rate, duration=self.sizes.seconds, **changes) for rig in rigs]
            for _ in range(self.sizes.repeats)
        ]
        middle = [sorted(samples, key=by)[len(samples) // 2] for samples in zip(*rounds, strict=True)]
        return [sample.sound() for sample in middle] if is_strict else middle


def _best_of_two(rig: Rig, trial: Profile) -> Results:
    """A narrow miss is tried again, or one hiccup of the machine would cap the whole search."""
    results = rig.run(trial).results
    return rig.run(trial).results if results.problems() and results.failed_percent < 10 else results
