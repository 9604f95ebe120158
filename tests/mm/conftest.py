import pytest


@pytest.fixture
async def north(make_network):
    groups = [{"ssi": "9001-9400"}, {"ssi": 8001, "members": [1001]}]
    return (await make_network(north={"subscribers": [{"ssi": "1001-1099"}], "groups": groups}))["north"]
