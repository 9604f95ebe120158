"""Three real nodes. The scenario library checks each role against scripted peers."""

import asyncio

import pytest

from swmi.calls.call import Call
from swmi.calls.events import InclusionEnded
from swmi.calls.hooks import Amend, Refuse
from swmi.calls.values import Attempt, Party
from swmi.core.identity import Identity
from swmi.lab import CallFailed, CallState
from swmi.pdu import cmce, ss
from swmi.pdu.cmce_values import CommunicationType as Kind
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import Notification
from swmi.pdu.cmce_values import TransmissionGrant as Grant
from swmi.vocabulary.calls import SPEECH

GROUP = "901-1-9001"
NAMES = "north", "south", "west"


@pytest.fixture
async def triangle(make_network):
    """North has the group. Returns the network, and a member in each SwMI."""

    async def make(isigc=None, north=None, south=None, west=None, group=None):
        common = {"isigc": isigc or {}}
        groups = [{"ssi": 9001, "participants": ["901-2", "901-3"], **(group or {})}]
        network = await make_network(
            north={"groups": groups, **common, **(north or {})},
            south=common | (south or {}),
            west=common | (west or {}),
        )
        return network, [await network[name].radio(1001 + n, [GROUP]) for n, name in enumerate(NAMES)]

    return make


async def call_all(radios, caller=0, **options):
    first = await radios[caller].call(GROUP, **options)
    return [first if radio is radios[caller] else await radio.incoming() for radio in radios]


@pytest.mark.parametrize("resources", ["permanent", "temporary"])
@pytest.mark.parametrize("caller", range(3))
async def test_a_call_from_any_swmi_reaches_all_once_and_its_owner_clears_it(triangle, caller, resources):
    network, radios = await triangle({"resources": resources})
    calls = await call_all(radios, caller)
    assert [call.is_owner for call in calls] == [n == caller for n in range(3)]
    for turn in range(3):
        talker = calls[(caller + turn) % 3]
        assert not turn or await talker.push_to_talk() == Grant.GRANTED
        talker.speak(b"turn %d" % turn)
        for listener in calls:
            if listener is not talker:
                assert await listener.hear() == b"turn %d" % turn
                assert listener.talker == talker.radio.identity
        talker.stop_talking()
        await network.settle()
        assert [call.talker for call in calls] == [None] * 3
    assert [network[name].node.air.sent[cmce.DSetup] for name in NAMES] == [1, 1, 1]
    await calls[caller].hang_up()
    assert [await call.ended() for call in calls] == [Cause.USER_REQUESTED] * 3


async def test_the_floor_queues_and_is_pre_empted_across_swmis(triangle):
    _network, radios = await triangle()
    north, south, west = await call_all(radios, 1)
    assert await north.push_to_talk() == await west.push_to_talk(1) == Grant.QUEUED
    south.stop_talking()
    await west.granted()
    assert await south.push_to_talk(2) == Grant.GRANTED
    await west.radio.expect(cmce.DTxInterrupt, transmitting_party_ssi=1002)
    south.stop_talking()
    await north.granted()


async def test_pressing_again_at_once_waits_for_the_controlling_swmi(triangle):
    _network, radios = await triangle()
    _north, south, west = await call_all(radios, 1)
    await west.push_to_talk()
    south.stop_talking()
    assert await south.push_to_talk() == Grant.QUEUED
    await west.granted()


async def test_a_member_that_leaves_takes_only_its_swmi_out(triangle):
    network, radios = await triangle()
    north, south, west = await call_all(radios, 1)
    await west.hang_up()
    await network.settle()
    assert not network["west"].node.control.calls
    south.speak(b"still here")
    assert await north.hear() == b"still here"


async def test_a_call_towards_a_peer_that_is_down_fails_at_once(triangle):
    network, radios = await triangle()
    await network["north"].crash()
    await network.settle()
    with pytest.raises(CallFailed) as failure:
        await radios[1].dial(GROUP).connected(0.1)
    assert failure.value.cause == Cause.CALLED_PARTY_NOT_REACHABLE


async def test_an_unknown_group_is_refused_by_its_home(triangle):
    _, radios = await triangle(north={"subscribers": [{"ssi": 1001}]})
    with pytest.raises(CallFailed) as failure:
        await radios[1].call("901-1-9999", kind=Kind.GROUP)
    assert failure.value.cause == Cause.UNKNOWN_TETRA_IDENTITY


async def test_participants_that_are_down_or_empty_do_not_hinder_and_enter_late(triangle):
    network, radios = await triangle()
    await radios[1].detach(GROUP)
    network.link("north", "west").cut()
    await network.settle()
    call = await radios[0].dial(GROUP).connected(0.1)
    network.link("north", "west").mend()
    late = await radios[2].incoming(30)
    call.speak(b"late")
    assert await late.hear() == b"late"


