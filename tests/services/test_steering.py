"""Forwarding, areas, priority, retention, identification and late entry on one SwMI."""

import asyncio

import pytest

from swmi.core.errors import UserError
from swmi.lab import CallFailed, CallState, Network, NoAnswer
from swmi.pdu import cmce
from swmi.pdu.cmce_values import ClirControl, Notification
from swmi.pdu.cmce_values import CommunicationType as Kind
from swmi.pdu.cmce_values import DisconnectCause as Cause


@pytest.fixture
def make(make_network):
    async def make(**sections):
        return (await make_network(north={"groups": [{"ssi": "9001-9003"}], **sections}))["north"]

    return make


async def radios(swmi, *ssis):
    return [await swmi.radio(ssi, auto_answer=True) for ssi in ssis]


def forwards(*pairs):
    return [{"ssi": ssi, "to": to} for ssi, to in pairs]


async def test_services_that_are_not_configured_register_no_hook(make):
    control = (await make()).node.control
    hooks = [hook for point in vars(control.hooks).values() for hook in point]
    owners = {getattr(hook, "__module__", None) or "" for hook in hooks}
    owners = {module.split(".")[2] for module in owners if module.startswith("swmi.services.")}
    ours = {"areas", "cad", "forwarding", "identification", "late_entry", "priority", "retention"}
    assert owners and not owners & ours


async def test_calls_and_short_data_follow_a_chain_of_forwarding(make):
    north = await make(forwarding={"unconditional": forwards((1002, 1003), (1003, 1004))})
    a, b, d = await radios(north, 1001, 1002, 1004)
    await a.call(1002)
    await a.expect(cmce.DInfo, notification_indicator=Notification.CALL_FORWARDED)
    await d.expect(cmce.DSetup, notification_indicator=Notification.FORWARDED_UNCONDITIONALLY)
    a.send_text(1002, "where are you?")
    assert (await d.message()).text == "where are you?"
    assert b.current_call is None and not b.messages


async def test_a_circle_of_forwarding_fails_a_call_and_loses_no_message(make):
    north = await make(forwarding={"unconditional": forwards((1002, 1003), (1003, 1002))})
    a, b = await radios(north, 1001, 1002)
    with pytest.raises(CallFailed, match="not allowed traffic case"):
        await a.call(1002)
    a.send_text(1002, "hello")
    assert (await b.message()).text == "hello"


async def test_the_deputy_still_reaches_the_user(make):
    north = await make(forwarding={"unconditional": forwards((1002, 1001))})
    a, b = await radios(north, 1001, 1002)
    await a.call(1002)
    assert b.current_call is not None


async def test_forwarding_changes_the_kind_of_call(make):
    north = await make(forwarding={"unconditional": forwards((9001, 1002), (1003, 9002))})
    a, member = await north.radio(1001, [9001]), await north.radio(1004, [9002])
    await radios(north, 1002)
    call = await a.call(9001)
    assert not call.is_group_call
    await call.hang_up()
    call = await a.call(1003)
    call.speak(b"all of you")
    assert call.is_group_call and await (await member.incoming()).hear() == b"all of you"


@pytest.mark.parametrize("priority", [0, 15])
async def test_a_forwarded_caller_joins_or_takes_over_the_running_call(make, priority):
    north = await make(forwarding={"unconditional": forwards((9001, 9002))})
    a, b = await north.radio(1001, [9001]), await north.radio(1002, [9002])
    running = await b.call(9002)
    running.stop_talking()
    call = await a.call(9001, priority=priority)
    await north.network.settle()
    assert (call.identifier == running.identifier) == (priority == 0)
    call.speak(b"here")
    assert await b.current_call.hear() == b"here"
    call.stop_talking()
    await b.current_call.push_to_talk()
    b.current_call.speak(b"welcome")
    assert await call.hear() == b"welcome"


async def test_a_forwarded_caller_that_may_not_join_is_released(make):
    groups = [{"ssi": 9001}, {"ssi": 9002, "members": [1002]}]
    north = await make(forwarding={"unconditional": forwards((9001, 9002))}, groups=groups)
    await (await north.radio(1002, [9002])).call(9002)
    with pytest.raises(CallFailed, match="not allowed traffic case"):
        await (await north.radio(1001, [9001])).call(9001)


async def test_forwarding_on_busy_to_an_external_number(make):
    forward = {"ssi": 1002, "to": 16_777_184, "number": "77"}
    north = await make(forwarding={"on_busy": [forward]}, gateway={"numbers": {"77": "echo"}})
    a, b, c = await radios(north, 1001, 1002, 1003)
    await a.call(1002)
    call = await c.call(1002, duplex=True)
    call.speak(b"a message")
    assert await call.hear() == b"a message" and b.current_call.other == a.identity


async def test_a_circle_of_busy_users_is_busy(make):
    north = await make(forwarding={"on_busy": forwards((1001, 1002), (1002, 1001))})
    a, _, c = await radios(north, 1001, 1002, 1003)
    await a.call(1002)
    with pytest.raises(CallFailed, match="busy"):
        await c.call(1002)


@pytest.mark.parametrize(("area", "reaches_far"), [(0, True), (1, False), (2, True), (15, True)])
async def test_an_area_confines_group_and_individual_calls(make, area, reaches_far):
    north = await make(areas=[{"number": 1, "location_areas": [1]}])
    a, near = await north.radio(1001, [9001]), await north.radio(1002, [9001])
    far = await (await north.site(7)).radio(1003, [9001], auto_answer=True)
    call = await a.call(9001, area=area)
    await asyncio.sleep(6)  # beyond the first late entry
    assert near.current_call is not None and (far.current_call is not None) == reaches_far
    await call.hang_up()
    call = a.dial(1003, area=area)
    await north.network.settle()
    assert call.cause == (None if reaches_far else Cause.SS_SPECIFIC)
    told = {pdu.notification_indicator for pdu in a.received if isinstance(pdu, cmce.DInfo)}
    assert told == {1: {16}, 2: {17}}.get(area, set())


