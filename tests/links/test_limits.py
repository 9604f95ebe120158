import asyncio

import pytest

from swmi.core.settings import Address
from swmi.lab import LinkLost, Site
from swmi.links import framed, open_files
from swmi.links.air_frames import Kind, frame, pdu_frame
from swmi.pdu import cmce, mm
from swmi.pdu.cmce_values import DisconnectCause as Cause


async def test_a_site_needs_one_of_the_tokens(make_network):
    network = await make_network(north={"air": {"tokens": ["first", "sécond"]}})
    sockets, address = network.wires.host("outside"), Address("north", 7100)
    assert (await Site.connect(address, token="sécond", sockets=sockets)).is_connected
    for token in (None, "", "firs", 7):
        with pytest.raises(LinkLost, match='needs a "token"'):
            await Site.connect(address, token=token, sockets=sockets)


async def test_one_site_too_many_is_told_why(make_network, monkeypatch):
    north = (await make_network(north={"air": {"max_sites": 2}}))["north"]
    first, _ = await north.site(), await north.site()
    with pytest.raises(LinkLost, match=r"raise air\.max_sites"):
        await north.site()
    first.disconnect()
    await north.network.settle()
    monkeypatch.setattr(open_files, "file_limit", lambda: 101)
    with pytest.raises(LinkLost, match="may open only 101 files"):
        await north.site()


async def test_a_flooding_site_waits_its_turn_loses_nothing_and_delays_no_other(make_network):
    north = (await make_network(north={"air": {"max_pdus_per_second": 1000}}))["north"]
    flooder, a, _ = await (await north.site(9)).radio(1009), await north.radio(1001), await north.radio(1002)
    demand = pdu_frame(flooder.identity, mm.ULocationUpdateDemand(location_update_type=2).encode())
    flooder.site.write(demand * 5000)
    await north.network.settle()
    await a.dial(1002, hook=False).connected(within=0.01)
    answered = north.node.air.sent
    assert answered[mm.DLocationUpdateAccept] < 2000
    await asyncio.sleep(6)
    assert answered[mm.DLocationUpdateAccept] == 5003


@pytest.mark.parametrize("limit", [10, 1000])
async def test_bursts_are_borne_but_a_site_that_stays_over_its_rate_is_told(make_network, limit):
    north = (await make_network(north={"air": {"max_pdus_per_second": limit}}))["north"]
    site, other = await north.site(), await north.site()

    async def send(seconds, a_second):
        for _ in range(seconds):
            site.write(frame(Kind.KEEPALIVE) * a_second)
            await asyncio.sleep(1)

    for _ in range(3):
        await send(1, 5 * limit)
        await send(6, limit // 10)
    assert site.is_connected
    await send(12, 2 * limit)
    assert f"over {limit} frames a second for 10 s" in site.reason and other.is_connected


async def test_a_site_that_is_behind_has_new_calls_shed_but_not_emergencies_or_clearing(make_network):
    north = (await make_network(north={"air": {"max_pdus_per_second": 1000}}))["north"]
    a, b, c, _, e, _ = [await north.radio(ssi) for ssi in range(1001, 1007)]
    running = await a.call(1002, hook=False)
    for _ in range(2000):
        b.send(cmce.UInfo(call_identifier=running.identifier))
    ordinary, emergency = c.dial(1004, hook=False), e.dial(1006, hook=False, priority=15)
    await running.hang_up()
    assert await ordinary.ended() == Cause.CONGESTION
    await emergency.connected()
    await asyncio.sleep(2)
    await c.call(1004, hook=False)
    assert north.node.air.calls_shed == 1


async def test_a_queue_that_a_burst_may_have_is_too_long_in_overload(make_network):
    north = (await make_network(north={}))["north"]
    caller = await north.radio(1001)
    (link,) = north.node.air.links

    async def cause_after_waiting(seconds):
        link.rest(until=link.loop.time() + seconds)
        return await caller.dial(1002).ended()

    causes = [await cause_after_waiting(seconds) for seconds in (0.2, 0.3, 0.2, 0.01)]
    await asyncio.sleep(1)
    causes.append(await cause_after_waiting(0.2))
    assert [cause == Cause.CONGESTION for cause in causes] == [False, True, True, False, False]


async def test_a_site_that_stops_reading_is_dropped_and_its_calls_end(make_network, monkeypatch):
    monkeypatch.setattr(framed, "MAX_UNSENT_BYTES", 10_000)
    north = (await make_network(north={}))["north"]
    talker, deaf = await north.radio(1001), await (await north.site(9)).radio(1002)
    call = await talker.call(1002, hook=False)
    deaf.site.transport.pause_reading()
    for _ in range(100):
        call.speak(bytes(200))
    assert await call.ended() == Cause.CALLED_PARTY_NOT_REACHABLE


async def test_a_site_with_hundreds_of_radios_in_calls_drops_alone(make_network):
    north = (await make_network(north={"groups": [{"ssi": 9001}]}))["north"]
    doomed = await north.site(9)
    radios = [await doomed.radio(ssi, [9001]) for ssi in range(2000, 2400)]
    for caller, called in zip(radios[::2], radios[1::2], strict=True):
        await caller.call(called.identity, hook=False)
    a, b = await north.radio(1001, [9001]), await north.radio(1002, [9001])
    call = await a.call(9001)
    doomed.disconnect()
    await north.network.settle()
    call.speak(b"still up")
    assert await b.current_call.hear() == b"still up"
    assert len(north.node.control.calls) == 1 and len(north.node.registry.radios) == 2
