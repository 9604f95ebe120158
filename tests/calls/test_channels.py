import asyncio

import pytest

from swmi.lab import CallState
from swmi.pdu import cmce
from swmi.pdu.cmce_values import CallStatus
from swmi.pdu.cmce_values import DisconnectCause as Cause


async def one_channel(make_network, **sections):
    north = (await make_network(north={"groups": [{"ssi": 9001}], **sections}))["north"]
    site = await north.site(7, channels=1)
    return north, [await site.radio(ssi) for ssi in range(1001, 1007)]


async def test_calls_queue_by_priority_until_a_timer(make_network):
    _, (a, _, c, _, e, _) = await one_channel(make_network)
    first = await a.call(1002, hook=False)
    low, high = c.dial(1004, hook=False, priority=1), e.dial(1006, hook=False, priority=5)
    await c.expect(cmce.DInfo, call_status=CallStatus.QUEUED)
    await first.hang_up()
    await high.connected()
    assert await low.ended(within=11) == Cause.CONGESTION


async def test_without_a_queue_a_call_is_refused_and_the_called_radio_never_knows(make_network):
    _, (a, _, c, d, _, _) = await one_channel(make_network, calls={"channel_queue": 0})
    await a.call(1002, hook=False)
    d.received.clear()
    assert await c.dial(1004).ended(within=0.1) == Cause.CONGESTION
    assert not d.received


@pytest.mark.parametrize("called", [1002, 9001])
async def test_an_emergency_call_pre_empts_a_channel(make_network, called):
    _, (a, _, c, _, e, _) = await one_channel(make_network)
    victim = await a.call(called, hook=False)
    emergency = await c.call(1004, hook=False, priority=15)
    assert victim.cause == Cause.PRE_EMPTED
    assert await e.dial(1006, priority=15).ended(within=11) == Cause.CONGESTION
    assert emergency.state is CallState.ACTIVE


async def test_a_group_call_reaches_a_full_site_later_and_frees_it_when_its_member_leaves(make_network):
    north, (a, _, c, d, _, _) = await one_channel(make_network)
    await c.attach(9001)
    individual = await a.call(1002, hook=False)
    await (await north.radio(1010, [9001])).call(9001)
    await asyncio.sleep(6)
    assert c.current_call is None
    await individual.hang_up()
    await (await c.incoming(within=0.1)).hang_up()
    await d.dial(1005, hook=False).connected(within=0.1)


async def test_a_call_cannot_be_restored_on_a_full_site(make_network):
    north, (a, *_) = await one_channel(make_network)
    await a.call(1002, hook=False)
    mover, other = await north.radio(1010), await north.radio(1011)
    await mover.call(1011, hook=False)
    with pytest.raises(Exception, match="restoration failed"):
        await mover.move_to(a.site)
    await other.expect(cmce.DRelease, disconnect_cause=Cause.OTHER_USER_RESTORATION_FAILED)
