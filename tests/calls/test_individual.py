import asyncio

import pytest

from swmi.lab import CallFailed, CallState
from swmi.pdu import cmce
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import TransmissionGrant as Grant


@pytest.fixture
async def north(make_network):
    return (await make_network(north={"subscribers": [{"ssi": "1001-1099"}]}))["north"]


@pytest.fixture
async def radios(north):
    return [await north.radio(ssi) for ssi in (1001, 1002, 1003)]


async def test_a_hook_call_follows_the_sequence_of_a_real_network(north, radios):
    a, b, _ = radios
    a.received.clear(), b.received.clear()
    calling = a.dial(1002, talk=False)
    called = await b.incoming()
    await called.answer()
    assert called.other == a.identity and called.is_talking
    called.stop_talking()
    await north.network.settle()
    assert await calling.push_to_talk() == Grant.GRANTED
    calling.speak(b"hello")
    assert await called.hear() == b"hello"
    await called.hang_up()
    assert await calling.ended() == Cause.USER_REQUESTED
    assert [(pdu.NAME, getattr(pdu, "transmission_grant", None)) for pdu in a.received] == [
        ("D-CALL PROCEEDING", None),
        ("D-ALERT", None),
        ("D-CONNECT", 3),
        ("D-TX CEASED", None),
        ("D-TX GRANTED", 0),
        ("D-RELEASE", None),
    ]
    assert [(pdu.NAME, getattr(pdu, "transmission_grant", None)) for pdu in b.received] == [
        ("D-SETUP", 1),
        ("D-CONNECT ACKNOWLEDGE", 0),
        ("D-TX CEASED", None),
        ("D-TX GRANTED", 3),
        ("D-RELEASE", None),
    ]
    assert north.network.holdings() == {}


async def test_duplex_carries_both_ways_and_may_be_answered_as_simplex(radios):
    a, b, _ = radios
    calling = await a.call(1002, hook=False, duplex=True)
    called = await (await b.incoming()).connected()
    calling.speak(b"one"), called.speak(b"two")
    assert (await called.hear(), await calling.hear()) == (b"one", b"two")
    await calling.hang_up()
    calling = a.dial(1002, duplex=True)
    await (await b.incoming()).answer(duplex=False)
    assert not (await calling.connected()).duplex


@pytest.mark.parametrize(
    ("called", "cause"),
    [
        (1002, Cause.CALLED_PARTY_BUSY),
        (1001, Cause.CALLED_PARTY_BUSY),
        (1050, Cause.CALLED_PARTY_NOT_REACHABLE),
        (5000, Cause.UNKNOWN_TETRA_IDENTITY),
        ("262-7-1", Cause.UNKNOWN_TETRA_IDENTITY),
    ],
)
async def test_a_call_that_cannot_be_made_has_its_cause(radios, called, cause):
    a, b, c = radios
    await b.call(1003, hook=False)
    with pytest.raises(CallFailed) as failure:
        await a.call(called)
    assert failure.value.cause == cause
    assert b.current_call.state is c.current_call.state is CallState.ACTIVE


async def test_silence_ringing_and_t310_each_end_a_call_on_time(radios):
    a, _, c = radios
    now = asyncio.get_running_loop().time
    c.is_automatic = False
    for called, hook, seconds, cause in (
        (1003, True, 10, Cause.CALLED_PARTY_NOT_REACHABLE),
        (1002, True, 45, Cause.TIMER_EXPIRED),
        (1002, False, 1800, Cause.TIMER_EXPIRED),
    ):
        began = now()
        assert await a.dial(called, hook=hook).ended(within=2000) == cause
        assert now() - began == pytest.approx(seconds)


async def test_a_caller_can_give_up_before_it_knows_the_call_identifier(north, radios):
    a, b, _ = radios
    await a.dial(1002).hang_up()
    await b.expect(cmce.DRelease, disconnect_cause=Cause.USER_REQUESTED)
    await north.network.settle()
    assert north.network.holdings() == {}


async def test_a_stranger_to_a_call_cannot_touch_it(north, radios):
    a, b, c = radios
    call = await a.call(1002, hook=False)
    c.send(cmce.UDisconnect(call_identifier=call.identifier))
    await c.expect(cmce.DRelease, disconnect_cause=Cause.INVALID_CALL_IDENTIFIER)
    b.current_call.speak(b"out of turn")
    await north.network.settle()
    assert call.state is CallState.ACTIVE and not call.heard


async def test_a_second_set_up_is_refused_and_the_first_call_stays(radios):
    a, _, _ = radios
    call = await a.call(1002, hook=False)
    a.send(cmce.USetup(called_party_ssi=1003))
    await a.expect(cmce.DRelease, call_identifier=0, disconnect_cause=Cause.CONCURRENT_SET_UP_NOT_SUPPORTED)
    assert call.state is CallState.ACTIVE


async def test_an_emergency_call_takes_a_busy_radio(radios):
    a, b, c = radios
    ordinary = await a.call(1002, hook=False)
    await c.call(1002, hook=False, priority=15)
    assert ordinary.cause == Cause.PRE_EMPTED
    assert b.current_call.other == c.identity


async def test_a_hidden_caller_is_not_named_even_when_it_talks(north, radios):
    a, b, _ = radios
    call = await a.call(1002, hook=False, hide_identity=True)
    call.stop_talking()
    await call.push_to_talk()
    assert (await b.expect(cmce.DSetup)).calling_party_ssi is None
    assert (await b.expect(cmce.DTxGranted)).transmitting_party_ssi is None


async def test_a_call_is_restored_on_a_new_site_or_ends_without_that(north, radios):
    a, b, _ = radios
    call = await a.call(1002, hook=False)
    await a.move_to(await north.site())
    await asyncio.sleep(20)
    call.speak(b"still here")
    assert call.is_talking and await b.current_call.hear() == b"still here"
    called, b.current_call = b.current_call, None  # it moves, and forgets to restore
    await b.move_to(a.site)
    assert await call.ended() == Cause.OTHER_USER_RESTORATION_FAILED
    assert called.identifier == call.identifier


async def test_a_lost_site_ends_its_calls(north, radios):
    far = await (await north.site()).radio(1010)
    call = await radios[0].call(1010, hook=False)
    far.site.disconnect()
    assert await call.ended() == Cause.CALLED_PARTY_NOT_REACHABLE
