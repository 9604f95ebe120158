import asyncio
import gc
from collections import deque

import pytest

from swmi.node import collector


@pytest.mark.parametrize(
    ("radios", "calls", "collections"),
    [(1000, 10, 24 * 60), (500_000, 0, 24), (500_000, 1, 1), (1000, 5000, 1)],
)
async def test_full_collections_in_a_day(monkeypatch, radios, calls, collections):
    done = []
    monkeypatch.setattr(collector.gc, "collect", lambda: done.append(None))
    task = asyncio.create_task(collector.collect_when_quiet(lambda: radios, lambda: calls))
    await asyncio.sleep(86_401)
    task.cancel()
    assert len(done) == collections


async def test_objects_that_replace_others_are_not_left_for_one_long_run():
    calls, before = deque([] for _ in range(20_000)), gc.get_threshold()
    gc.collect()
    gc.set_threshold(8_000, 10, 1 << 30)
    task = asyncio.create_task(collector.collect_young(calls.__len__))
    try:
        for _ in range(200):  # a second is 2,000 calls that end, and as many that begin
            for _ in range(100):
                calls.popleft()
                calls.append([])
            await asyncio.sleep(0.05)
        young = len(gc.get_objects(0)) + len(gc.get_objects(1))
    finally:
        task.cancel()
        gc.set_threshold(*before)
    assert young < 2000