async def test_a_lost_link_clears_the_far_part_and_frees_the_floor(triangle):
    network, radios = await triangle()
    north, south, west = await call_all(radios, 1)
    network.link("north", "south").cut()
    assert await south.ended(30) == Cause.SWMI_REQUESTED
    assert await west.push_to_talk() == Grant.GRANTED
    assert north.state is CallState.ACTIVE


@pytest.mark.parametrize("lead", [0, 0.005, 0.015, 0.025, 0.035, 0.05])
@pytest.mark.parametrize("first", range(3))
async def test_colliding_calls_become_one(triangle, first, lead):
    connected = (0.01, 0.03, 0.03)[first]  # seconds, for those that call later to be too late
    network, radios = await triangle()
    network.link("north", "south").delay = network.link("north", "west").delay = 0.01
    calls = [radios[first].dial(GROUP)]
    await asyncio.sleep(lead)
    calls += [radio.dial(GROUP) for radio in radios if radio is not radios[first]]
    for call in calls:
        await call.connected(1)
    await network.settle(0.2)
    (talker,) = [call for call in calls if call.is_talking]
    # Those that join once the call has connected leave the first caller its ownership.
    assert [call for call in calls if call.is_owner] == ([talker] if lead > connected else [])
    talker.speak(b"one call")
    assert [await call.hear() for call in calls if call is not talker] == [b"one call"] * 2


@pytest.mark.parametrize("caller", range(3))
async def test_an_emergency_call_takes_the_group_over(triangle, caller):
    _network, radios = await triangle()
    await call_all(radios, (caller + 1) % 3)
    calls = await call_all(radios, caller, priority=15)
    calls[caller].speak(b"help")
    assert [(await call.hear(), call.priority) for call in calls if not call.is_talking] == [
        (b"help", 15)
    ] * 2


@pytest.mark.parametrize(
    ("poll", "result"),
    [("number", {"poll_response_number": 2}), ("percentage", {"poll_response_percentage": 50})],
)
async def test_an_acknowledged_call_polls_every_swmi(triangle, poll, result):
    _, radios = await triangle({"poll": poll})
    await call_all(radios, 0, kind=Kind.ACKNOWLEDGED_GROUP)
    for radio in radios:
        await radio.expect(cmce.DInfo, **result)


async def test_only_the_caller_of_a_broadcast_talks(triangle):
    _, radios = await triangle()
    north, south, west = await call_all(radios, 1, kind=Kind.BROADCAST)
    south.stop_talking()
    assert await west.push_to_talk() == await north.push_to_talk() == Grant.NOT_GRANTED
    assert await south.push_to_talk() == Grant.GRANTED


@pytest.mark.parametrize("basic_service", [0b000_1_0000, 0b001_0_0011, 0b111_1_0000])
async def test_encrypted_and_data_calls_keep_their_bearer(triangle, basic_service):
    _, radios = await triangle()
    north, south, west = await call_all(radios, 1, basic_service=basic_service)
    south.speak(bytes(range(216)))
    for call in (north, west):
        assert (call.basic_service, await call.hear()) == (basic_service | 0b0100, bytes(range(216)))


async def test_a_hidden_caller_stays_hidden_in_every_swmi(triangle):
    _, radios = await triangle()
    north, _, west = await call_all(radios, 1, hide_identity=True)
    assert north.other is west.other is None


async def test_ownership_moves_to_a_listener_in_a_third_swmi(triangle):
    network, radios = await triangle()
    north, south, west = await call_all(radios, 1)
    control = network["north"].node.control
    control.command(Call.set_owner, *control.calls.values(), west.radio.identity)
    await network.settle()
    assert [call.is_owner for call in (north, south, west)] == [False, False, True]
    await south.hang_up()
    await network.settle()
    assert north.state is CallState.ACTIVE
    await west.hang_up()
    assert await north.ended() == Cause.USER_REQUESTED


@pytest.mark.parametrize("target", [9002, 1009], ids=["group", "user"])
async def test_a_call_from_another_swmi_is_forwarded_within_the_home(triangle, target):
    north = {"groups": [{"ssi": "9001-9002"}], "forwarding": {"unconditional": [{"ssi": 9001, "to": target}]}}
    network, radios = await triangle(north=north)
    bystander = await network["south"].radio(1008, [GROUP])
    reached = await network["north"].radio(1009, [9002], auto_answer=True)
    call, answer = await radios[1].call(GROUP), await reached.incoming()
    call.stop_talking()
    await network.settle()
    assert await answer.push_to_talk() == Grant.GRANTED
    answer.speak(b"forwarded")
    assert await call.hear() == b"forwarded"
    assert bystander.current_call is None
    await call.hang_up()
    await answer.ended()


