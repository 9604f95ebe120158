"""The elements that EN 300 392-3-3, 6.2 and 6.3.3 ask for and forbid, and the numbers of B-channels."""

import pytest

from swmi.isi.pss1 import MessageType
from swmi.isi.pss1.message import Message, b_channel, channel_number, frame, preferred
from tests.pss1.rig import GC, A, B, settle

M = MessageType
NFE = "9f aa06 800100 820100"
CLEAR_CALL = "8b0101"
NUMBER_A, NUMBER_B = (f"0a 89 {digits.hex()}" for digits in (b"090100001", b"090100002"))


def invoke(number):
    return f"a115 0201{number:02x} 06050400830800 3009 800104 810104 8201ff"


def facility(*parts):
    return f"1c{len(bytes.fromhex(''.join(parts))):02x}" + "".join(parts)


def tap(node):
    """What it sends, from each message's type on."""
    sent = []
    node.stack.tap = lambda link, is_received, octets, kind: is_received or sent.append(octets[8:])
    return sent


@pytest.mark.parametrize(
    ("options", "bearer_and_channel", "progress"),
    [
        ({}, "04028890 1803a18381", ""),
        ({"interworking": (1, 16, 17)}, "04028890 1803a18381", "1e028181 1e02a190 1e02a191"),
        ({"call_related": False}, "0402a880 1801ac", ""),
    ],
)
async def test_a_setup_has_these_elements_and_no_others(facing, options, bearer_and_channel, progress):
    node, _ = facing
    sent = tap(node)
    node.stack.open(B, node.user, GC, b"\xff", **options)
    content = facility(NFE, CLEAR_CALL, invoke(1))
    assert sent == [
        bytes.fromhex(f"05 a1 {bearer_and_channel} {content} {progress} 6c{NUMBER_A} 70{NUMBER_B}")
    ]


async def test_the_answers_have_these_elements_and_no_others(facing):
    node, peer = facing
    sent = tap(node)
    peer.send("call", GC, b"\xff")
    await settle()
    node.user.connection.send(GC, b"\xff")
    node.user.connection.send(GC, b"\xff")
    node.user.connection.clear(31, GC, b"\xff")
    assert sent == [
        bytes.fromhex("02 1803a98381"),
        bytes.fromhex(f"07 {facility(NFE, invoke(1))} 4c{NUMBER_A}"),
        bytes.fromhex(f"62 {facility(NFE, invoke(2))}"),
        bytes.fromhex(f"45 0802819f {facility(NFE, invoke(3))}"),
    ]


async def test_an_unknown_numbering_plan_and_a_transit_counter_are_taken(facing):
    node, peer = facing
    numbers = f"6c{NUMBER_B} 70{NUMBER_A}".replace(" 89 ", " 80 ")
    content = facility(NFE, CLEAR_CALL, invoke(1))
    peer.send_raw(frame(bytes.fromhex(f"0802 0001 05 04028890 1803a18385 {content} {numbers} a1 9c 310182")))
    await settle()
    assert node.user.heard == [("SETUP", GC, b"\xff")]


async def test_connect_may_name_another_channel(facing):
    node, peer = facing
    first = node.stack.open(B, node.user, GC, b"setup")
    await settle()
    peer.send("in1", GC, b"connect", channel=b_channel(9))
    await settle()
    second = node.stack.open(B, node.user, GC, b"setup")
    assert [channel_number(each.channel) for each in (first, second)] == [9, 1]


async def test_set_ups_that_cross_end_on_different_channels(pair):
    a, b = pair
    ours, theirs = a.stack.open(B, a.user, GC, b"a"), b.stack.open(A, b.user, GC, b"b")
    await settle()
    ends = ours, b.user.connection, theirs, a.user.connection
    assert [channel_number(each.channel) for each in ends] == [1, 1, 2, 2]


async def test_a_peer_that_insists_on_a_busy_channel_shares_it(facing):
    _, peer = facing
    for name, channel in (
        ("first", b_channel(1)),
        ("second", b_channel(1)),
        ("third", preferred(b_channel(1))),
    ):
        peer.send(name, GC, b"setup", channel=channel)
    await settle()
    assert [channel_number(heard.message.channel) for heard in peer.messages] == [1, 1, 2]


async def test_calls_go_on_when_the_numbers_run_out(pair):
    a, b = pair
    connections = [a.stack.open(B, a.user, GC, b"setup") for _ in range(130)]
    await settle()
    assert len(b.user.pdus) == 130
    assert {channel_number(each.channel) for each in connections} == set(range(1, 128))


def test_progress_indicators_are_read_in_any_coding():
    assert Message.decode(bytes.fromhex("0802000105 1e028281 1e02a594 1e0181")).progress == (1, 20)
