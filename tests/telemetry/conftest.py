import asyncio

import pytest

from swmi.telemetry.traces.recorder import Recorder


@pytest.fixture
async def network(make_network):
    north = {
        "subscribers": [{"ssi": "1001-1099"}],
        "groups": [{"ssi": 9001, "participants": ["901-2", "901-3"]}],
    }
    return await make_network(north=north, south={}, east={})


@pytest.fixture
async def records(network):
    """Of all the network's nodes."""
    records = []
    recorder = Recorder(records.append, asyncio.get_running_loop().time)
    for swmi in network.swmis.values():
        recorder.attach(swmi.node.runtime)
    return records