async def include(network, group):
    """Has north's one call include a group, and returns the cause of failure."""
    control, ends = network["north"].node.control, []
    control.events.subscribe(InclusionEnded, ends.append)
    (call,) = control.calls.values()
    attempt = Attempt(call.attempt.calling, Party(Identity.parse(group)), SPEECH.with_kind(Kind.GROUP))
    control.commands.include(call, attempt.changed("test", notification=Notification.INCLUDE_CALL))
    await network.settle()
    return ends[0].cause


@pytest.mark.parametrize("participants", [[], ["901-2"]], ids=["new connection", "same connection"])
@pytest.mark.parametrize("group", ["901-1-9005", "901-2-9005"])
async def test_an_included_group_is_reached_in_another_swmi(triangle, group, participants):
    network, radios = await triangle(
        north={"groups": [{"ssi": 9001, "participants": participants}, {"ssi": 9005, "members": [1001, 1005],
                                                                         "participants": ["901-2"]}]},
        south={"groups": [{"ssi": "9005-9006"}]},
    )  # fmt: skip
    if not participants:
        await radios[1].detach(GROUP)
    newcomers = [await network[name].radio(1005, [group]) for name in ("north", "south")]
    call = await radios[0].call(GROUP)
    assert await include(network, "901-2-9006") == Cause.CALLED_PARTY_NOT_REACHABLE
    assert await include(network, group) is None
    call.speak(b"welcome")
    for radio in newcomers:
        await radio.expect(cmce.DSetup, notification_indicator=Notification.INCLUDE_CALL)
        assert await (await radio.incoming()).hear() == b"welcome"


async def test_an_individual_call_includes_another_networks_group(triangle):
    network, radios = await triangle(south={"groups": [{"ssi": 9005}, {"ssi": 9006, "members": [1005]}]})
    other = await network["north"].radio(1009, auto_answer=True)
    newcomer = await network["south"].radio(1005, [9005, 9006])
    call = await radios[0].call(1009)
    assert await include(network, "901-2-9006") == Cause.NOT_ALLOWED_TRAFFIC_CASE
    assert await include(network, "901-2-9005") is None
    call.stop_talking()
    joined = await newcomer.incoming()
    await network.settle()
    assert await joined.push_to_talk() == Grant.GRANTED
    joined.speak(b"thank you")
    assert await call.hear() == await other.current_call.hear() == b"thank you"


async def test_a_caller_with_another_bearer_finds_the_group_busy(triangle):
    _network, radios = await triangle()
    await radios[2].detach(GROUP)
    call = await radios[0].call(GROUP)
    for radio in radios[1:]:  # in a SwMI that has the call, and in one that has not
        with pytest.raises(CallFailed) as failure:
            await radio.call(GROUP, kind=Kind.GROUP, basic_service=0b001_0_0000)
        assert failure.value.cause == Cause.CALLED_PARTY_BUSY
    assert call.is_talking


async def test_ss_pdus_travel_with_a_set_up_and_with_its_refusal(triangle):
    network, radios = await triangle()
    north, south = (network[name].node.control for name in ("north", "south"))
    asked, answer, seen = ss.SsNotSupported(ss_type=1).encode(), ss.SsNotSupported(ss_type=2).encode(), []
    south.hooks.screen.add(lambda setup: Amend(setup.attempt.changed("test", facilities=(asked,))))
    north.hooks.before_routing.add(
        lambda setup: seen.append(setup.attempt.facilities) or Refuse(Cause.SS_SPECIFIC)
    )
    north.hooks.at_clearing.add(lambda leg, cause, facilities: (answer,))
    radios[1].dial(GROUP)
    await radios[1].expect(cmce.DRelease, disconnect_cause=Cause.SS_SPECIFIC, facility=(answer,))
    assert seen == [(asked,)]


async def test_a_swmi_enters_late_when_it_reports_its_first_member(triangle):
    network, radios = await triangle(group={"participants": []})
    await radios[2].detach(GROUP)
    await network.settle()
    call = await radios[1].call(GROUP)
    await radios[2].attach(GROUP)
    late = await radios[2].incoming(0.1)
    call.speak(b"late")
    assert (await late.hear(), late.talker) == (b"late", radios[1].identity)


async def test_a_swmi_that_does_not_poll_takes_an_acknowledged_call_as_a_normal_one(triangle):
    _, radios = await triangle(west={"isigc": {"acknowledged_calls": False}})
    calls = await call_all(radios, 0, kind=Kind.ACKNOWLEDGED_GROUP)
    assert [call.basic_service >> 2 for call in calls] == [2, 2, Kind.GROUP]
    await radios[0].expect(cmce.DInfo, poll_response_number=1)
