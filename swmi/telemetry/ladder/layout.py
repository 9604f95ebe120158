"""Where the lanes stand, in characters or in pixels."""

from collections.abc import Iterable, Sequence
from itertools import accumulate


def positions(least_gaps: Sequence[float], spans: Iterable[tuple[int, int, float]]) -> list[float]:
    """From 0. A span is two lanes and the room that its label needs; short spans have the first say."""
    gaps = list(least_gaps)
    for one, other, needed in sorted(set(spans), key=lambda span: (abs(span[0] - span[1]), span)):
        left, right = sorted((one, other))
        if left < right and (lacking := needed - sum(gaps[left:right])) > 0:
            gaps[left:right] = [gap + lacking / (right - left) for gap in gaps[left:right]]
    return [0.0, *accumulate(gaps)]
