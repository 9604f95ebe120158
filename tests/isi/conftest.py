import pytest

from swmi.core.identity import Mni
from swmi.core.settings import Address
from swmi.lab.network import ISI_PORT
from swmi.lab.peer import ScriptedSwmi

SUBSCRIBERS = {"subscribers": [{"ssi": "1001-1099"}], "groups": [{"ssi": 9001}], "timers": {"t310": 120}}


@pytest.fixture
async def network(make_network):
    return await make_network(north=SUBSCRIBERS, south=SUBSCRIBERS, east=SUBSCRIBERS)


@pytest.fixture
async def scripted(make_network):
    """The node 901-1, and the peer 901-9 that the test plays."""
    network = await make_network({"far": "901-9"}, north=SUBSCRIBERS)
    peer = ScriptedSwmi(network.wires.host("far"), Mni.parse("901-9"), node=network["north"].mni)
    await peer.listen(Address("far", ISI_PORT))
    await peer.dial(Address("north", ISI_PORT))
    await network.settle(1)
    return network["north"], peer
