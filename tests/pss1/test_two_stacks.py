import asyncio

import pytest

from swmi.core.events import HandlerFailed, UnexpectedEvent
from swmi.isi.events import IsiFault
from swmi.isi.pss1 import Cause, Entity, Error
from tests.pss1.rig import GC, IC, SDS, SS, A, B, C, Recorder, settle


async def connected(a, b):
    connection = a.stack.open(B, a.user, GC, b"setup")
    await settle()
    b.user.connection.send(GC, b"connect")
    await settle()
    return connection


async def test_a_call_follows_figure_72(pair):
    a, b = pair
    connection = a.stack.open(B, a.user, GC, b"setup")
    connection.send(GC, b"early")
    connection.send(SS, b"beside")
    connection.send_traffic(b"too early")
    await settle()
    b.user.connection.send(SS, b"must not connect")
    b.user.connection.send(GC, b"connect")
    await settle()
    connection.send_traffic(b"speech")
    connection.clear(Cause.NORMAL_CLEARING, GC, b"bye")
    await settle()
    assert b.user.heard == [
        ("SETUP", GC, b"setup"),
        ("FACILITY", GC, b"early"),
        ("FACILITY", SS, b"beside"),
        ("traffic", b"speech"),
        ("DISCONNECT", GC, b"bye"),
        ("cleared", 16),
    ]
    assert a.user.heard == [
        ("CONNECT", GC, b"connect"),
        ("FACILITY", SS, b"must not connect"),
        ("cleared", 16),
    ]
    assert ",".join(a.messages()) == (
        ">SETUP,<CALL PROCEEDING,<CONNECT,>FACILITY,>FACILITY,<FACILITY,"
        ">USER INFORMATION,>DISCONNECT,<RELEASE,>RELEASE COMPLETE"
    )
    assert a.is_idle() and b.is_idle()


async def test_an_individual_call_rings_for_longer_than_t310(pair):
    a, b = pair
    a.stack.open(B, a.user, IC, b"setup")
    await settle()
    b.user.connection.facility(IC, b"proceeding")
    b.user.connection.alert(IC, b"ringing")
    await asyncio.sleep(45)
    b.user.connection.send(IC, b"answered")
    await settle()
    assert [heard[0] for heard in a.user.heard] == ["FACILITY", "ALERTING", "CONNECT"]
    assert a.messages()[-1] == ">CONNECT ACKNOWLEDGE"


async def test_refusing_at_once_takes_one_message(pair):
    a, b = pair
    b.user.received = lambda pdu: pdu.connection.clear(Cause.USER_BUSY, GC, b"no")
    a.stack.open(B, a.user, GC, b"setup")
    await settle()
    assert a.user.heard == [("RELEASE_COMPLETE", GC, b"no"), ("cleared", 17)]
    assert b.user.heard == [("cleared", 17)]


async def test_the_answering_release_can_carry_a_pdu_to_a_new_user(pair):
    a, b = pair
    connection = await connected(a, b)
    connection.user = successor = Recorder()
    b.user.cleared = lambda connection, cause: connection.clear(cause, GC, b"last word")
    connection.clear()
    await settle()
    assert successor.heard == [("RELEASE", GC, b"last word"), ("cleared", 16)]
    assert a.user.heard == [("CONNECT", GC, b"connect")]


@pytest.mark.parametrize("a_clears", [0, 0.5, 1.5, 2.5, 3, 3.5, 4.5])
@pytest.mark.parametrize("b_clears", [1.2, 2.2, 3])
async def test_clearing_may_cross_anything(pair, wires, a_clears, b_clears):
    a, b = pair
    wires.path(str(A), str(B)).delay = 1
    later = asyncio.get_running_loop().call_later
    later(a_clears, a.stack.open(B, a.user, GC, b"setup").clear)
    later(1.4, lambda: b.user.connection.send(GC, b"connect"))
    later(b_clears, lambda: b.user.connection.clear())
    await asyncio.sleep(7)
    for node in pair:
        assert node.user.heard.index(("cleared", 16)) == len(node.user.heard) - 1
        assert node.is_idle() and not node.seen(UnexpectedEvent) and not node.seen(IsiFault)


async def test_a_peer_that_is_down_or_unknown_fails_at_once(pair):
    a, _ = pair
    for peer in (A, C):
        assert a.stack.open(peer, a.user, GC, b"setup") is None
        assert not a.stack.send_unrelated(peer, SDS, b"text")
    assert a.links.states() == {B: True, C: False}


