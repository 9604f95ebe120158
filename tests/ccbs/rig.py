"""User A, user B, and whoever keeps them busy."""

import asyncio

import pytest

from swmi.lab import CallFailed
from swmi.pdu.ccbs import CcbsUserBFree
from swmi.pdu.ccbs_values import CancellationCause
from swmi.pdu.cmce import DSetup
from swmi.pdu.cmce_values import DisconnectCause
from swmi.services.ccbs.events import CcbsEnded


async def meet_busy(caller, called, **options):
    call = caller.dial(called, **options)
    assert await call.ended() == DisconnectCause.CALLED_PARTY_BUSY
    return call


async def invoke(caller, called, **options):
    return await caller.ccbs.request(await meet_busy(caller, called, **options))


async def failure_of(call):
    with pytest.raises(CallFailed) as failed:
        await call.connected()
    return failed.value.cause


def states(swmi):
    return [(row.role, row.state) for row in swmi.node.services["ccbs"].requests()]


def now():
    return asyncio.get_running_loop().time()


class Rig:
    """User A is in `north`, on a site of its own. User B is there too, or in `south`."""

    def __init__(self, network, home_of_b):
        self.network = network
        self.swmi_a, self.swmi_b = network["north"], network[home_of_b]
        self._ssis = iter(range(3001, 4000))

    async def start(self):
        self.a = await (await self.swmi_a.site()).radio(1001)
        self.b = await (await self.swmi_b.site()).radio(2002, auto_answer=True)
        return self

    async def radio(self, swmi=None):
        return await (swmi or self.swmi_a).radio(next(self._ssis), auto_answer=True)

    async def occupy(self, radio):
        """Returns the other party's end of the call."""
        swmi = self.network[radio.site.node_name]
        other = await self.radio(swmi)
        await radio.call(other.identity)
        return other.current_call

    async def invoked(self, **options):
        self.busy = await self.occupy(self.b)
        return await invoke(self.a, self.b.identity, **options)

    async def recalled(self, **options):
        request = await self.invoked(**options)
        await self.busy.hang_up()
        return await request.recalled()

    def states(self):
        rows = [*self.swmi_a.node.services["ccbs"].requests()]
        if self.swmi_b is not self.swmi_a:
            rows += self.swmi_b.node.services["ccbs"].requests()
        return [row.state.removeprefix("CCBS-") for row in rows]


STATES = {
    "invoked": ["Invoked-User-A", "Invoked-User-B"],
    "guarded": ["Invoked-User-A", "Invoked-User-B"],
    "suspended": ["Wait-User-A-Free", "Suspended-User-B"],
    "recalled": ["Wait-User-A-Answer", "Await-Call-Completion"],
    "calling": ["Path-Setup", "Wait-User-B-Alert"],
}


async def reach(rig, state):
    rig.ended = []
    rig.swmi_a.node.runtime.events.subscribe(CcbsEnded, rig.ended.append)
    request = await rig.invoked()
    if state == "suspended":
        await rig.occupy(rig.a)
    if state != "invoked":
        await rig.busy.hang_up()
    if state == "suspended":
        await rig.a.facility(CcbsUserBFree)
    if state in ("recalled", "calling"):
        await request.recalled()
    if state == "calling":
        rig.b.is_automatic = False
        rig.b.received.clear()
        request.accept()
        await rig.b.expect(DSetup)
    await rig.network.settle()
    assert rig.states() == STATES[state]
    return request


async def complete(request):
    await request.recalled()
    await (await request.accept().connected()).hang_up()
    assert await request.ended() == CancellationCause.NORMAL
