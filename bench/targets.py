"""The rows that have a target. Each one's docstring is its line in `--list`."""

from collections.abc import Iterator
from statistics import median

from bench.rig import Rig, Unmeasurable, node, profile_of, relay
from bench.session import LOW_RATE, Session
from bench.table import Figure, number

_MEGABYTE = 1e6
_TIMEOUT = 5


def saturation(session: Session) -> Iterator[Figure]:
    """Calls per CPU-second at the highest sustainable rate, against Kamailio"""
    rate, sample, is_generator_bound = session.saturation
    ours, results = 1e6 / sample.cost, sample.results
    notes = [f"at {rate:,g} calls/s", f"node {sample.cpu_seconds / results.seconds:.0%} busy"]
    notes += [f"{results.failed_percent:.2g} % failed"] * bool(results.causes)
    notes += ["the generator set the limit"] * is_generator_bound
    trials = session.kamailio
    low = trials[0].calls_per_cpu_second if trials and trials[0].is_kept_up else None
    notes += ["Kamailio's calls failed"] * bool(trials and low is None)
    measure = "Calls per CPU-second at saturation, 10 sites"
    yield Figure(measure, ours, "calls", low, "Kamailio at 1,000/s", at_least=3, note=", ".join(notes))
    best = max((trial.calls_per_cpu_second for trial in trials), default=None)
    each = ", ".join(f"{number(trial.calls_per_cpu_second)} at {trial.rate:,}/s" for trial in trials)
    yield Figure("The same", ours, "calls", best, "Kamailio's best", at_least=1, note=each)


def cpu(session: Session) -> Iterator[Figure]:
    """CPU a call at 1,000 calls/s, against the bare relay"""
    ours, bare = session.low_rate
    yield Figure("CPU a call at 1,000 calls/s", ours.cost, "µs", bare.cost, "bare relay", at_most=2)


def latency(session: Session) -> Iterator[Figure]:
    """p99 set-up time at half of saturation, against the bare relay"""
    rate, profile = session.saturation_rate / 2, profile_of(session.sizes.radios, arrivals="poisson")
    with node(profile) as rig, relay(profile) as other:
        ours, bare = session.medians([rig.warm(rate), other.warm(rate)], rate, by=lambda sample: sample.p99)
    measure = f"p99 set-up time at half of saturation, {session.sizes.radios:,} radios"
    note = f"{rate:,g} calls/s, Poisson; p50 {number(ours.results.setup.milliseconds(50) or 0)} ms"
    yield Figure(measure, ours.p99, "ms", bare.p99, "bare relay", at_most=5, note=note)


def scale(session: Session) -> Iterator[Figure]:
    """CPU a call with many calls up and many radios, against few"""
    sizes, rate = session.sizes, 1.5 * LOW_RATE

    def steady_cost(radios: int, calls_up: int) -> float:
        """Every call is equally long, so from the end of the first, as many end as begin."""
        hold = calls_up / rate
        with node(profile_of(radios)) as rig:
            duration = hold + 1 + sizes.seconds * sizes.repeats
            sample = rig.warm(rate).offer(
                rate=rate, duration=duration, times="constant", calls={"hold": hold}
            )
        first, *_, last = sample.sound().after(hold + 0.5)
        return (
            1e6
            * (last.cpu_seconds - first.cpu_seconds)
            / (last.progress.completed - first.progress.completed)
        )

    large, small = steady_cost(sizes.most_radios, sizes.calls_up), steady_cost(1000, 100)
    measure = f"CPU a call with {sizes.calls_up:,} calls up and {sizes.most_radios:,} radios"
    yield Figure(measure, large, "µs", small, "100 and 1,000", at_most=1.25, note=f"{rate:,g} calls/s")


def talker(session: Session) -> Iterator[Figure]:
    """CPU for a change of talker in a group of 10,000, against one of 10"""

    def cost(rig: Rig) -> float:
        # One call, due after 0.5 s, in which the floor changes hands as fast as it can until the end.
        sample = rig.offer(rate=1, duration=1.5).sound()
        if not (changes := len(sample.results.histogram("floor"))):
            raise Unmeasurable("the talker never changed")
        return 1e6 * sample.cpu_seconds / changes

    large, small = (
        profile_of(size, mix={"group": 1}, groups={"ssi": 9000, "size": size, "spurts": 1_000_000})
        for size in (10_000, 10)
    )
    with node(large) as many, node(small) as few:
        rounds = [(cost(many), cost(few)) for _ in range(2 * session.sizes.repeats - 1)]
    ours, reference = map(median, zip(*rounds, strict=True))
    measure = "CPU for a change of talker, group of 10,000 on 10 sites"
    yield Figure(measure, ours, "µs", reference, "group of 10", at_most=1.25)


