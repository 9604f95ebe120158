import pytest

from swmi.core.settings import Address
from swmi.lab.network import AIR_PORT
from swmi.load.fleet import Fleet
from swmi.load.profile import parse_profile
from swmi.load.run import Run


@pytest.fixture
def fleet_on():
    def make(network, fleet_options={}, /, **keys):  # noqa: B006
        profile = parse_profile({"radios": "1000-1199", "sites": 3, "rate": 20, "duration": 2} | keys)
        targets = [Address(name, AIR_PORT) for name in network.swmis]
        return Fleet(profile, targets, sockets=network.wires.host("generator"), **fleet_options)

    return make


@pytest.fixture
def offer(fleet_on):
    """Runs a profile against an in-process network."""

    async def run(network, fleet_options={}, /, **keys):  # noqa: B006
        async with fleet_on(network, fleet_options, **keys) as fleet:
            return await Run(fleet).offer()

    return run
