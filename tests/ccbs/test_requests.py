"""What the scenarios cannot say: exact times, call identifiers, and the radio's own timers."""

import pytest

from swmi.calls.identifiers import Pool
from swmi.calls.values import Attempt, Party
from swmi.isi.events import IsiMessage
from swmi.lab import LabError, NoAnswer
from swmi.lab.services.ccbs import CcbsRefused, RequestState
from swmi.pdu.ccbs import (
    CcbsCallInformationRelease,
    CcbsFailed,
    CcbsRecall,
    CcbsRequest,
    CcbsRequestAck,
    CcbsUserBFree,
)
from swmi.pdu.ccbs_values import CancellationCause, FailureCause, RejectCause
from swmi.pdu.cmce import DSetup, UDisconnect, UFacility
from swmi.pdu.cmce_values import ClirControl, DisconnectCause
from swmi.services.ccbs.messages import Signal
from swmi.services.ccbs.timers import TIMERS
from swmi.services.ccbs.users import User
from tests.ccbs.rig import Rig, failure_of, invoke, meet_busy, now, states


def after(seconds):
    """When a timer that starts now expires."""
    return pytest.approx(now() + seconds, abs=0.01)


async def rejection_of(asking):
    with pytest.raises(CcbsRefused) as refused:
        await asking
    return refused.value.cause


@pytest.mark.parametrize(("timers", "seconds"), [({}, 1800), ({"ccbs_t2": 2700}, 2700)])
async def test_t2_ends_a_request(make_rig, timers, seconds):
    rig = await make_rig(timers=timers | {"t310": 0, "isi_probe": 600})
    request = await rig.invoked()
    expiry = after(seconds)
    assert await request.ended() == CancellationCause.SERVICE_DURATION_EXPIRED
    assert now() == expiry
    await rig.busy.hang_up()


async def test_an_identical_request_restarts_t2_and_brings_its_priority(make_rig):
    rig = await make_rig(timers={"ccbs_t2": 100})
    request = await rig.invoked()
    await rig.network.settle(70)
    assert await invoke(rig.a, rig.b.identity, priority=4) is request
    expiry = after(100)
    assert (len(rig.states()), request.priority) == (2, 4)
    await request.ended()
    assert now() == expiry


async def test_t3_ends_a_recall(rig):
    request = await rig.recalled()
    expiry = after(20)
    assert await request.ended() == CancellationCause.RECALL_TIMER_EXPIRED
    assert now() == expiry


@pytest.mark.parametrize("seconds", [0, 5, 15])
async def test_t6_delays_the_recall(make_rig, seconds):
    rig = await make_rig(timers={"ccbs_t6": seconds})
    request = await rig.invoked()
    await rig.busy.hang_up()
    expiry = after(seconds)
    await request.recalled()
    assert now() == expiry


async def test_a_call_identifier_is_not_reused_until_t4_expires(make_network):
    network = await make_network(north={})
    network["north"].node.control.identifiers = Pool(range(1, 3))
    rig = await Rig(network, "north").start()
    await rig.occupy(rig.b)
    retained, expiry = await meet_busy(rig.a, rig.b.identity), after(20)
    caller, called = await rig.radio(), await rig.radio()

    assert await failure_of(caller.dial(called.identity)) == DisconnectCause.CONGESTION
    await rig.a.facility(CcbsCallInformationRelease, within=30, call_identifier=retained.identifier)
    assert now() == expiry
    assert (await caller.call(called.identity)).identifier == retained.identifier


async def test_only_the_five_latest_calls_of_a_user_are_retained(rig):
    await rig.occupy(rig.b)
    calls = [await meet_busy(rig.a, rig.b.identity) for _ in range(6)]
    await rig.network.settle()
    assert list(rig.a.ccbs.retained) == [call.identifier for call in calls[1:]]


