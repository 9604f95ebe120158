"""How the simulated radio sets a call up and clears it (EN 300 392-2, 14.5), against a scripted core."""

import asyncio

import pytest

from swmi.core.identity import Identity, Mni
from swmi.lab import CallFailed, CallState, LabError
from swmi.pdu import cmce
from swmi.pdu.cmce_values import CallTimeOut, CommunicationType, SetUpTimeOut, with_communication_type
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import TransmissionGrant as Grant
from swmi.pdu.toc import TocOfferAck

EXPIRED = {"disconnect_cause": Cause.TIMER_EXPIRED}


async def test_a_hook_call_rings_and_is_answered(core):
    core.tell(cmce.DSetup, hook_method_selection=1, simplex_duplex_selection=1)
    core.got(cmce.UAlert, call_identifier=core.CALL)
    call = core.user.current_call
    call.accept(duplex=False)
    core.got(cmce.UConnect, hook_method_selection=1, simplex_duplex_selection=0)
    assert call.state is CallState.ANSWERED
    core.tell(cmce.DConnectAcknowledge, transmission_grant=Grant.GRANTED)
    await asyncio.sleep(100)
    assert (call.state, call.is_talking, call.is_owner) == (CallState.ACTIVE, True, False)


async def test_a_direct_call_is_answered_at_once_and_t301_runs(core):
    core.tell(cmce.DSetup)
    core.got(cmce.UConnect, hook_method_selection=0)
    await core.gets_after(30, cmce.UDisconnect, **EXPIRED)


async def test_d_info_starts_t301_again(core):
    core.tell(cmce.DSetup)
    core.got(cmce.UConnect)
    await asyncio.sleep(25)
    core.tell(cmce.DInfo, call_time_out_set_up_phase=SetUpTimeOut.SECONDS_60)
    await core.gets_after(60, cmce.UDisconnect, **EXPIRED)


async def test_a_ringing_call_is_rejected(core):
    core.tell(cmce.DSetup, hook_method_selection=1)
    core.got(cmce.UAlert)
    core.user.current_call.disconnect()
    core.got(cmce.UDisconnect, disconnect_cause=Cause.REJECTED_BY_CALLED_PARTY)


@pytest.mark.parametrize("whom", [1002, 9001])
async def test_t303_and_then_t308_end_an_unanswered_set_up(core, whom):
    call = core.dialled(whom)
    await core.gets_after(60, cmce.UDisconnect, call_identifier=0, **EXPIRED)
    assert call.state is CallState.DISCONNECTING
    assert await call.ended() == Cause.TIMER_EXPIRED


@pytest.mark.parametrize("whom", [1002, 9001])
@pytest.mark.parametrize("kind", [cmce.DCallProceeding, cmce.DAlert, cmce.DInfo])
async def test_t302_runs_for_the_time_last_named(core, whom, kind):
    core.dialled(whom)
    core.tell(cmce.DCallProceeding, call_time_out_set_up_phase=SetUpTimeOut.SECONDS_10)
    await asyncio.sleep(9)
    core.tell(kind, call_time_out_set_up_phase=SetUpTimeOut.SECONDS_20)
    await core.gets_after(20, cmce.UDisconnect, call_identifier=core.CALL, **EXPIRED)


async def test_the_caller_takes_the_service_that_is_offered(core):
    call = core.dialled(duplex=True, basic_service=0b00100011)
    core.tell(cmce.DAlert, basic_service_information=0b00100001)
    assert call.state is CallState.ALERTING
    core.tell(cmce.DConnect, transmission_grant=Grant.NOT_GRANTED)
    await asyncio.sleep(100)
    assert (call.state, call.duplex, call.basic_service) == (CallState.ACTIVE, False, 0b00100001)


async def test_d_info_gives_no_identifier(core):
    call = core.dialled()
    core.tell(cmce.DInfo)
    core.got(cmce.UDisconnect, call_identifier=core.CALL, disconnect_cause=Cause.INVALID_CALL_IDENTIFIER)
    assert call.identifier == 0


async def test_only_the_dummy_identifier_refuses_a_set_up_that_has_none(core):
    call = core.dialled()
    core.tell(cmce.DRelease, disconnect_cause=Cause.CONGESTION)
    assert call.state is CallState.CALLING
    core.tell(cmce.DRelease, call_identifier=0, disconnect_cause=Cause.CALLED_PARTY_BUSY)
    assert call.cause == Cause.CALLED_PARTY_BUSY


async def test_set_ups_do_not_overlap(core):
    core.dialled(core.GROUP)
    with pytest.raises(LabError):
        core.user.dial(core.OTHER)


