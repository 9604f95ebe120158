"""User A or user B moves to a third SwMI, in each state of a request."""

import asyncio

import pytest

from swmi.pdu.ccbs_values import CancellationCause
from swmi.pdu.cmce import DSetup
from swmi.services.ccbs.events import CcbsEnded, CcbsMoved
from tests.ccbs.rig import Rig, complete, meet_busy, now, reach

WAITING = "invoked", "guarded", "suspended", "recalled"


@pytest.fixture(params=["north", "south"], ids=["together", "apart"])
def make_rig(request, make_network):
    async def make(north=None, east=None):
        network = await make_network(north=north or {}, south={}, east=east or {})
        return await Rig(network, request.param).start()

    return make


async def go_east(rig, radio):
    await radio.move_to(await rig.network["east"].site(), restore=False)
    await rig.network.settle()


async def free_both(rig):
    await rig.busy.hang_up()
    for radio in (rig.a, rig.b):
        if radio.current_call is not None:
            await radio.current_call.hang_up()


@pytest.mark.parametrize("who", ["a", "b", "ab", "ba"])
@pytest.mark.parametrize("state", WAITING)
async def test_the_request_is_completed_after_the_move(rig, state, who):
    request = await reach(rig, state)
    for user in who:
        await go_east(rig, getattr(rig, user))
    await free_both(rig)
    await complete(request)


@pytest.mark.parametrize("who", ["a", "b"])
async def test_a_move_during_the_ccbs_call_ends_the_request(rig, who):
    request = await reach(rig, "calling")
    await go_east(rig, getattr(rig, who))
    assert await request.ended(1) == CancellationCause.BASIC_CALL_FAILED


async def test_t2_starts_again_with_the_new_swmis_value(make_rig):
    rig = await make_rig(east={"timers": {"ccbs_t2": 50}})
    request = await rig.invoked()
    await rig.network.settle(30)
    await go_east(rig, rig.a)
    moved = now()
    assert await request.ended() == CancellationCause.SERVICE_DURATION_EXPIRED
    assert now() - moved == pytest.approx(50, abs=0.1)


async def test_a_retained_call_moves_with_its_priority_and_restriction(rig):
    busy = await rig.occupy(rig.b)
    await meet_busy(rig.a, rig.b.identity, hide_identity=True, priority=6)
    await go_east(rig, rig.a)
    request = await rig.a.ccbs.request()
    await busy.hang_up()
    rig.b.received.clear()
    await complete(request)
    await rig.b.expect(DSetup, calling_party_ssi=None, call_priority=6)


@pytest.mark.parametrize("who", ["a", "b"])
async def test_user_a_is_told_if_the_new_swmi_has_no_ccbs(make_rig, who):
    rig = await make_rig(east={"ccbs": {"enabled": False}})
    request = await rig.invoked()
    await go_east(rig, getattr(rig, who))
    assert await request.ended(1) == CancellationCause.INTERWORKING


async def test_user_b_moves_out_of_the_selected_area(make_rig):
    rig = await make_rig(north={"areas": [{"number": 1, "swmis": ["901-2"]}]})
    request = await rig.invoked(area=1)
    await go_east(rig, rig.b)
    assert await request.ended(1) == CancellationCause.OUTSIDE_SELECTED_AREA


@pytest.mark.parametrize(("outage", "outcome"), [(20, "completed"), (70, "cancelled")])
async def test_the_link_fails_while_user_as_request_is_on_its_way(rig, outage, outcome):
    request = await reach(rig, "invoked")
    link, east = rig.network.link("north", "east"), rig.network["east"]
    east.node.runtime.events.subscribe(CcbsEnded, rig.ended.append)
    rig.swmi_a.node.runtime.events.subscribe(CcbsMoved, lambda event: link.cut())
    moving = asyncio.create_task(go_east(rig, rig.a))
    await rig.network.settle(outage)
    await asyncio.gather(moving, return_exceptions=True)
    link.mend()
    await rig.network.settle(20)
    if outcome == "completed":
        await go_east(rig, rig.a)
        await rig.busy.hang_up()
        await complete(request)
    assert [event.outcome for event in rig.ended] == [outcome]
