import pytest

from tests.ccbs.rig import Rig


@pytest.fixture(params=["north", "south"], ids=["one SwMI", "two SwMIs"])
def make_rig(request, make_network):
    """The same test with user B beside user A, and across the ISI. The sections are every SwMI's."""

    async def make(**sections):
        swmis = dict.fromkeys(("north", request.param), sections)
        return await Rig(await make_network(**swmis), request.param).start()

    return make


@pytest.fixture
async def rig(make_rig):
    return await make_rig()
