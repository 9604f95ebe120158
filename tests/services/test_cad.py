import asyncio

import pytest

from swmi.lab import CallFailed, CallState
from swmi.lab.services.cad import AuthorizationRequest
from swmi.pdu.cad import CadCondition, CadNotice, CadStatus, CadWithdrawn
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.ss import SsActionNotSupported

METHODS = pytest.mark.parametrize("method", ["interception", "diversion"])


@pytest.fixture
def make(make_network):
    async def make(**cad):
        """The dispatcher, a caller, and a member of group 9001."""
        sections = {"groups": [{"ssi": 9001}], "gateway": {"numbers": {"...": "answer"}}, "cad": cad}
        north = (await make_network(north=sections))["north"]
        return [
            await north.radio(ssi, groups, auto_answer=True)
            for ssi, groups in ((1000, []), (1001, []), (1002, [9001]))
        ]

    return make


def rule(ssi, **conditions):
    return [{"ssi": ssi, "dispatcher": 1000, **conditions}]


def told(radio, kind):
    return [facility.pdu for facility in radio.facilities if isinstance(facility.pdu, kind)]


@METHODS
@pytest.mark.parametrize("called", [1002, 9001])
async def test_an_accepted_call_goes_through(make, method, called):
    dispatcher, a, b = await make(outgoing=rule(1001, method=method))
    call = a.dial(called, hide_identity=True)
    request = await dispatcher.authorization_request()
    assert (request.calling, request.called.ssi) == (a.identity, called)
    if method == "diversion":
        (await call.connected()).speak(b"may I?")
        assert await (await dispatcher.incoming()).hear() == b"may I?"
    await asyncio.sleep(20)
    assert b.current_call is None
    request.accept()
    far = await (await b.incoming()).connected()
    await call.granted()
    call.speak(b"hello")
    assert await far.hear() == b"hello" and far.other is None
    call.stop_talking()
    await far.push_to_talk()
    far.speak(b"yes?")
    assert await call.hear() == b"yes?"
    assert call.is_group_call == call.is_owner == (called == 9001) and dispatcher.current_call is None
    first = CadStatus.INTERCEPTED if method == "interception" else CadStatus.DIVERTED
    notices = [(notice.status, notice.dispatcher_ssi) for notice in told(a, CadNotice)]
    assert notices == [(first, 1000), (CadStatus.ACCEPTED, 1000)]


@METHODS
async def test_a_rejection_is_told_even_without_notices(make, method):
    dispatcher, a, b = await make(incoming=rule(1002, method=method), notice="none")
    call = a.dial(1002)
    (await dispatcher.authorization_request()).reject()
    assert await call.ended() == Cause.SS_SPECIFIC
    assert told(a, CadNotice) == [CadNotice(status=CadStatus.REJECTED)] and b.current_call is None


async def test_the_dispatcher_takes_an_intercepted_call_and_is_no_longer_timed(make):
    dispatcher, a, b = await make(incoming=rule(1002))
    call = a.dial(1002, duplex=True)
    request = await dispatcher.authorization_request()
    request.divert()
    await (await dispatcher.incoming()).connected()
    await asyncio.sleep(200)
    request.accept()
    (await (await b.incoming()).connected()).speak(b"at last")
    assert await call.hear() == b"at last" and call.duplex


@METHODS
@pytest.mark.parametrize("unanswered", ["reject", "accept"])
@pytest.mark.parametrize("is_on", [True, False])
async def test_a_dispatcher_that_does_not_decide(make, method, unanswered, is_on):
    dispatcher, a, b = await make(outgoing=rule(1001, method=method), unanswered=unanswered)
    dispatcher.auto_answer = False
    if not is_on:
        dispatcher.switch_off()
    call = a.dial(1002)
    await asyncio.sleep(50 if is_on else 1)
    assert call.cause == (Cause.SS_SPECIFIC if unanswered == "reject" else None)
    assert (b.current_call is not None) == (unanswered == "accept")


async def test_a_caller_that_gives_up_is_withdrawn_and_only_the_dispatcher_decides(make):
    dispatcher, a, b = await make(outgoing=rule(1001))
    call = a.dial(1002)
    request = await dispatcher.authorization_request()
    AuthorizationRequest(a, request.pdu).accept(), request.decide(3)
    await asyncio.sleep(1)
    assert call.state is CallState.CALLING
    await call.hang_up()
    request.accept()
    await asyncio.sleep(1)
    assert [len(told(radio, SsActionNotSupported)) for radio in (a, dispatcher)] == [1, 2]
    assert told(dispatcher, CadWithdrawn) and b.current_call is None


@pytest.mark.parametrize(
    ("conditions", "options", "condition"),
    [
        ({}, {}, CadCondition.SOURCE),
        ({}, {"priority": 15}, None),
        ({"parties": [1003]}, {}, None),
        ({"parties": [1003], "networks": ["901-1"]}, {}, CadCondition.SOURCE),
        ({"areas": [3]}, {"area": 2}, None),
        ({"areas": [3]}, {"area": 3}, CadCondition.AREA),
        ({"basic_services": ["encrypted individual speech"]}, {}, None),
        (
            {"basic_services": ["encrypted individual speech"]},
            {"basic_service": 16},
            CadCondition.BASIC_SERVICE,
        ),
        ({"numbers": ["00..."]}, {"number": "0049"}, CadCondition.SOURCE),
        ({"numbers": ["00..."]}, {"number": "049"}, None),
    ],
)
async def test_conditions(make, conditions, options, condition):
    dispatcher, a, _ = await make(outgoing=rule(1001, **conditions))
    call = a.dial(16_777_184 if "number" in options else 1002, **options)
    if condition is not None:
        request = await dispatcher.authorization_request()
        assert (request.pdu.condition, request.pdu.called_number) == (condition, options.get("number"))
        request.accept()
    await call.connected(2)


@pytest.mark.parametrize("second", [1000, 1003])
async def test_each_dispatcher_is_asked_once(make, second):
    dispatcher, a, _ = await make(outgoing=rule(1001), incoming=rule(1002, dispatcher=second))
    other = await a.site.radio(1003)
    call = a.dial(1002)
    (await dispatcher.authorization_request()).accept()
    if second == 1000:
        await call.connected(1)
    else:
        (await other.authorization_request()).reject()
        with pytest.raises(CallFailed, match="ss specific"):
            await call.connected()


@METHODS
async def test_a_running_group_call_is_joined_only_with_consent(make, method):
    dispatcher, a, b = await make(outgoing=rule(1001, method=method))
    running = await b.call(9001)
    call = a.dial(9001, talk=False)
    request = await dispatcher.authorization_request()
    running.speak(b"secret")
    await asyncio.sleep(1)
    request.accept()
    await asyncio.sleep(1)
    running.speak(b"welcome")
    assert await call.hear() == b"welcome" and call.identifier == running.identifier
