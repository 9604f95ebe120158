"""Watching a node must cost it a bounded amount, however the watcher behaves."""

import asyncio

from swmi.calls.events import ShortDataRouted
from swmi.store.call_records import Record
from swmi.telemetry.traces.records import End
from swmi.web import call_frames, feeds
from swmi.web.call_frames import frames_of
from swmi.web.feeds import Feed, Feeds
from swmi.web.recent_frames import RecentFrames


async def test_a_slow_reader_is_dropped_and_a_quick_one_misses_nothing(make_network, monkeypatch):
    monkeypatch.setattr(feeds, "MAX_UNREAD_BYTES", 1000)
    north = (await make_network(north={}))["north"]
    radio, readers = await north.radio(1001), Feeds(north.node)
    slow, quick = (Feed(readers, [ShortDataRouted], "test").read() for _ in range(2))
    await anext(slow), await anext(quick)
    for _ in range(20):
        radio.send_status(1001, 40_000)
        assert (await anext(quick)).count(b"short_data_routed") == 1
    assert [b"too slowly" in text async for text in slow] == [True]
    await quick.aclose()
    assert not readers.open and not north.node.runtime.events.wanted(ShortDataRouted)


async def test_a_long_call_keeps_its_ends_until_its_frames_are_forgotten(make_network, monkeypatch):
    monkeypatch.setattr(call_frames, "MAX_FRAMES", 20)
    north = (await make_network(north={}))["north"]
    frames = RecentFrames(north.node, 40_000)
    alpha, bravo = await north.radio(1001), await north.radio(1002, auto_answer=True)
    call = await alpha.call(bravo.identity)
    (live,) = north.node.control.calls.values()
    record = Record(*[None] * len(Record._fields))._replace(
        number=live.number, started_at=live.history.started_at, connections=""
    )

    async def after_talking(times):
        for _ in range(times):
            call.stop_talking()
            await asyncio.sleep(0.1)
            await call.push_to_talk()
        return await frames_of(record, 0, frames, End())

    found = await after_talking(10)
    assert found.is_complete and found.left_out > 0 and len(found.records) == 20
    assert found.records[0].is_uplink and found.records[0].time == live.history.started_at
    assert not (await after_talking(100)).is_complete
    assert sum(len(data) for _, _, _, data, *_ in frames.between(0, float("inf"))) < 40_000
