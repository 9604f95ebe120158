"""Keeping Python's garbage collector from stopping a large node.

A full collection visits every radio and call, which takes a second for half a million. Ended calls leave it
nothing, and only a closed link or HTTP connection may, so it can wait for a good moment.
"""

import asyncio
import gc
from collections.abc import Callable

YOUNG_SECONDS = 0.25
FEW_CALLS = 500
"""Visiting that many takes a few milliseconds."""
CHECK_SECONDS = 60
LONGEST_WAIT_SECONDS = 86_400
SMALL = 20_000
"""With fewer radios than this, and a call counted as ten, a full collection is too short to matter."""
_NEVER = 1 << 30


def take_over() -> None:
    """What start-up made stays for good, and young garbage is best collected some hundred calls at a time."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(8_000, 10, _NEVER)


async def collect_young(calls: Callable[[], int]) -> None:
    """Python waits for the objects to grow in number. While as many calls end as begin, they do not, and
    its next run would have to visit every call that is up."""
    while True:
        await asyncio.sleep(YOUNG_SECONDS)
        if calls() >= FEW_CALLS:
            gc.collect(1)


async def collect_when_quiet(radios: Callable[[], int], calls: Callable[[], int]) -> None:
    """A small node collects at each check. A large one waits an hour, and then until it has no call."""
    waited = 0
    while True:
        await asyncio.sleep(CHECK_SECONDS)
        waited += CHECK_SECONDS
        is_quiet = waited >= 3600 and not calls()
        if radios() + 10 * calls() < SMALL or is_quiet or waited >= LONGEST_WAIT_SECONDS:
            gc.collect()
            waited = 0
