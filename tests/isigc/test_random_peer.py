"""A peer sends valid PDUs in no sensible order. `make_network` fails the test if a handler raises."""

import random

import pytest

from swmi.core.identity import Identity, Mni
from swmi.core.settings import Address
from swmi.lab import CallState
from swmi.lab.network import ISI_PORT
from swmi.lab.peer import ScriptedSwmi
from swmi.pdu import cmce, isigc
from swmi.pdu.elements import Entity
from tests.pdu.samples import sample

NORTH, FAR = Mni.parse("901-1"), Mni.parse("901-2")
GROUPS = [Identity.of(NORTH, 9001), Identity.of(FAR, 9002)]
USERS = [Identity.of(NORTH, 1001), Identity.of(FAR, 2001), Identity.of(FAR, 2002)]
OPENING = [isigc.IsiOriginatingSetup, isigc.IsiSetupInitiate]
PROGRESS = [isigc.IsiSetupInitiate, isigc.IsiSetupAcknowledge, isigc.IsiConnect]


def plausible(kind, chance):
    """A random PDU, about the groups and users that there are."""
    pdu, changes = sample(kind, chance), {}
    for field, _ in pdu.present():
        role = field.name.removesuffix("_ssi")
        if hasattr(pdu, f"{role}_extension"):
            who = chance.choice(GROUPS if role in ("called_party", "connected_party", "group") else USERS)
            changes |= {field.name: who.ssi, f"{role}_extension": who.mni}
        elif field.name == "basic_service_information":
            changes[field.name] = chance.choice([4, 4, 4, 8, 12, 0])
        elif field.name == "home_swmi_mni":
            changes[field.name] = chance.choice([NORTH, FAR])
        elif field.name in ("security_level", "speech_service_chosen", "speech_service_requested"):
            changes[field.name] = 0
    return pdu.replace(**changes).encode().to_bytes()


@pytest.mark.parametrize("seed", [*range(4), 11, 21, 67])
async def test_another_call_is_not_harmed(make_network, seed):
    chance = random.Random(seed)
    settings = {
        "resources": chance.choice(["permanent", "temporary"]),
        "wait_for_all_answers": bool(seed % 2),
    }
    network = await make_network(
        {"far": str(FAR)}, north={"groups": [{"ssi": 9001, "participants": [str(FAR)]}], "isigc": settings}
    )
    peer = ScriptedSwmi(network.wires.host("far"), FAR, NORTH)
    await peer.listen(Address("far", ISI_PORT))
    await peer.dial(Address("north", ISI_PORT))
    await network.settle(10)
    north = network["north"]
    members = [await north.radio(ssi, GROUPS) for ssi in (1001, 1002)]
    bystanders = [await north.radio(ssi, auto_answer=True) for ssi in (1008, 1009)]
    other_call = await bystanders[0].call(1009, duplex=True)

    for turn in range(400):
        radio, die = chance.choice(members), chance.random()
        calls = [name for name, each in peer.connections.items() if each.is_open and each.call_related]
        if die < 0.1 and radio.current_call is None:
            radio.dial(chance.choice(GROUPS))
        elif die < 0.2 and radio.current_call is not None:
            kind = chance.choice([cmce.UTxDemand, cmce.UTxDemand, cmce.UTxCeased, cmce.UDisconnect])
            radio.send(kind(call_identifier=radio.current_call.identifier))
        elif die < 0.23:
            peer.send(
                f"{turn}", Entity.ISIGC, plausible(isigc.IsiCallRestoration, chance), call_related=False
            )
        elif die < 0.3 or not calls:
            peer.send(f"{turn}", Entity.ISIGC, plausible(chance.choice(OPENING), chance))
        else:
            kind = chance.choice(PROGRESS if die < 0.5 else list(isigc.ISIGC.pdus.values()))
            if die < 0.97:
                peer.send(chance.choice(calls), Entity.ISIGC, plausible(kind, chance))
            else:
                peer.clear(chance.choice(calls), 16, Entity.ISIGC, plausible(kind, chance))
        await network.settle(chance.choice([0, 0.001, 0.001, 0.05, 1]))

    assert other_call.state is CallState.ACTIVE
    other_call.speak(b"undisturbed")
    assert await bystanders[1].current_call.hear() == b"undisturbed"
    peer.stop()
