import httpx
import pytest

from swmi.lab import Site
from tests.processes import Federation

NORTH = {
    "store": {"path": "north.db"},
    "subscribers": [
        {"ssi": "1000-1999", "services": ["ic", "ccbs", "toc"]},
        {"ssi": 1001, "name": "Alpha", "services": ["ccbs"]},
    ],
    "groups": [{"ssi": 9001, "name": "Dispatch"}],
}
SOUTH = {"http": {"token": "0123456789abcdef"}}


@pytest.fixture(scope="session")
def nodes(tmp_path_factory):
    """Shared, since a process is slow to start: a test provisions SSIs of its own."""
    with Federation(tmp_path_factory.mktemp("web"), north=NORTH, south=SOUTH) as federation:
        yield federation
        assert not [line for node in federation.values() for line in node.lines(level="error")]


@pytest.fixture(scope="session")
def api(nodes):
    with httpx.Client(base_url=f"http://{nodes['north'].http}/api/v1", trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture
def south(nodes):
    bearer = {"Authorization": f"Bearer {SOUTH['http']['token']}"}
    with httpx.Client(
        base_url=f"http://{nodes['south'].http}/api/v1", headers=bearer, trust_env=False, timeout=60
    ) as client:
        yield client


@pytest.fixture
async def sites(nodes):
    sites = {name: await Site.connect(node.air, 7, channels=50) for name, node in nodes.items()}
    yield sites
    for site in sites.values():
        site.disconnect()
