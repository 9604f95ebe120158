"""Include Call with its three users in every placement, over links that take time."""

import asyncio
import random
from itertools import combinations

import pytest

from swmi.isi.isigc import ControllerLeg, FollowerLeg
from swmi.isi.swmi_leg import SwmiLeg
from swmi.lab import CallState, InclusionFailed
from swmi.pdu.cmce_values import DisconnectCause, TransmissionGrant
from swmi.pdu.ic import InvocationFailureCause

NAMES = "north", "centre", "south"
# The served user is in the north. These are the other user and the included one, up to renaming.
PLACEMENTS = [
    ("north", "north"),
    ("north", "south"),
    ("south", "north"),
    ("south", "south"),
    ("centre", "south"),
]
DELAY = 0.04


async def start(make_network, placement, served_calls, **north):
    network = await make_network(north=north, centre={}, south={})
    for pair in combinations(NAMES, 2):
        network.link(*pair).delay = DELAY
    served = await network["north"].radio(1001, auto_answer=True)
    other = await network[placement[0]].radio(1002, auto_answer=True)
    third = await network[placement[1]].radio(1003, auto_answer=True)
    caller, called = (served, other) if served_calls else (other, served)
    await caller.call(called.identity)
    await network.settle(1)
    return network, served, other, third


def assert_the_north_controls(network, placement):
    away = set(placement) - {"north"}
    for name in {"north", *placement}:
        (call,) = network[name].node.control.calls.values()
        legs = [type(leg) for leg in call.legs if isinstance(leg, SwmiLeg)]
        assert legs == ([FollowerLeg] * len(away) if name == "north" else [ControllerLeg])
        assert (call.upstream is None) == (name == "north")


@pytest.mark.parametrize("served_calls", [True, False])
@pytest.mark.parametrize("placement", PLACEMENTS, ids="-".join)
async def test_speech_and_the_queue_carry_on_through_the_change(make_network, placement, served_calls):
    network, served, other, third = await start(make_network, placement, served_calls)
    talker, waiter = (served, other) if served_calls else (other, served)
    assert await waiter.current_call.push_to_talk() == TransmissionGrant.QUEUED

    inclusion = asyncio.create_task(served.current_call.include(third.identity))
    frames = [bytes([number]) for number in range(60)]
    for frame in frames:
        talker.current_call.speak(frame)
        await network.settle(0.02)
    await inclusion
    await network.settle(1)
    assert list(waiter.current_call.heard) == frames
    heard = list(third.current_call.heard)
    assert len(heard) > 30
    assert heard == frames[-len(heard) :]

    for radio in (served, other, third):
        assert radio.current_call.address.mni == radio.identity.mni
        assert radio.current_call.is_owner == (radio is served)
        assert radio.current_call.is_talking == (radio is talker)
        assert radio.current_call.talker == (None if radio is talker else talker.identity)
    talker.current_call.stop_talking()
    await waiter.current_call.granted()
    await network.settle(1)
    assert_the_north_controls(network, placement)

    await other.current_call.hang_up()
    await network.settle(1)
    last = third.current_call
    assert last.state is CallState.ACTIVE
    await served.current_call.hang_up()
    assert await last.ended() == DisconnectCause.USER_REQUESTED
    assert await network.leftovers(after=5) == {}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("placement", PLACEMENTS[1:], ids="-".join)
async def test_buttons_pressed_during_the_change_never_leave_two_talkers(make_network, placement, seed):
    network, *radios = await start(make_network, placement, served_calls=seed % 3 == 0)
    served, _, third = radios
    chance = random.Random(seed)
    pressed = {radio: bool(radio.current_call and radio.current_call.is_talking) for radio in radios}

    inclusion = asyncio.create_task(served.current_call.include(third.identity))
    for _ in range(chance.randrange(2, 30)):
        radio = chance.choice(radios)
        if radio.current_call and radio.current_call.state is CallState.ACTIVE:
            (radio.current_call.stop_talking if pressed[radio] else radio.current_call.demand)()
            pressed[radio] = not pressed[radio]
        await network.settle(chance.uniform(0, DELAY))
    await inclusion

    # Whoever still presses gets exactly one turn.
    while True:
        await network.settle(1)
        talking = [radio for radio in radios if radio.current_call.is_talking]
        assert len(talking) == any(pressed.values())
        if not talking:
            break
        assert pressed[talking[0]]
        talking[0].current_call.speak(b"mine")
        for listener in radios:
            assert listener is talking[0] or await listener.current_call.hear() == b"mine"
        talking[0].current_call.stop_talking()
        pressed[talking[0]] = False
    assert_the_north_controls(network, placement)


@pytest.mark.parametrize("who", range(3))
@pytest.mark.parametrize("placement", PLACEMENTS[3:], ids="-".join)
async def test_hanging_up_at_any_moment_of_the_change_leaves_nothing(make_network, placement, who):
    network, *radios = await start(make_network, placement, served_calls=False)
    served, other, third = radios
    for moment in range(14):
        inclusion = asyncio.create_task(served.current_call.include(third.identity))
        await network.settle(0.01 + moment * DELAY)
        if radios[who].current_call:
            radios[who].current_call.disconnect()
        await asyncio.gather(inclusion, return_exceptions=True)
        await network.settle(1)
        if who == 2:
            assert served.current_call
            assert other.current_call
        if served.current_call:
            await served.current_call.hang_up()
        assert await network.leftovers(after=5) == {}
        assert [radio.current_call for radio in radios] == [None] * 3
        await other.call(served.identity)
        await network.settle(1)


async def test_a_user_keeps_its_second_connection_until_its_own_inclusion_is_answered(make_network):
    network, served, other, third = await start(
        make_network, ("south", "south"), served_calls=True, ic={"any_member": True}
    )
    fourth = await network["north"].radio(1004)
    other.current_call.demand()
    served.current_call.stop_talking()
    await other.current_call.granted()  # a talker in the south keeps both its connections
    await served.current_call.include(third.identity)
    await network.settle(1)

    inclusion = asyncio.create_task(third.current_call.include(fourth.identity))
    ringing = await fourth.incoming()
    other.current_call.stop_talking()
    await network.settle(1)
    await ringing.answer()
    await inclusion
    await network.settle(1)
    assert_the_north_controls(network, ("south",))


async def test_a_failure_after_the_control_has_moved_leaves_an_individual_call(make_network):
    network, served, other, _ = await start(make_network, ("south", "south"), served_calls=False)
    with pytest.raises(InclusionFailed, match="not reachable") as failure:
        await served.current_call.include("901-2-9999")
    assert failure.value.cause == InvocationFailureCause.BASIC_CALL_FAILED
    assert not served.current_call.is_group_call

    other.current_call.stop_talking()
    await network.settle(1)
    assert await other.current_call.push_to_talk() == TransmissionGrant.GRANTED
    await other.current_call.include("901-3-1003")  # which takes the control back
    assert other.current_call.is_owner