async def test_no_more_calls_are_retained_than_configured(make_rig):
    rig = await make_rig(ccbs={"retained_calls": 1})
    await rig.occupy(rig.b)
    await meet_busy(await rig.radio(), rig.b.identity)
    assert await rejection_of(invoke(rig.a, rig.b.identity)) == RejectCause.NETWORK_CONGESTION


async def test_another_users_call_cannot_be_completed(rig):
    await rig.occupy(rig.b)
    call = await meet_busy(rig.a, rig.b.identity)
    other = await rig.radio()
    assert await rejection_of(other.ccbs.request(call)) == RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI
    assert (await rig.a.ccbs.request(call)).ccbsi == 1


async def test_a_repeated_request_is_answered_once(rig):
    await rig.occupy(rig.b)
    request = CcbsRequest(call_identifier=(await meet_busy(rig.a, rig.b.identity)).identifier).encode()
    rig.a.send(UFacility(ss_pdus=(request, request)))
    await rig.network.settle()
    assert [each.pdu.ccbsi for each in rig.a.facilities if isinstance(each.pdu, CcbsRequestAck)] == [1]


@pytest.mark.parametrize(("ask", "seconds"), [("request", 15), ("cancel", 15), ("list_requests", 30)])
async def test_the_radio_gives_up_after_t1_or_t5(rig, ask, seconds):
    await rig.occupy(rig.b)
    await meet_busy(rig.a, rig.b.identity)
    rig.network.link("north", f"north site {rig.a.site.location_area}").freeze()
    expiry = after(seconds)
    with pytest.raises(NoAnswer):
        await getattr(rig.a.ccbs, ask)()
    assert now() == expiry


async def test_a_radio_has_nothing_to_request_unless_it_has_met_busy(rig):
    with pytest.raises(LabError, match="no call to complete"):
        await rig.a.ccbs.request()


async def test_a_radio_that_itself_says_busy_is_left_alone_for_a_while(rig):
    request = await rig.recalled()
    rig.b.is_automatic, call = False, request.accept()
    rig.b.received.clear()
    offer = await rig.b.expect(DSetup)
    rig.b.send(UDisconnect(call_identifier=offer.call_identifier, disconnect_cause=2))
    assert await failure_of(call) == DisconnectCause.CALLED_PARTY_BUSY
    await rig.a.facility(CcbsFailed, failure_cause=FailureCause.USER_B_BUSY_AGAIN, request_maintained=1)
    expiry = after(60 + 5)
    await request.recalled()
    assert now() == expiry


async def test_user_b_becomes_free_while_the_failed_call_is_being_cleared(make_network):
    network = await make_network(north={}, south={"timers": {"ccbs_t6": 0}})
    rig = await Rig(network, "south").start()
    request = await rig.recalled()
    busy = await rig.occupy(rig.b)
    network.link("north", "south").delay = 0.5
    call = request.accept()
    await network.settle(0.6)
    await busy.hang_up()
    await failure_of(call)
    await request.recalled(10)


async def test_user_a_is_recalled_for_one_request_at_a_time(rig):
    first = await rig.invoked()
    other_b = await rig.radio(rig.swmi_b)
    busy = await rig.occupy(other_b)
    second = await invoke(rig.a, other_b.identity)
    await rig.busy.hang_up()
    await busy.hang_up()

    await first.recalled()
    await rig.a.facility(CcbsUserBFree, ccbsi=second.ccbsi)
    await rig.a.ccbs.cancel(first)
    await second.recalled(6)


async def test_the_queues_can_be_read(make_network):
    network = await make_network(north={}, south={})
    await (await Rig(network, "south").start()).invoked()
    await network.settle(12)
    [row] = network["north"].node.services["ccbs"].requests()
    assert (row.user_a, row.user_b, row.ccbsi, round(row.age)) == ("901-1-1001", "901-2-2002", 1, 12)
    assert states(network["north"]) == [("originating", "CCBS-Invoked-User-A")]
    assert states(network["south"]) == [("terminating", "CCBS-Invoked-User-B")]


