"""Three real `swmi run` processes over TCP: a group call, and what becomes of it when they fail."""

import asyncio
import os
import signal
import subprocess
import tomllib
from contextlib import AsyncExitStack, suppress

import pytest

from swmi.lab import CallFailed, NoAnswer, Site
from swmi.pdu import mm
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import TransmissionGrant as Grant
from tests.federation.relay import Relay
from tests.processes import Federation, wait_until
from tests.tools import require

pytestmark = pytest.mark.real_time

GROUP = "901-1-9001"
QUICK = {"timers": {"isi_probe": 0.3, "pss1_t322": 2}}
NORTH = {"groups": [{"ssi": 9001, "participants": ["901-2", "901-3"]}], **QUICK}


@pytest.fixture
async def nodes(tmp_path):
    """North dials the other two through relays, so its group calls cross those."""
    async with AsyncExitStack() as stack:
        relays = {name: await stack.enter_async_context(Relay()) for name in ("centre", "south")}
        peers = [{"mcc": 901, "mnc": mnc, "address": r.address} for mnc, r in enumerate(relays.values(), 2)]
        nodes = Federation(tmp_path, north=NORTH | {"isi": {"peers": peers}}, centre=QUICK, south=QUICK)
        for name, relay in relays.items():
            host, port = tomllib.loads(nodes[name].config.read_text())["isi"]["listen"].split(":")
            relay.target = host, int(port)
        await asyncio.to_thread(nodes.__enter__)
        stack.push(nodes)
        nodes.relays = relays
        yield nodes


async def radios_of(nodes):
    return [await (await Site.connect(node.air)).radio(1001, [GROUP]) for node in nodes.values()]


async def group_call(radios):
    """From the centre SwMI, so that north controls it and south takes part."""
    north, centre, south = radios
    for _ in range(100):  # until north's links are up, which the relays let it believe too early
        with suppress(CallFailed, NoAnswer):
            calling = await centre.call(GROUP)
            return await north.incoming(), calling, await south.incoming(within=10)
        await asyncio.sleep(0.1)
    raise AssertionError("the call never reached all three SwMIs")


async def is_idle(node):
    await asyncio.to_thread(
        wait_until, lambda: node.metric("swmi_resources_held") == 0, f"{node.name} to be idle"
    )


async def test_a_group_call_crosses_three_processes_and_tshark_reads_its_isi_bytes(nodes, tmp_path):
    north, centre, south = await group_call(await radios_of(nodes))
    centre.speak(b"from the centre")
    assert await north.hear() == await south.hear() == b"from the centre"
    assert await south.push_to_talk() == Grant.QUEUED
    centre.stop_talking()
    await south.granted()
    south.speak(b"from the south")
    assert await north.hear() == await centre.hear() == b"from the south"
    assert north.talker == centre.talker == south.radio.identity
    await centre.hang_up()
    assert await north.ended() == await south.ended() == Cause.USER_REQUESTED

    stream = max(nodes.relays["south"].streams, key=len)
    dump = "".join(f"{'IO'[sent]} 0000 {data.hex(' ')}\n" for sent, data in stream)
    capture = tmp_path / "isi.pcap"
    subprocess.run(
        [require("text2pcap"), "-qD", "-T", "50000,4029", "-", capture], input=dump.encode(), check=True
    )

    def tshark(*arguments):
        command = [require("tshark"), "-r", capture, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    assert tshark("-Y", "_ws.malformed || _ws.expert.severity >= error") == ""
    seen = set(
        tshark("-T", "fields", "-e", "q931.message_type", "-e", "q932.ros.global").replace(",", " ").split()
    )
    assert {"0x05", "0x07", "0x62", "0x20", "0x45", "0.4.0.392.0"} <= seen


async def test_the_survivors_of_a_killed_controlling_swmi_clear_and_its_restart_heals_all(nodes):
    radios = await radios_of(nodes)
    _, centre, south = await group_call(radios)
    nodes["north"].stop(signal.SIGKILL)
    assert await centre.ended() == await south.ended() != Cause.UNKNOWN
    with pytest.raises(CallFailed):
        await radios[1].dial(GROUP).connected(within=5)
    await asyncio.to_thread(nodes["north"].start)
    forgotten = radios[0]
    forgotten.site = await Site.connect(nodes["north"].air)
    for address in (forgotten.identity, *forgotten.groups):
        forgotten.site.tune(forgotten, address)
    forgotten.send_status(1001, 0x8001)
    await forgotten.expect(mm.DLocationUpdateCommand)
    await forgotten.expect(mm.DLocationUpdateAccept)
    await asyncio.to_thread(nodes.wait_peered)
    north, centre, _ = await group_call(radios)
    centre.speak(b"back")
    assert await north.hear() == b"back"


async def test_a_frozen_controlling_swmi_is_noticed_and_catches_up_when_it_thaws(nodes):
    radios = await radios_of(nodes)
    north, centre, south = await group_call(radios)
    os.kill(nodes["north"].pid, signal.SIGSTOP)
    assert await centre.ended(within=30) == await south.ended(within=30) != Cause.UNKNOWN
    os.kill(nodes["north"].pid, signal.SIGCONT)
    await north.hang_up()
    for node in nodes.values():
        await is_idle(node)
    await asyncio.to_thread(nodes.wait_peered)
    await group_call(radios)


async def test_a_partitioned_swmi_drops_out_and_enters_late_when_the_partition_heals(nodes):
    _, centre, south = await group_call(await radios_of(nodes))
    nodes.relays["south"].partition()
    assert await south.ended(within=30) != Cause.UNKNOWN
    assert centre.is_talking
    nodes.relays["south"].heal()
    south = await south.radio.incoming(within=30)
    centre.speak(b"healed")
    assert await south.hear() == b"healed"
