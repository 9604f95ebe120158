"""The simulated radio's floor and restoration (EN 300 392-2, 14.5), against a scripted core."""

import asyncio

import pytest

from swmi.codec.bits import Bits
from swmi.lab import CallFailed, CallState
from swmi.pdu import cmce, mle
from swmi.pdu.cmce_values import CallTimeOut, RequestToTransmit
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import TransmissionGrant as Grant

either_kind = pytest.mark.parametrize("whom", [1002, 9001])


@either_kind
async def test_it_talks_only_once_granted(core, whom):
    call = core.connected(whom, transmission_grant=Grant.NOT_GRANTED)
    call.demand(2)
    core.got(cmce.UTxDemand, tx_demand_priority=2)
    core.tell(cmce.DTxGranted, transmission_grant=Grant.GRANTED_TO_ANOTHER_USER, transmitting_party_ssi=1003)
    assert (call.grant, call.talker.ssi) == (None, 1003)
    core.tell(cmce.DTxGranted, transmission_grant=Grant.QUEUED)
    assert (call.grant, call.is_talking) == (Grant.QUEUED, False)
    core.tell(cmce.DTxGranted, transmission_grant=Grant.GRANTED)
    assert call.is_talking
    call.stop_talking()
    core.got(cmce.UTxCeased)
    assert not call.is_talking
    await asyncio.sleep(1000)


@either_kind
@pytest.mark.parametrize("kind", [cmce.DTxCeased, cmce.DTxWait, cmce.DTxContinue, cmce.DTxInterrupt])
async def test_it_asks_only_while_that_is_allowed(core, whom, kind):
    call = core.connected(whom, transmission_grant=Grant.NOT_GRANTED, transmission_request_permission=1)
    assert await call.push_to_talk() == Grant.NOT_GRANTED
    core.tell(kind, transmission_request_permission=0)
    call.demand()
    core.got(cmce.UTxDemand)


@either_kind
async def test_a_grant_that_crosses_a_withdrawal_is_given_back(core, whom):
    call = core.connected(whom, transmission_grant=Grant.NOT_GRANTED)
    call.demand()
    core.got(cmce.UTxDemand)
    call.stop_talking()
    core.got(cmce.UTxCeased)
    core.tell(cmce.DTxCeased)
    core.tell(cmce.DTxGranted, transmission_grant=Grant.GRANTED)
    core.got(cmce.UTxCeased)
    assert not call.is_talking


@either_kind
@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (cmce.DTxCeased, {}),
        (cmce.DTxInterrupt, {"transmission_grant": Grant.NOT_GRANTED}),
        (cmce.DTxInterrupt, {"transmission_grant": Grant.GRANTED_TO_ANOTHER_USER}),
    ],
)
async def test_a_talker_is_stopped(core, whom, kind, fields):
    call = core.connected(whom)
    core.tell(kind, **fields)
    assert (call.state, call.is_talking) == (CallState.ACTIVE, False)
    await asyncio.sleep(1000)


@pytest.mark.parametrize("kind", [cmce.DTxGranted, cmce.DTxInterrupt])
async def test_a_talker_ignores_what_its_group_is_told(core, kind):
    call = core.connected(core.GROUP)
    core.tell(kind, core.GROUP, transmission_grant=Grant.GRANTED_TO_ANOTHER_USER, transmitting_party_ssi=1003)
    assert call.is_talking


async def test_the_groups_address_grants_nothing(core):
    call = core.announce()
    core.tell(cmce.DTxGranted, core.GROUP, transmission_grant=Grant.GRANTED)
    core.tell(cmce.DTxGranted, core.GROUP, transmission_grant=3, transmitting_party_ssi=1001)
    assert (call.is_talking, call.talker) == (False, None)


@either_kind
async def test_t311_ends_a_transmission(core, whom):
    call = core.connected(whom)
    await core.gets_after(300, cmce.UTxCeased)
    assert (call.state, call.is_talking) == (CallState.ACTIVE, False)


async def test_a_duplex_call_has_no_floor(core):
    call = core.connected(simplex_duplex_selection=1)
    assert await call.push_to_talk() == Grant.GRANTED
    call.stop_talking()
    await asyncio.sleep(1000)
    assert call.is_talking


