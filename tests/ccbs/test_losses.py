"""A user, its site, the link or the peer goes away, in each state of a request."""

import asyncio

import pytest

from swmi.lab.services.ccbs import CcbsRefused
from swmi.pdu.ccbs_values import CancellationCause, RejectCause
from tests.ccbs.rig import STATES, Rig, complete, failure_of, meet_busy, reach


async def come_back(radio, swmi):
    radio.is_automatic = True
    await radio.move_to(await swmi.site())


@pytest.mark.parametrize("state", STATES)
async def test_user_a_switches_off(rig, state):
    await reach(rig, state)
    rig.a.switch_off()
    await rig.network.settle()
    assert rig.states() == []
    assert [event.outcome for event in rig.ended] == ["cancelled"]


async def test_user_a_switches_off_while_its_call_is_retained(rig):
    busy = await rig.occupy(rig.b)
    await meet_busy(rig.a, rig.b.identity)
    await busy.hang_up()
    rig.a.switch_off()
    assert await rig.network.leftovers(after=1) == {}


@pytest.mark.parametrize("state", ["invoked", "guarded", "suspended", "recalled"])
async def test_user_a_loses_its_site_and_is_recalled_when_it_is_back(rig, state):
    request = await reach(rig, state)
    rig.a.site.disconnect()
    await rig.busy.hang_up()
    await rig.network.settle(120)
    assert rig.states() == STATES["suspended"]
    await come_back(rig.a, rig.swmi_a)
    await rig.network.settle(6)
    await complete(request)


async def test_user_a_loses_its_site_during_the_ccbs_call(rig):
    await reach(rig, "calling")
    rig.a.site.disconnect()
    await rig.network.settle()
    assert rig.states() == []
    assert [event.cause for event in rig.ended] == [CancellationCause.BASIC_CALL_FAILED]


def switch_off(radio):
    radio.switch_off()


def lose_site(radio):
    radio.site.disconnect()


@pytest.mark.parametrize("leave", [switch_off, lose_site])
@pytest.mark.parametrize("state", ["invoked", "guarded", "suspended"])
async def test_user_b_is_not_free_until_it_is_back(rig, state, leave):
    request = await reach(rig, state)
    leave(rig.b)
    if rig.a.current_call is not None:
        await rig.a.current_call.hang_up()
    await rig.network.settle(120)
    assert rig.states() == STATES["invoked"]
    await come_back(rig.b, rig.swmi_b)
    await complete(request)


@pytest.mark.parametrize("leave", [switch_off, lose_site])
@pytest.mark.parametrize("state", ["recalled", "calling"])
async def test_the_ccbs_call_fails_if_user_b_has_gone(rig, state, leave):
    request = await reach(rig, state)
    leave(rig.b)
    await rig.network.settle()
    await failure_of(request.call or request.accept())
    assert await request.ended(1) == CancellationCause.BASIC_CALL_FAILED
    await rig.network.settle()
    assert rig.states() == []


@pytest.fixture
async def apart(make_network):
    return await Rig(await make_network(north={}, south={}), "south").start()


@pytest.mark.parametrize("mishap", ["cut", "freeze", "crash"])
@pytest.mark.parametrize("state", STATES)
async def test_user_a_is_told_when_the_peer_is_lost(apart, state, mishap):
    request = await reach(apart, state)
    if mishap == "crash":
        await apart.swmi_b.crash()
    else:
        getattr(apart.network.link("north", "south"), mishap)()
    cause = CancellationCause.BASIC_CALL_FAILED if state == "calling" else CancellationCause.ANY_REASON
    assert await request.ended(19) == cause
    await apart.network.settle(15)
    assert [what for what in apart.network.holdings() if "ccbs" in what.lower()] == []
    assert len(apart.ended) == 1


@pytest.mark.parametrize("state", STATES)
async def test_user_b_is_let_go_when_the_originating_swmi_is_lost(apart, state):
    await reach(apart, state)
    await apart.swmi_a.crash()
    await apart.network.settle()
    assert apart.swmi_b.node.services["ccbs"].requests() == []


@pytest.mark.parametrize("when", ["before", "during"])
async def test_a_request_is_rejected_without_a_link(apart, when):
    await apart.occupy(apart.b)
    await meet_busy(apart.a, apart.b.identity)
    link = apart.network.link("north", "south")
    link.delay = 0.5
    asyncio.get_running_loop().call_later(0.7 if when == "during" else 0, link.cut)
    await apart.network.settle(0.01)
    with pytest.raises(CcbsRefused) as refused:
        await apart.a.ccbs.request()
    assert refused.value.cause == RejectCause.SIGNALLING_CONNECTION_FAILED
    await apart.network.settle()
    assert apart.states() == []


async def test_user_a_switches_off_before_the_monitor_is_acknowledged(apart):
    await apart.occupy(apart.b)
    await meet_busy(apart.a, apart.b.identity)
    apart.network.link("north", "south").delay = 0.5
    asking = asyncio.create_task(apart.a.ccbs.request())
    await apart.network.settle(0.7)
    assert apart.states() == ["Wait-Ack", "Invoked-User-B"]
    apart.a.switch_off()
    asking.cancel()
    await apart.network.settle(2)
    assert apart.states() == []
