import asyncio

import pytest

from swmi.core.events import HandlerFailed
from swmi.lab.peer import ScriptedSwmi
from swmi.lab.wires import Wires
from tests.pss1.rig import A, B, C, Node, address, settle


@pytest.fixture
def wires():
    return Wires()


@pytest.fixture
async def start(wires):
    """Starts a node of a mesh of three. In the end none may have raised, or hold anything."""
    nodes = []

    async def start(mni):
        node = Node(wires.host(str(mni)), mni, {peer: address(peer) for peer in (A, B, C) if peer != mni})
        nodes.append(node)
        await node.links.start()
        await settle()
        return node

    yield start
    for node in nodes:
        await node.stop()
    for node in nodes:
        assert node.seen(HandlerFailed) == []
        assert node.runtime.holdings()["PSS1 connections"] == 0


@pytest.fixture
async def pair(start):
    a, b = await start(A), await start(B)
    await asyncio.sleep(0.1)
    return a, b


@pytest.fixture
async def facing(wires, start):
    """Node A, and a scripted B with both links up."""
    peer = ScriptedSwmi(wires.host(str(B)), B, node=A)
    await peer.listen(address(B))
    node = await start(A)
    await peer.dial(address(A))
    yield node, peer
    peer.stop()