@pytest.mark.parametrize("is_connected", [False, True])
async def test_a_second_call_is_answered_busy(core, is_connected):
    call = core.connected() if is_connected else core.dialled()
    core.tell(cmce.DSetup, call_identifier=8)
    core.got(cmce.UDisconnect, call_identifier=8, disconnect_cause=Cause.CALLED_PARTY_BUSY)
    core.tell(cmce.DRelease, call_identifier=8)
    assert core.user.current_call is call


async def test_an_unknown_identifier_is_answered_only_on_its_own_address(core):
    core.tell(cmce.DTxGranted, core.GROUP)
    core.tell(cmce.DRelease)
    core.tell(cmce.DTxGranted)
    core.got(cmce.UDisconnect, call_identifier=core.CALL, disconnect_cause=Cause.INVALID_CALL_IDENTIFIER)


async def test_a_call_that_a_script_makes_is_left_to_it(core):
    core.user.send(cmce.USetup(called_party_ssi=core.OTHER))
    core.got(cmce.USetup)
    core.tell(cmce.DCallProceeding)


# Group calls


async def test_a_member_joins_without_a_word(core):
    call = core.announce(transmission_request_permission=1, temporary_address=555)
    assert (call.state, call.is_owner, call.may_demand) == (CallState.ACTIVE, False, False)
    assert call.talker.ssi == core.OTHER
    core.tell(cmce.DRelease, 555)
    assert call.state is CallState.ENDED
    assert core.user.resolve(555) not in core.listeners


async def test_a_caller_follows_the_groups_set_up_unless_it_names_itself(core):
    call = core.dialled(core.GROUP)
    core.announce()
    assert call.identifier == 0
    core.tell(cmce.DCallProceeding)
    core.announce(calling_party_ssi=1001)
    assert (call.state, call.is_owner) == (CallState.CALLING, True)
    core.announce()
    await asyncio.sleep(100)
    assert (call.state, call.is_owner, call.is_talking) == (CallState.ACTIVE, False, False)


async def test_a_caller_keeps_its_set_up_when_another_group_is_called(core):
    call = core.dialled(9002, kind=CommunicationType.GROUP)
    assert core.announce() is call


async def test_a_d_connect_to_the_group_leaves_a_member_listening(core):
    call = core.announce()
    core.tell(cmce.DConnect, core.GROUP, transmission_grant=Grant.GRANTED, call_ownership=1)
    core.traffic_received(core.user.resolve(core.GROUP), core.CALL, b"speech")
    assert (await call.hear(), call.is_talking, call.is_owner) == (b"speech", False, False)


async def test_a_d_connect_to_the_group_connects_its_caller(core):
    call = core.dialled(core.GROUP)
    core.tell(cmce.DConnect, core.GROUP, transmission_grant=Grant.GRANTED)
    core.traffic_received(core.user.resolve(core.GROUP), core.CALL, b"speech")
    assert (call.state, await call.hear()) == (CallState.ACTIVE, b"speech")


@pytest.mark.parametrize(
    ("fields", "address"),
    [({}, 9002), ({"temporary_address": 555}, 555), ({"basic_service_information": 0}, None)],
)
async def test_the_address_of_a_call_to_a_group_that_is_not_attached(core, fields, address):
    call = core.dialled(9002, kind=CommunicationType.GROUP)
    core.tell(cmce.DCallProceeding)
    assert call.address is None
    core.tell(cmce.DConnect, **fields)
    assert (call.address and call.address.ssi) == address


async def test_a_user_that_it_has_dialled_is_not_adopted_when_the_call_becomes_a_group_call(core):
    call = core.connected(basic_service_information=with_communication_type(0, CommunicationType.GROUP))
    assert call.is_group_call and call.address is None


async def test_ownership_comes_with_d_connect_and_d_info(core):
    call = core.connected(core.GROUP, call_ownership=1)
    assert call.is_owner
    core.tell(cmce.DInfo, core.GROUP, call_ownership=0)
    assert not call.is_owner
    core.tell(cmce.DInfo, call_ownership=1)
    assert call.is_owner


async def test_a_poll_is_answered(core):
    core.announce()
    core.tell(cmce.DInfo, core.GROUP, poll_request=1)
    core.got(cmce.UInfo, poll_response=1)


# Clearing


@pytest.mark.parametrize("whom", [1002, 9001])
async def test_it_waits_for_the_release(core, whom):
    call = core.connected(whom, call_ownership=1, call_time_out=CallTimeOut.SECONDS_30)
    call.disconnect()
    core.got(cmce.UDisconnect, disconnect_cause=Cause.USER_REQUESTED)
    assert (call.state, call.is_talking) == (CallState.DISCONNECTING, False)
    core.tell(cmce.DRelease, core.GROUP if whom == core.GROUP else 1001)
    assert call.state is CallState.ENDED
    await asyncio.sleep(1000)


