import asyncio

import pytest

from swmi.core.errors import UserError
from swmi.gateway.events import ExternalUserFreed
from swmi.lab import CallFailed, CallState, LabError, Network
from swmi.lab.services.telephone import Telephone
from swmi.pdu import cmce
from swmi.pdu.cmce_values import CommunicationType as Kind
from swmi.pdu.cmce_values import DisconnectCause as Cause

GATEWAY = 16_777_184
NUMBERS = {"555...": "answer", "5551...": "ring", "5551000": "busy", "5559": "unknown", "77...": "echo"}


@pytest.fixture
async def north(make_network):
    return (await make_network(north={"gateway": {"numbers": NUMBERS}, "groups": [{"ssi": 9001}]}))["north"]


@pytest.fixture
async def radio(north):
    return await north.radio(1001, [9001])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"number": "5551000"}, Cause.CALLED_PARTY_BUSY),
        ({"number": "5551001"}, Cause.TIMER_EXPIRED),
        ({"number": "5559"}, Cause.UNKNOWN_EXTERNAL_NUMBER),
        ({"number": "123"}, Cause.UNKNOWN_EXTERNAL_NUMBER),
        ({}, Cause.UNKNOWN_EXTERNAL_NUMBER),
        ({"number": "5552", "kind": Kind.GROUP}, Cause.INCOMPATIBLE_TRAFFIC_CASE),
    ],
)
async def test_the_longest_match_decides_how_a_call_fails(radio, options, cause):
    with pytest.raises(CallFailed) as failure:
        await radio.call(GATEWAY, **options)
    assert failure.value.cause == cause


async def test_a_number_rings_answers_and_is_busy_until_the_call_ends(north, radio):
    freed = []
    north.node.runtime.events.subscribe(ExternalUserFreed, lambda event: freed.append(event.party.number))
    call = radio.dial(GATEWAY, number="5552")
    await asyncio.sleep(0.9)
    assert call.state is CallState.ALERTING
    await call.connected(0.2)
    with pytest.raises(CallFailed, match="busy"):
        await (await north.radio(1002)).call(GATEWAY, number="5552")
    assert freed == []
    await call.hang_up()
    Telephone(north, "5551000").behave("answer")
    assert freed == ["5552", "5551000"]


@pytest.mark.parametrize("duplex", [True, False])
async def test_an_echo_says_back_what_it_heard_once_it_may(radio, duplex):
    call = await radio.call(GATEWAY, number="77", duplex=duplex)
    call.speak(b"one"), call.speak(b"two")
    if not duplex:
        await asyncio.sleep(2)
        assert not call.heard
        call.stop_talking()
    assert [await call.hear(), await call.hear()] == [b"one", b"two"]
    if not duplex:
        await radio.expect(cmce.DTxGranted, external_subscriber_number="77")
        await radio.expect(cmce.DTxCeased, within=1.1)


async def test_a_telephone_answers_or_rejects_by_hand(north, radio):
    telephone = Telephone(north, "4711")
    call = radio.dial(telephone.gateway, number=telephone.number, duplex=True)
    far = await (await telephone.incoming()).answer()
    far.speak(b"hello"), (await call.connected()).speak(b"good day")
    assert (await call.hear(), await far.hear()) == (b"hello", b"good day")
    await far.hang_up()
    assert await call.ended() == Cause.USER_REQUESTED
    call = radio.dial(telephone.gateway, number=telephone.number)
    await (await telephone.incoming()).hang_up()
    assert await call.ended() == Cause.REJECTED_BY_CALLED_PARTY


async def test_a_telephone_calls_a_user_who_sees_its_number(north, radio):
    far = Telephone(north, "4711").dial(1001)
    await radio.expect(cmce.DSetup, calling_party_ssi=GATEWAY, external_subscriber_number="4711")
    call = await (await radio.incoming()).answer()
    await call.hang_up()
    assert await far.ended() == Cause.USER_REQUESTED


async def test_a_telephone_calls_a_group_and_clears_the_call(north, radio):
    far = await Telephone(north, "4711").call(9001)
    call = await radio.incoming()
    far.speak(b"hello")
    assert await call.hear() == b"hello"
    await far.hang_up()
    assert await call.ended() == Cause.USER_REQUESTED


async def test_a_telephone_joins_a_running_group_call_and_leaves_it(north, radio):
    call = await radio.call(9001)
    far = await Telephone(north, "4711").call(9001)
    far.speak(b"me too"), call.stop_talking()
    assert await call.hear() == b"me too"
    await far.hang_up()
    await north.network.settle()
    assert call.state is CallState.ACTIVE


async def test_a_configured_call_comes_in_and_hangs_up(make_network):
    network = await make_network(north={"gateway": {"calls": [{"number": "112", "to": 1001, "lasts": 3}]}})
    radio = await network["north"].radio(1001, auto_answer=True)
    call = await (await radio.incoming()).connected()
    assert call.duplex and await call.ended(3.1) == Cause.USER_REQUESTED


async def test_mistakes_are_named(north):
    with pytest.raises(UserError, match=r'write "5551000" or "555\.\.\."'):
        Network(north={"gateway": {"numbers": {"555x": "busy"}}})
    with pytest.raises(LabError, match="did you mean 'busy'"):
        Telephone(north, "1", "bussy")
