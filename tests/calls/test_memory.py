import asyncio
import gc
import weakref

import pytest

from swmi.cmce.events import CallEnded


@pytest.fixture
async def north(make_network):
    return (await make_network(north={"subscribers": [{"ssi": "1001-1099"}]}))["north"]


@pytest.fixture
def ended(north):
    """Weak references to the calls that end, while only reference counts can free them."""
    calls = []
    north.node.runtime.events.subscribe(CallEnded, lambda event: calls.append(weakref.ref(event.call)))
    gc.disable()
    yield calls
    gc.enable()


@pytest.mark.parametrize("is_answered", [True, False])
async def test_an_ended_call_is_freed_without_the_collector(north, ended, is_answered):
    a, b = await north.radio(1001), await north.radio(1002)
    for _ in range(2):  # the second after the node has been idle
        calling = a.dial(1002)
        called = await b.incoming()
        if is_answered:
            await called.answer()
        await calling.hang_up()
        assert ended[-1]().legs
        await asyncio.sleep(1)
        assert ended[-1]() is None
    assert len(ended) == 2