@pytest.mark.parametrize("has_hung_up", [False, True])
async def test_d_disconnect_is_answered(core, has_hung_up):
    call = core.connected()
    if has_hung_up:
        call.disconnect()
        core.got(cmce.UDisconnect)
    core.tell(cmce.DDisconnect, disconnect_cause=Cause.PRE_EMPTED)
    core.got(cmce.URelease, call_identifier=core.CALL)
    assert call.cause == Cause.PRE_EMPTED


async def test_d_release_is_not_answered_and_stops_every_timer(core):
    call = core.connected(call_time_out=CallTimeOut.SECONDS_30)
    core.tell(cmce.DRelease, disconnect_cause=Cause.PRE_EMPTED)
    await asyncio.sleep(1000)
    assert call.cause == Cause.PRE_EMPTED


async def test_a_connection_that_crosses_the_dummy_identifier_is_cleared(core):
    call = core.dialled()
    call.disconnect()
    core.got(cmce.UDisconnect, call_identifier=0)
    core.tell(cmce.DConnect)
    core.got(cmce.UDisconnect, call_identifier=core.CALL)
    assert call.state is CallState.DISCONNECTING


async def test_a_member_that_hangs_up_says_that_it_is_not_the_owner(core):
    core.announce().disconnect()
    core.got(cmce.UDisconnect, disconnect_cause=Cause.NON_OWNER_REQUESTED)


async def test_a_member_leaves_without_a_word_and_late_entry_does_not_bring_it_back(core):
    core.announce().leave()
    assert core.announce() is None
    assert core.announce(call_identifier=8) is not None


async def test_a_call_left_before_its_restoration_does_not_hide_the_new_swmis_of_that_identifier(core):
    call = core.announce()
    abroad = type(core)()
    abroad.network, abroad.user = Mni.of(901, 2), core.user
    moving = await core.start(core.user.move_to(abroad))
    call.leave()
    abroad.accept()
    with pytest.raises(CallFailed):
        await moving
    assert abroad.announce(Identity.of(core.network, core.GROUP)) is not None


# T310


@pytest.mark.parametrize("whom", [1002, 9001])
async def test_t310_clears_a_call_of_its_own(core, whom):
    core.connected(whom, call_ownership=1, call_time_out=CallTimeOut.SECONDS_45)
    await core.gets_after(45, cmce.UDisconnect, **EXPIRED)


async def test_t310_only_takes_a_member_out(core):
    call = core.announce(call_time_out=CallTimeOut.SECONDS_30)
    await asyncio.sleep(20)
    core.announce(call_time_out=CallTimeOut.SECONDS_30)
    assert await call.ended(within=11) == Cause.TIMER_EXPIRED


@pytest.mark.parametrize(("code", "seconds"), [(None, 30), (CallTimeOut.SECONDS_60, 60)])
async def test_d_info_starts_t310_again(core, code, seconds):
    core.connected(call_time_out=CallTimeOut.SECONDS_30)
    await asyncio.sleep(20)
    core.tell(cmce.DInfo, reset_call_time_out_timer=1, call_time_out=code)
    await core.gets_after(seconds, cmce.UDisconnect, **EXPIRED)


async def test_d_info_changes_the_identifier_the_service_and_the_address(core):
    call = core.connected(simplex_duplex_selection=1)
    core.tell(cmce.DInfo, new_call_identifier=8, modify=0b0100, temporary_address=555)
    assert (call.is_group_call, call.duplex, call.is_talking, call.address.ssi) == (True, False, False, 555)
    call.demand()
    core.got(cmce.UTxDemand, call_identifier=8)


# Other services


async def test_an_external_number_goes_with_the_gateways_address(core):
    core.user.dial(5000, number="5551")
    core.got(cmce.USetup, called_party_ssi=5000, external_subscriber_number="5551")


async def test_ss_pdus_go_with_their_call_or_alone(core):
    core.connected().send_facility(TocOfferAck())
    assert core.got(cmce.UInfo, call_identifier=core.CALL).facility
    core.user.send_facility(TocOfferAck())
    assert core.got(cmce.UFacility).ss_pdus


async def test_short_data_has_two_pdus(core):
    core.user.send_text(core.OTHER, "hello")
    core.got(cmce.USdsData, called_party_ssi=core.OTHER)
    core.user.send_status(core.OTHER, 0x8001)
    core.got(cmce.UStatus, pre_coded_status=0x8001)
    core.tell(cmce.DStatus, calling_party_ssi=core.OTHER, pre_coded_status=0x8002)
    assert (await core.user.message()).status == 0x8002
