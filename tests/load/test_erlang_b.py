"""The generator and the node together, against queueing theory."""

from statistics import mean, stdev

import pytest

CHANNELS = 4
HOLD = 0.05
BATCHES = 10
STUDENT_T = 3.25  # 99 %, two-sided, for 9 degrees of freedom


def erlang_b(erlangs, channels):
    blocking = 1.0
    for channel in range(1, channels + 1):
        blocking = erlangs * blocking / (channel + erlangs * blocking)
    return blocking


def test_the_formula_agrees_with_a_sum_worked_by_hand():
    assert erlang_b(2, 4) == pytest.approx((16 / 24) / (1 + 2 + 2 + 8 / 6 + 16 / 24))


@pytest.mark.parametrize("erlangs", [2, 4, 8])
async def test_blocking_matches_erlang_b(make_network, offer, erlangs):
    network = await make_network(north={"calls": {"channel_queue": 0}})
    rate = erlangs / HOLD
    results = await offer(
        network,
        arrivals="poisson",
        rate=rate,
        duration=4000 / rate,
        sites=1,
        channels=CHANNELS,
        calls={"hold": HOLD},
    )

    assert set(results.causes) == {"congestion"} and not results.skipped
    # Blocked calls come in runs, so the interval is taken from batch means, not from the binomial.
    size = len(results.timeline) // BATCHES
    batches = [results.timeline[n * size : (n + 1) * size] for n in range(BATCHES)]
    blocking = [sum(each.failed for each in batch) / sum(each.offered for each in batch) for batch in batches]
    half_width = STUDENT_T * stdev(blocking) / BATCHES**0.5
    assert mean(blocking) == pytest.approx(erlang_b(erlangs, CHANNELS), abs=half_width)
    # The check could tell one channel more or fewer.
    assert all(abs(mean(blocking) - erlang_b(erlangs, CHANNELS + off)) > half_width for off in (-1, 1))
