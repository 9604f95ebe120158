"""Every kind of party that forwarding or a dispatcher can lead a call to, from either side of the ISI."""

import asyncio

import pytest

from swmi.pdu.cmce_values import CommunicationType as Kind

DESTINATIONS = pytest.mark.parametrize("to", ["901-1-1002", "901-1-9002", "901-2-2002", "901-2-9002"])
GROUPS = {"groups": [{"ssi": "9001-9002"}]}


async def destination(network, to):
    swmi = network["north" if to.startswith("901-1") else "south"]
    is_group = to.endswith("9002")
    return await swmi.radio(5000 if is_group else to, [to] if is_group else [], auto_answer=True)


async def converse(call, other):
    far = await (await other.incoming()).connected()
    await (await call.connected()).granted()
    await asyncio.sleep(0.1)
    call.speak(b"hello")
    assert await far.hear() == b"hello"
    call.stop_talking()
    await far.push_to_talk()
    await far.granted()
    far.speak(b"yes?")
    assert await call.hear() == b"yes?"
    await call.hang_up()
    await far.ended()


@DESTINATIONS
@pytest.mark.parametrize("dialled", [1001, 9001])
@pytest.mark.parametrize("caller_in", ["north", "south"])
async def test_forwarding(make_network, caller_in, dialled, to):
    forward = {"ssi": dialled, "to": to, "to_group": to.endswith("9002")}
    network = await make_network(north={**GROUPS, "forwarding": {"unconditional": [forward]}}, south=GROUPS)
    caller, other = await network[caller_in].radio(4000), await destination(network, to)
    kind = Kind.GROUP if dialled == 9001 else Kind.INDIVIDUAL
    call = caller.dial(f"901-1-{dialled}", kind=kind)
    await converse(call, other)


@DESTINATIONS
@pytest.mark.parametrize("method", ["interception", "diversion"])
async def test_a_restricted_caller(make_network, method, to):
    cad = {"outgoing": [{"ssi": 4000, "dispatcher": 1000, "method": method}]}
    network = await make_network(north={**GROUPS, "cad": cad}, south=GROUPS)
    caller, dispatcher = [await network["north"].radio(ssi, auto_answer=True) for ssi in (4000, 1000)]
    other = await destination(network, to)
    call = caller.dial(to, kind=Kind.GROUP if to.endswith("9002") else Kind.INDIVIDUAL)
    request = await dispatcher.authorization_request()
    await network.settle()
    request.accept()
    await converse(call, other)