async def test_the_sender_learns_which_pdu_was_refused(pair):
    a, b = pair
    connection = await connected(a, b)
    for octets in (b"good", b"bad", b"fine"):
        connection.send(GC, octets)
    await settle()
    b.user.pdus[2].return_error(Error.INVALID_INFO_ELEMENT, b"\x07")
    await settle()
    assert a.user.heard[1:] == [("refused", b"bad", "returnError 3 INVALID_INFO_ELEMENT 07")]
    assert connection.is_connected


@pytest.mark.parametrize("size", [0, 217, 218, 219, 221, 222, 272, 8192])
async def test_long_pdus_get_through_in_any_message(pair, size):
    a, b = pair
    octets = (bytes(range(251)) * 33)[:size]
    connection = a.stack.open(B, a.user, GC, octets)
    await settle()
    b.user.connection.send(GC, octets)
    await settle()
    connection.send(GC, octets)
    connection.clear(16, GC, octets)
    await settle()
    assert [pdu.octets for pdu in a.user.pdus + b.user.pdus] == [octets] * 4


async def test_one_off_pdus_share_a_connection_until_it_is_idle(pair):
    a, b = pair
    for text in (b"1", b"2"):
        assert a.stack.send_unrelated(B, SDS, text)
    await asyncio.sleep(4)
    b.unrelated.pdus[0].reply(b"report")
    await asyncio.sleep(4.9)
    assert a.messages() == [">SETUP", "<CONNECT", ">FACILITY", "<FACILITY"]
    await asyncio.sleep(0.2)
    assert a.messages()[4:] == [">RELEASE", "<RELEASE COMPLETE"]
    assert [pdu.octets for pdu in b.unrelated.pdus + a.unrelated.pdus] == [b"1", b"2", b"report"]
    assert a.is_idle() and b.is_idle()


async def test_nothing_is_lost_around_the_idle_release(pair, wires):
    a, b = pair
    wires.path(str(A), str(B)).delay = 0.5
    a.stack.send_unrelated(B, SDS, b"request")
    await asyncio.sleep(6.2)
    assert a.messages()[-1] == ">RELEASE"
    b.unrelated.pdus[0].reply(b"crosses the release")
    a.stack.send_unrelated(B, SDS, b"needs a new connection")
    await asyncio.sleep(1)
    b.unrelated.pdus[0].reply(b"after the release")
    await asyncio.sleep(10)
    assert [pdu.octets for pdu in a.unrelated.pdus] == [b"crosses the release", b"after the release"]
    assert [pdu.octets for pdu in b.unrelated.pdus] == [b"request", b"needs a new connection"]
    assert a.is_idle() and b.is_idle()


@pytest.mark.parametrize("entity", [Entity.ISIMM, GC])
async def test_a_missing_entity_costs_only_its_own_pdu(pair, entity):
    a, b = pair
    refusals = []
    a.stack.send_unrelated(B, entity, b"unknown there", refusals.append)
    a.stack.send_unrelated(B, SDS, b"text", refusals.append)
    await settle()
    assert [(each.octets, str(each.answer)) for each in refusals] == [
        (b"unknown there", "reject 1 UNRECOGNIZED_OPERATION")
    ]
    assert [pdu.octets for pdu in b.unrelated.pdus] == [b"text"]


async def test_a_dedicated_connection_stays_while_idle(pair):
    a, b = pair
    b.stack.accept(SS, False, b.user.take)
    connection = a.stack.open(B, a.user, SS, b"request", call_related=False)
    await settle()
    b.user.connection.send(SS, b"accepted")
    await asyncio.sleep(600)
    connection.clear(16, SS, b"cancel")
    await settle()
    assert a.user.heard == [("CONNECT", SS, b"accepted"), ("cleared", 16)]
    assert b.user.heard[1:] == [("RELEASE", SS, b"cancel"), ("cleared", 16)]


async def test_an_exception_clears_only_its_connection(pair):
    a, b = pair
    bystander = await connected(a, b)
    a.user, b.user = Recorder(), Recorder()
    victim = await connected(a, b)
    b.user.received = lambda pdu: 1 / 0
    victim.send(GC, b"poison")
    await settle()
    assert a.user.heard[-1] == b.user.heard[-1] == ("cleared", Cause.TEMPORARY_FAILURE)
    assert bystander.is_connected
    (failure,) = b.seen(HandlerFailed)
    b.events.remove(failure)
