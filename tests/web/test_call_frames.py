"""A call's ladder has all of its own frames and none of another's, in the console and from a trace."""

import asyncio
from dataclasses import replace

import pytest

from swmi.calls.events import CallStarted
from swmi.calls.identifiers import Pool
from swmi.pdu import cmce
from swmi.store.call_records import Record
from swmi.telemetry.ladder import Ladder
from swmi.telemetry.ladder.labels import label
from swmi.telemetry.traces.files import read_pcap, write_pcap
from swmi.telemetry.traces.recorder import Recorder
from swmi.telemetry.traces.records import AirRecord, End
from swmi.telemetry.traces.tags import Strand, Tagger
from swmi.web.call_frames import frames_of
from swmi.web.recent_frames import RecentFrames


class Watched:
    """A node with both its recent frames and a trace."""

    def __init__(self, swmi, path):
        self.calls, self.records, self._path = [], [], path
        self._recorder = Recorder(self.records.append, asyncio.get_running_loop().time)
        swmi.on_start.append(self._watch)

    def _watch(self, node):
        self.frames = RecentFrames(node, 1_000_000)
        self._recorder.attach(node.runtime)
        node.runtime.events.subscribe(CallStarted, lambda event: self.calls.append(event.call))

    async def in_console(self, call):
        record = Record(*[None] * len(Record._fields))._replace(
            number=call.number,
            started_at=call.history.started_at,
            ended_at=call.history.ended_at,
            connections=" ".join(
                f"{peer!r}:{number}:{'out' if ours else 'in'}"
                for peer, number, ours in call.history.connections
            ),
        )
        return names(Ladder.of((await frames_of(record, 0, self.frames, End())).records).arrows)

    def in_trace(self, *, tags=True):
        untagged = [replace(each, call="") if isinstance(each, AirRecord) else each for each in self.records]
        write_pcap(self._path, self.records if tags else untagged)
        return [names(arrows) for arrows in Ladder.of(read_pcap(self._path)).calls().values()]

    async def ladders(self):
        """Of each call, on which the console and the trace must agree."""
        found = [await self.in_console(call) for call in self.calls]
        assert found == self.in_trace()
        return found


def names(arrows):
    return [label(arrow).name for arrow in arrows]


@pytest.fixture
async def network(make_network):
    return await make_network(north={"groups": [{"ssi": 9001}]}, south={})


@pytest.fixture
async def watched(network, tmp_path):
    watched = Watched(network["north"], tmp_path / "trace.pcap")
    await network["north"].start()
    await asyncio.sleep(5)
    return watched


@pytest.mark.parametrize("called", [1002, 9001])
async def test_an_identifier_that_is_lent_again_at_once_names_another_call(network, watched, called):
    north = network["north"]
    north.node.control.identifiers = Pool([7])
    alpha, _ = await north.radio(1001, [9001]), await north.radio(1002, [9001], auto_answer=True)
    for _ in range(2):
        await (await alpha.call(called)).hang_up()
    await network.settle()
    first, second = await watched.ladders()
    assert first == second and (first[0], first[-1]) == ("U-SETUP", "D-RELEASE")


async def test_a_refused_call_has_its_set_up(network, watched):
    alpha = await network["north"].radio(1001)
    for called in (1099, 1098):
        await alpha.dial(called).ended()
    first, second = await watched.ladders()
    assert first == second and (first[0], first[-1]) == ("U-SETUP", "D-RELEASE")
    assert watched.in_trace(tags=False) == [first, second]


async def test_a_call_reference_that_a_new_link_lends_again_names_another_call(network, watched):
    alpha, bravo = await network["north"].radio(1001), await network["south"].radio(2001, auto_answer=True)
    for _ in range(2):
        network.link("north", "south").reset()
        await asyncio.sleep(0.2)
        await (await alpha.call(bravo.identity)).hang_up()
        await network.settle()
    assert watched.calls[0].history.connections == watched.calls[1].history.connections
    first, second = await watched.ladders()
    assert first == second and first.count("ISIIC-SETUP") == 1 and "RELEASE COMPLETE" in first
    assert watched.in_trace(tags=False) == [first, second]


async def test_calls_before_and_after_a_restart_stay_apart_in_a_trace(network, watched):
    north = network["north"]
    for _ in range(2):
        await (await north.radio(1001, [9001])).call(9001)
        await north.crash()
        await asyncio.sleep(1)
        await north.start()
    assert [call.number for call in watched.calls] == [1, 1]
    assert [ladder.count("U-SETUP") for ladder in watched.in_trace()] == [1, 1]


async def test_only_the_signalling_of_calls_takes_room(network, watched):
    alpha, bravo = await network["north"].radio(1001), await network["south"].radio(2001, auto_answer=True)
    call = await alpha.call(bravo.identity)
    call.speak(b"speech")
    alpha.send_status(1001, 40_000)
    await network.settle()
    kept = list(watched.frames.between(0, float("inf")))
    assert not any(b"speech" in octets or kind is cmce.UStatus for _, _, _, octets, kind, _ in kept)


async def test_nothing_is_tagged_when_nothing_is_kept(network):
    node = network["south"].node
    RecentFrames(node, 0)
    assert node.air.tap is node.stack.tap is None and not node.runtime.events.wanted(CallStarted)


def test_a_set_up_follows_its_radio_into_another_call_and_a_refused_one_does_not():
    tagger, dialled, joined = Tagger(), Strand(), Strand()
    set_up = tagger.air(1001, cmce.USetup, None)
    tagger.air(1001, cmce.DCallProceeding, dialled)
    second = tagger.air(1001, cmce.USetup, None)
    assert tagger.air(1001, cmce.DRelease, None) is second
    tagger.air(1001, cmce.DConnect, joined)
    assert set_up.call is joined.call is not second.call