@either_kind
@pytest.mark.parametrize(
    ("kind", "fields", "goes_on"),
    [
        (cmce.DTxContinue, {"continue_": 1}, True),
        (cmce.DTxContinue, {"continue_": 0}, False),
        (cmce.DTxGranted, {"transmission_grant": Grant.GRANTED}, True),
        (cmce.DTxGranted, {"transmission_grant": Grant.NOT_GRANTED}, False),
    ],
)
async def test_a_pause_stops_the_talker_and_the_timers(core, whom, kind, fields, goes_on):
    call = core.connected(whom, call_ownership=1, call_time_out=CallTimeOut.SECONDS_30)
    core.tell(cmce.DTxWait, core.GROUP if whom == core.GROUP else 1001)
    await asyncio.sleep(1000)
    assert (call.is_paused, call.is_talking) == (True, False)
    core.tell(kind, **fields)
    assert (call.is_paused, call.is_talking) == (False, goes_on)
    await core.gets_after(30, cmce.UDisconnect)


async def test_a_demand_is_withdrawn_in_a_pause(core):
    call = core.announce()
    call.demand()
    core.got(cmce.UTxDemand)
    core.tell(cmce.DTxWait, core.GROUP)
    call.stop_talking()
    core.got(cmce.UTxCeased)
    core.tell(cmce.DTxContinue, core.GROUP, continue_=1)
    assert not call.is_talking


# Restoration


def request(core):
    return mle.unwrap_u_call_restore(core.got(mle.URestore))


def restore(core, **fields):
    core.tell(mle.DRestoreAck, sdu=cmce.DCallRestore(call_identifier=core.CALL, **fields).encode()[3:])


@either_kind
async def test_a_talker_asks_to_go_on_and_waits_for_the_grant(core, whom):
    call = core.connected(whom)
    moving = await core.moved()
    asked = request(core)
    assert (asked.other_party_ssi, asked.request_to_transmit_send_data) == (whom, RequestToTransmit.REQUESTED)
    assert not call.is_talking
    restore(core, transmission_grant=Grant.GRANTED)
    await moving
    await asyncio.sleep(100)
    assert call.is_talking


@pytest.mark.parametrize("has_asked", [False, True])
async def test_a_waiting_demand_is_renewed(core, has_asked):
    call = core.announce(temporary_address=555)
    if has_asked:
        call.demand()
        core.got(cmce.UTxDemand)
    moving = await core.moved()
    asked = request(core)
    assert (asked.other_party_ssi, asked.request_to_transmit_send_data) == (555, not has_asked)
    restore(core, transmission_grant=Grant.GRANTED_TO_ANOTHER_USER, temporary_address=Bits(556, 24))
    await moving
    assert (call.wants_floor, call.address.ssi) == (has_asked, 556)


async def test_a_hidden_caller_is_named_by_the_dummy_address(core):
    core.tell(cmce.DSetup)
    core.got(cmce.UConnect)
    core.tell(cmce.DConnectAcknowledge)
    moving = await core.moved()
    assert request(core).other_party_ssi == 0
    core.tell(mle.DRestoreFail)
    with pytest.raises(CallFailed):
        await moving
    assert core.user.current_call is None


@either_kind
async def test_nothing_is_sent_before_the_restoration(core, whom):
    call = core.connected(whom, transmission_grant=Grant.NOT_GRANTED)
    moving = await core.moved()
    call.demand()
    request(core)
    restore(core, transmission_grant=Grant.NOT_GRANTED, new_call_identifier=8)
    core.got(cmce.UTxDemand, call_identifier=8)
    await moving


@pytest.mark.parametrize(("whom", "seconds"), [(1002, 6), (9001, 8)])
async def test_t306_and_t307_end_the_call_without_a_word(core, whom, seconds):
    call = core.connected(whom)
    moving = await core.moved()
    request(core)
    await asyncio.sleep(seconds - 0.5)
    assert call.cause is None
    await asyncio.sleep(1)
    assert call.cause == Cause.TIMER_EXPIRED
    with pytest.raises(CallFailed):
        await moving


@either_kind
@pytest.mark.parametrize(("resets", "seconds"), [(0, 10), (1, 30)])
async def test_t310_runs_on_unless_the_restoration_resets_it(core, whom, resets, seconds):
    core.connected(whom, call_ownership=1, call_time_out=CallTimeOut.SECONDS_30)
    await asyncio.sleep(20)
    moving = await core.moved()
    request(core)
    restore(core, reset_call_time_out_timer=resets)
    await moving
    await core.gets_after(seconds, cmce.UDisconnect)
