"""The air link as an outside program sees it: raw bytes, written from the link's description."""

import asyncio
import json
import random

import pytest

from swmi.core.settings import Address

HELLO = b'{"version": 1, "location_area": 7, "vendor": "unknown keys are ignored"}'
RADIO_1001 = bytes.fromhex("e14001 0003e9")  # 901-1-1001


def frame(kind, body=b""):
    return (len(body) + 1).to_bytes(2, "big") + bytes([kind]) + body


def pdu(bits, sender=RADIO_1001):
    bits = bits.replace(" ", "")
    padded = bits + "0" * (-len(bits) % 8)
    return frame(
        2, sender + len(bits).to_bytes(2, "big") + int(padded or "0", 2).to_bytes(len(padded) // 8, "big")
    )


ITSI_ATTACH = pdu("001 0010 011 0 0 0")
ACCEPT = pdu("001 0101 011 0")


class RawSite(asyncio.Protocol):
    data = b""
    is_closed = False

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.data += data

    def connection_lost(self, error):
        self.is_closed = True

    async def exchange(self, data):
        self.data = b""
        self.transport.write(data)
        await asyncio.sleep(0.1)
        return self.data


@pytest.fixture
async def network(make_network):
    return await make_network(north={})


async def connect(network, hello=True):
    site = await network.wires.host("outside").connect(Address("north", 7100), RawSite())
    if hello:
        answer = await site.exchange(frame(1, HELLO))
        assert answer[2] == 1 and json.loads(answer[3:]) == {
            "version": 1,
            "name": "north",
            "mcc": 901,
            "mnc": 1,
        }
    return site


async def test_frames_may_be_split_and_joined_anywhere(network):
    site = await connect(network)
    answers = [await site.exchange(bytes([byte])) for byte in ITSI_ATTACH]
    assert b"".join(answers) == answers[-1] == ACCEPT
    assert await site.exchange(frame(4) + frame(4)) == frame(4) * 2


@pytest.mark.parametrize(
    ("request_bits", "answer_bits"),
    [
        ("010 10100 0", "010 11111 10100 0 00000000 0"),  # a CMCE type that does not exist
        ("001 0101 0", "001 1111 0101 0"),  # U-OTAR
        ("010 10000 00 0001 00000001100 000100 00101 0 0", "010 10000 0001 00000001100 000100 00000 0 0"),
        ("101 000 0", "101 001 01 0"),  # U-PREPARE
    ],
)
async def test_what_is_unsupported_is_answered_as_such(network, request_bits, answer_bits):
    site = await connect(network)
    await site.exchange(ITSI_ATTACH)
    assert await site.exchange(pdu(request_bits)) == pdu(answer_bits)


async def test_an_unreadable_pdu_costs_only_itself(network):
    site = await connect(network)
    assert await site.exchange(pdu("010 00111 00") + pdu("") + ITSI_ATTACH) == ACCEPT
    rng = random.Random(1)
    for _ in range(2000):
        head = rng.choice(["0100", "0010", "101", ""])
        site.transport.write(pdu(head + "".join(rng.choices("0001", k=rng.randrange(5, 70)))))
    assert (await site.exchange(ITSI_ATTACH)).endswith(ACCEPT)


@pytest.mark.parametrize(
    ("greeted", "data", "cause"),
    [
        (False, b"GET / HTTP/1.1\r\n\r\n", "first frame must be HELLO"),
        (False, ITSI_ATTACH, "first frame must be HELLO"),
        (False, frame(1, b"\xff"), "JSON"),
        (False, frame(1, b'{"version": 2, "location_area": 7}'), "version"),
        (False, frame(1, b'{"version": 1}'), "location_area"),
        (False, frame(1, b'{"version": 1, "location_area": 7, "channels": "two"}'), "channels"),
        (True, frame(1, HELLO), "twice"),
        (True, b"\0\0", "length 0"),
        (True, frame(9), "kind 9"),
        (True, frame(2, b"short"), "shorter than its header"),
        (True, frame(2, RADIO_1001 + b"\x00\x20\x00"), "1 bytes for 32 bits"),
        (True, frame(3, RADIO_1001 + bytes(2 + 217)), "216"),
    ],
)
async def test_a_broken_frame_ends_only_its_link_and_says_why(network, greeted, data, cause):
    bystander = await network["north"].radio(1002)
    await network["north"].radio(1003)
    call = await bystander.call(1003, hook=False)
    site = await connect(network, greeted)
    answer = await site.exchange(data)
    assert answer[2] == 5 and cause in answer[3:].decode() and site.is_closed
    assert call.cause is None


async def test_a_silent_site_is_dropped_after_90_seconds_and_a_mute_one_after_10(network):
    mute, site = await connect(network, hello=False), await connect(network)
    await asyncio.sleep(60)
    assert mute.is_closed
    await site.exchange(ITSI_ATTACH)
    await asyncio.sleep(89)
    assert not site.is_closed
    await asyncio.sleep(2)
    assert site.is_closed and not network["north"].node.registry.radios


async def test_a_site_cannot_act_for_a_radio_that_is_registered_elsewhere(network):
    radio = await network["north"].radio(1001)
    await network["north"].radio(1002)
    call = await radio.call(1002, hook=False)
    site = await connect(network)
    await site.exchange(pdu(f"010 00100 {call.identifier:014b} 00001 0") + pdu("001 0001 0"))
    assert call.cause is None and radio.identity in network["north"].node.registry.radios
