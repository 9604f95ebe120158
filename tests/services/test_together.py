"""All the services at once, under random use. The fixture fails on any exception, or anything left over."""

import asyncio
import random
from collections import Counter
from contextlib import suppress

import pytest

from swmi.gateway.events import GatewayCallEnded
from swmi.lab import LabError
from swmi.lab.services.cad import AuthorizationRequest
from swmi.lab.services.toc import request_transfer
from swmi.pdu.cad import CadRequest
from swmi.pdu.cmce_values import CommunicationType as Kind
from swmi.pdu.ic import IcInvoke
from swmi.pdu.toc import TocOffer, TocOfferAck
from swmi.services.cad.events import AuthorizationEnded
from swmi.services.forwarding import CallForwarded
from swmi.services.toc.events import TransferEnded

EVENTS = AuthorizationEnded, CallForwarded, GatewayCallEnded, TransferEnded


def sections(other):
    return {
        "groups": [{"ssi": "9001-9003", "participants": [other]}],
        "gateway": {"numbers": {"7...": "echo"}},
        "forwarding": {
            "unconditional": [{"ssi": 9003, "to": f"{other}-9001"}],
            "on_busy": [{"ssi": 2, "to": 9001}, {"ssi": 3, "to": f"{other}-4"}],
        },
        "cad": {
            "outgoing": [{"ssi": 4, "dispatcher": f"{other}-1"}],
            "incoming": [{"ssi": ssi, "dispatcher": 1, "method": "diversion"} for ssi in (5, 9002)],
        },
        "areas": [{"number": 1, "location_areas": [1]}],
        "late_entry": {"mode": "acknowledged"},
    }


def act(chance, radio, radios, gateway):
    call, network = radio.current_call, chance.choice(["901-1", "901-2"])
    if request := radio.take_facility(CadRequest):
        return AuthorizationRequest(radio, request).decide(chance.choice([0, 0, 1, 2]))
    if call is not None and radio.take_facility(TocOffer):
        return call.send_facility(TocOfferAck(rejected=chance.random() < 0.2))
    options = {"priority": chance.choice([0, 0, 0, 12, 15]), "area": chance.choice([0, 0, 1])}
    group, user = f"{network}-{chance.randint(9001, 9003)}", chance.choice(radios).identity
    if call is None:
        choices = [
            lambda: radio.dial(group, kind=chance.choice([Kind.GROUP, Kind.ACKNOWLEDGED_GROUP]), **options),
            lambda: radio.dial(user, duplex=chance.random() < 0.5, **options),
            lambda: radio.dial(f"{network}-16777184", number="77"),
        ]
    else:
        choices = [
            call.accept,
            call.disconnect,
            call.demand,
            call.stop_talking,
            lambda: call.speak(b"speech"),
            lambda: request_transfer(call, user),
            lambda: call.send_facility(IcInvoke(called_party_ssi=user.ssi, called_party_extension=user.mni)),
            lambda: gateway.dial(chance.choice([group, user]), kind=chance.choice(list(Kind))),
        ]
    return chance.choice(choices)()


@pytest.mark.parametrize("seed", range(2))
async def test_random_use_breaks_nothing(make_network, seed):
    chance, seen = random.Random(seed), Counter()
    network = await make_network(north=sections("901-2"), south=sections("901-1"))
    radios = []
    for swmi in network.swmis.values():
        sites = await swmi.site(1), await swmi.site(2, channels=2)
        radios += [await sites[ssi % 2].radio(ssi, [f"901-{1 + ssi // 4}-9001"]) for ssi in range(1, 7)]
        for kind in EVENTS:
            swmi.node.runtime.events.subscribe(kind, lambda event: seen.update([type(event)]))
    telephone = network["north"].telephone("4711", "answer")
    for _ in range(1500):
        with suppress(LabError):
            act(chance, chance.choice(radios), radios, telephone)
        await asyncio.sleep(chance.choice([0, 0, 0.01, 0.5]))
    assert set(seen) == set(EVENTS)