PRIORITY = {
    "highest": 5,
    "users": [{"ssi": 1002, "highest": 13, "default": 3, "emergency": False}],
    "groups": [{"ssi": 9002, "default": 7}],
}


@pytest.mark.parametrize(
    ("caller", "group", "asked", "given"),
    [
        (1001, 9001, 0, 0),
        (1001, 9001, 5, 5),
        (1001, 9001, 12, 5),
        (1001, 9001, 15, 15),
        (1001, 9002, 0, 7),
        (1002, 9001, 0, 3),
        (1002, 9001, 13, 13),
        (1002, 9001, 15, 13),
    ],
)
async def test_a_call_gets_the_priority_that_its_caller_may_have(make, caller, group, asked, given):
    north = await make(priority=PRIORITY)
    member = await north.radio(1009, [group])
    await (await north.radio(caller)).call(group, priority=asked)
    assert (await member.incoming()).priority == given


async def test_an_emergency_that_is_not_allowed_does_not_take_a_call_over(make):
    north = await make(priority=PRIORITY | {"excess": "refuse"})
    running = await (await north.radio(1001, [9001])).call(9001)
    with pytest.raises(CallFailed, match="service not available"):
        await (await north.radio(1002)).call(9001, priority=15)
    assert running.state is CallState.ACTIVE


@pytest.mark.parametrize("retained", [0, 1])
async def test_the_call_with_less_retention_is_pre_empted(make, retained):
    north = await make(retention=[{"ssi": 9001 + retained, "value": 9}])
    site = await north.site(channels=2)
    a, b, c = [await site.radio(ssi) for ssi in (1001, 1002, 1003)]
    calls = [await a.call(9001, kind=Kind.GROUP), await b.call(9002, kind=Kind.GROUP)]
    await c.call(9003, priority=12)
    assert (calls[retained].cause, calls[1 - retained].cause) == (None, Cause.PRE_EMPTED)


@pytest.mark.parametrize(
    ("restriction", "shown_when"),
    [
        ("on request", {ClirControl.DEFAULT, ClirControl.PRESENTATION_ALLOWED}),
        ("by default", {ClirControl.PRESENTATION_ALLOWED}),
        ("permanent", set()),
        ("never", set(ClirControl)),
    ],
)
async def test_restriction_modes(make, restriction, shown_when):
    north = await make(identification={"users": [{"ssi": 1001, "restriction": restriction}]})
    a, b = await radios(north, 1001, 1002)
    for clir_control in ClirControl:
        a.send(cmce.USetup(called_party_ssi=1002, clir_control=clir_control))
        call = await b.incoming()
        assert call.other == (a.identity if clir_control in shown_when else None)
        await call.hang_up()


async def test_override_is_the_called_users_alone_and_presentation_can_be_withdrawn(make):
    users = [{"ssi": 1002, "presentation": "override"}, {"ssi": 1004, "presentation": "never"}]
    north = await make(identification={"users": users}, forwarding={"on_busy": forwards((1002, 1003))})
    a, b, c, d, e, f = await radios(north, *range(1001, 1007))
    await a.call(1002, hide_identity=True), await e.call(1002, hide_identity=True), await f.call(1004)
    assert [radio.current_call.other for radio in (b, c, d)] == [a.identity, None, None]


@pytest.mark.parametrize(("group", "notification"), [(9001, 0), (9002, 1), (9003, None)])
async def test_late_entry_by_group(make, group, notification):
    modes = [{"ssi": 9002, "mode": "acknowledged"}, {"ssi": 9003, "mode": "off"}]
    north = await make(late_entry={"groups": modes})
    a = await north.radio(1001, [group])
    await a.call(group)
    late = await north.radio(1002, [group])
    if notification is None:
        with pytest.raises(NoAnswer):
            await late.incoming(20)
    else:
        await late.expect(cmce.DSetup, notification_indicator=notification)
    if notification == Notification.LATE_ENTRY_ACKNOWLEDGEMENT:
        await a.expect(cmce.DInfo, poll_response_number=1)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"areas": [{"number": 1}, {"number": 1}]}, "two areas 1"),
        ({"toc": {"limits": [{"ssi": 1, "basic_services": ["broadcast speech"]}]}}, "has no owner"),
        ({"toc": {"limits": [{"ssi": 1, "basic_services": ["grup speech"]}]}}, "mean 'group speech'"),
        ({"forwarding": {"on_busy": [{"ssi": 1, "to": "x"}]}}, "not an identity"),
        ({"late_entry": {"mode": "paging"}}, "'acknowledged' or 'off'"),
    ],
)
def test_mistakes_in_the_configuration_are_named(sections, message):
    with pytest.raises(UserError, match=message):
        Network(north=sections)


async def test_a_visitors_services_take_their_place_in_the_order_and_leave_with_it(make_network):
    wordy = {"ssi": 1001, "dispatcher": 1000, "parties": [f"901-3-{3000 + n}" for n in range(30)]}
    network = await make_network(
        north={"cad": {"outgoing": [wordy]}}, south={"forwarding": {"unconditional": forwards((2001, 2002))}}
    )
    dispatcher, visitor = await network["north"].radio(1000), await network["south"].radio("901-1-1001")
    visitor.dial(2001)
    # Conditions that do not fit in a profile are dropped, so that every call needs the dispatcher.
    assert (await dispatcher.authorization_request()).called.ssi == 2001
    visitor.switch_off()
    await network.settle()
    assert not network["south"].node.services["cad"].outgoing.visitors
