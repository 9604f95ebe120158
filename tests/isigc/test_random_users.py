"""Radios in three SwMIs do things at random, over slow links and with few channels.

`make_network` fails the test if a handler raises, or if anything is left over.
"""

import asyncio
import random

import pytest

from swmi.core.events import UnexpectedEvent
from swmi.lab import CallState
from swmi.pdu import cmce
from swmi.pdu.cmce_values import CommunicationType as Kind

GROUPS = "901-1-9001", "901-2-9002"
NAMES = "north", "south", "west"
OPTIONS = {
    "connect": ["any", "caller", "caller-and-participant", "caller-and-another", "all"],
    "wait_for_all_answers": [True, False],
    "several_callers": [True, True, False],
    "ready": ["members", "one-site", "all-sites"],
    "resources": ["permanent", "temporary"],
    "on_withdrawal": ["continue", "wait"],
    "delay_after": [0, 1],
}


def act(chance, radio):
    call = radio.current_call
    if call is None or (call.state is CallState.ACTIVE and chance.random() < 0.1):
        kind = chance.choice([Kind.GROUP, Kind.GROUP, Kind.ACKNOWLEDGED_GROUP, Kind.BROADCAST])
        priority = chance.choice([0, 0, 0, 12, 15])
        radio.dial(chance.choice(GROUPS), kind=kind, priority=priority, talk=chance.random() < 0.8)
    elif chance.random() < 0.25:
        radio.send(cmce.UDisconnect(call_identifier=call.identifier))
    elif call.is_talking or chance.random() < 0.2:
        call.stop_talking()
    else:
        radio.send(cmce.UTxDemand(call_identifier=call.identifier, tx_demand_priority=chance.randrange(4)))


@pytest.mark.parametrize("seed", [*range(4), 31, 204])
async def test_whatever_they_do_a_call_works_afterwards(make_network, seed):
    chance = random.Random(seed)
    swmis = {name: {"isigc": {key: chance.choice(OPTIONS[key]) for key in OPTIONS}} for name in NAMES}
    swmis["north"]["groups"] = [{"ssi": 9001, "participants": ["901-2", "901-3"]}]
    swmis["south"]["groups"] = [{"ssi": 9002, "owned": False}]
    network = await make_network(**swmis)
    radios, surprises = [], []
    for name in NAMES:
        network[name].node.runtime.events.subscribe(UnexpectedEvent, surprises.append)
        sites = [await network[name].site(channels=channels) for channels in (1, chance.choice([1, 2]))]
        radios += [await sites[n % 2].radio(1001 + n, GROUPS[: 1 + n % 2]) for n in range(3)]
    links = [network.link(name, NAMES[n - 1]) for n, name in enumerate(NAMES)]
    for link in links:
        link.delay = chance.choice([0, 0.01, 0.05])

    for _ in range(150):
        act(chance, chance.choice(radios))
        if chance.random() < 0.01:
            (link := chance.choice(links)).cut()
            link.mend()
        await asyncio.sleep(chance.choice([0, 0.005, 0.02, 0.1, 0.5, 3]))

    assert [each for each in surprises if each.machine.startswith("ISIGC")] == []
    assert await network.leftovers(after=600) == {}
    call = await radios[3].call(GROUPS[0])
    await network.settle(1)
    call.speak(b"all is well")
    for radio in radios:
        assert radio is call.radio or await radio.current_call.hear() == b"all is well"