async def test_a_running_call_and_a_busy_inclusion_cannot_be_completed(rig):
    await rig.occupy(rig.b)
    await rig.occupy(rig.a)
    identifier, control = rig.a.current_call.identifier, rig.swmi_a.node.control
    assert await rejection_of(rig.a.ccbs.request(identifier)) == RejectCause.CALL_FAILURE_REASON_NOT_BUSY

    inclusion = Attempt(Party(rig.a.identity), Party(rig.b.identity))
    control.commands.include(control.calls[identifier], inclusion)
    await rig.network.settle()
    assert await rejection_of(rig.a.ccbs.request(identifier)) == RejectCause.INTERACTION_NOT_ALLOWED


async def test_the_radio_dials_with_what_was_retained(rig):
    request = await rig.recalled(area=3, priority=5, hide_identity=True)
    sent, send = [], rig.a.send
    rig.a.send = lambda pdu: (sent.append(pdu), send(pdu))
    await request.accept().connected()
    assert (sent[0].area_selection, sent[0].call_priority) == (3, 5)
    assert sent[0].clir_control == ClirControl.PRESENTATION_RESTRICTED


async def test_the_radio_forgets_what_the_network_does_not_know(rig):
    request = await rig.invoked()
    call = await meet_busy(rig.a, rig.b.identity)
    ccbs, user = rig.swmi_a.node.services["ccbs"], User(rig.a.identity)
    ccbs.originating.signal(user, Signal.USER_A_SWITCHED_OFF)
    ccbs.retention.forget(ccbs.retention.take(user, call.identifier))

    assert await rejection_of(rig.a.ccbs.request(call)) == RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI
    assert (rig.a.ccbs.retained, list(rig.a.ccbs.requests)) == ({}, [1])
    await failure_of(request.accept())
    await request.ended(1)


async def test_the_radio_forgets_a_request_that_cannot_be_cancelled_or_listed(rig):
    for ask in (rig.a.ccbs.cancel, lambda request: rig.a.ccbs.list_requests()):
        request = await rig.invoked()
        rig.swmi_a.node.services["ccbs"].originating.signal(User(rig.a.identity), Signal.USER_A_SWITCHED_OFF)
        await rig.busy.hang_up()
        rig.swmi_a.node.services["ccbs"].users.subscribes = lambda user: False
        await rejection_of(ask(request))
        assert rig.a.ccbs.requests == {}
        del rig.swmi_a.node.services["ccbs"].users.subscribes


async def test_the_radio_ignores_a_ccbsi_that_it_does_not_have(rig):
    request = await rig.invoked()
    rig.a.ccbs.auto_accept = True
    for pdu in (CcbsRecall(ccbsi=2), CcbsUserBFree(ccbsi=2)):
        rig.swmi_a.node.services["ccbs"].users.tell(User(rig.a.identity), pdu)
    await rig.network.settle()
    assert (request.state, rig.a.current_call) == (RequestState.INVOKED_USER_A, None)


async def test_each_pdu_is_an_invoke_between_end_pinxs_without_an_interpretation(make_network):
    network, sent = await make_network(north={}, south={}), []
    rig = await Rig(network, "south").start()
    busy = await rig.occupy(rig.b)
    await meet_busy(rig.a, rig.b.identity)
    rig.swmi_a.node.runtime.events.subscribe(IsiMessage, sent.append)
    request = await rig.a.ccbs.request()
    await busy.hang_up()
    await request.recalled()
    elements = [element for each in sent if each.message for element in each.message.facilities]
    assert len(elements) == 3  # MONITOR, MONITOR ACK, FREE-NOTIFICATION
    # The protocol profile, the network facility extension, and at once the invoke
    assert {bytes(element[:10]) for element in elements} == {bytes.fromhex("9f aa06800100820100 a1")}


def test_the_timers_have_the_standards_ranges():
    ranges = [(timer.low, timer.high) for timer in TIMERS[:6]]
    assert ranges == [(10, 30), (900, 2700), (10, 30), (15, ranges[3][1]), (20, 60), (0, 15)]