def memory(session: Session) -> Iterator[Figure]:
    """Memory a registered radio"""
    radios = session.sizes.radios
    with node(profile_of(radios)) as rig:
        each = (rig.memory() - rig.memory_before_radios) / radios
    note = f"{radios:,} radios; {rig.memory_before_radios / _MEGABYTE:.0f} MB before the first"
    yield Figure("Memory a registered radio", each, "bytes", at_most=600, note=note)


def leak(session: Session) -> Iterator[Figure]:
    """Memory after a million calls, against after 100,000"""
    # Nearer saturation, one slow moment of the machine builds a queue, whose memory would pass for a leak.
    calls, rate = session.sizes.most_calls, session.saturation_rate / 2
    with node(profile_of(20_000)) as rig:
        done, sizes = 0, []
        for goal in (calls // 10, calls):
            while done < goal:
                sample = rig.offer(rate=rate, duration=max(goal - done, 10) / rate)
                if not sample.results.completed:
                    sample.sound()
                done += sample.results.completed.total()
            sizes.append(rig.memory() / _MEGABYTE)
    yield Figure(
        f"Memory after {calls:,} calls", sizes[1], "MB", sizes[0], f"after {calls // 10:,}", at_most=1.05
    )


def generator(session: Session) -> Iterator[Figure]:
    """The generator's CPU a call, against the node's"""
    for when, sample in (("saturation", session.saturation.sample), ("1,000 calls/s", session.low_rate[0])):
        measure = f"Generator's CPU a call at {when}"
        yield Figure(measure, sample.generator_cost, "µs", sample.cost, "node", at_most=1)


def overload(session: Session) -> Iterator[Figure]:
    """Completed calls, emergency calls and memory at twice the sustainable rate"""
    peak, seconds = session.saturation_rate, 4 * session.sizes.seconds
    # Enough radios that they do not run out, even if every answer comes as late as it may.
    with node(profile_of(round(2 * peak * 2 * _TIMEOUT), timeout=_TIMEOUT)) as rig:
        before = rig.warm(peak / 2).memory()
        sample = rig.offer(rate=2 * peak, duration=seconds, mix={"individual": 199, "emergency": 1})
    results = sample.results
    first, *_, last = readings = sample.after(seconds / 4)
    span = last.progress.seconds - first.progress.seconds
    completed = (last.progress.completed - first.progress.completed) / span
    offered = (last.progress.offered - first.progress.offered) / span
    notes = [f"{offered:,.0f} calls/s reached the node"]
    notes += [
        f"{cause} {count / results.offered.total():.1%}" for cause, count in results.causes.most_common(3)
    ]
    notes += [f"{count:,} skipped ({reason})" for reason, count in results.skipped.items()]
    is_twice = offered >= 1.9 * peak
    notes += ["no verdict, since the generator fell short"] * (not is_twice)
    measure = f"Completed at {'twice' if is_twice else f'{offered / peak:.1f} times'} the sustainable rate"
    yield Figure(
        measure, completed, "calls/s", peak, "peak", 0.8 if is_twice else None, note=", ".join(notes)
    )
    share = 100 * results.completed["emergency"] / max(results.offered["emergency"], 1)
    note = f"p99 set-up {number(results.histogram('emergency').milliseconds(99) or 0)} ms"
    yield Figure("Emergency calls completed meanwhile", share, "%", at_least=100, note=note)
    half = len(readings) // 2
    early, late = (
        max(each.memory for each in part) / _MEGABYTE for part in (readings[:half], readings[half:])
    )
    note = f"{before / _MEGABYTE:.0f} MB before it"
    yield Figure(
        "Peak memory late in the overload", late, "MB", early, "early in it", at_most=1.05, note=note
    )


def records(session: Session) -> Iterator[Figure]:
    """Calls per CPU-second with stored call records and ladders, against neither"""
    rate, profile = 0.6 * session.saturation_rate, profile_of(session.sizes.radios)
    # Even without a store, a node keeps its latest records and ladders in memory.
    neither = {"SWMI_STORE__CALL_RECORDS": "0", "SWMI_HTTP__LADDER_MEGABYTES": "0"}
    with node(profile, SWMI_STORE__PATH="records.db") as keeping, node(profile, **neither) as plain:
        rigs = [keeping.warm(rate), plain.warm(rate)]
        before = [rig.cpu_seconds() for rig in rigs]
        # Totals over all the turns, since the store writes a run's last records after that run.
        completed = [0, 0]
        for _ in range(session.sizes.repeats):
            for place, rig in enumerate(rigs):
                sample = rig.offer(rate=rate, duration=session.sizes.seconds).sound()
                completed[place] += sample.results.completed.total()
        ours, reference = (completed[n] / (rigs[n].cpu_seconds() - before[n]) for n in range(2))
    measure = "Calls per CPU-second with stored call records and ladders"
    yield Figure(measure, ours, "calls", reference, "neither", at_least=0.85, note=f"{rate:,.0f} calls/s")
