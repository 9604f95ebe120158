"""Many users on two SwMIs do whatever a seed tells them. Every accepted request must end exactly once."""

import asyncio
from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from swmi.lab import CallState, LabError
from swmi.lab.services.ccbs import RequestState
from swmi.pdu.ccbs_values import ListRequest
from swmi.services.ccbs.events import CcbsAccepted, CcbsEnded, CcbsMoved, CcbsSuspended

USERS_A_SWMI = 10
STEPS = 1200
GROUP = "901-1-9001"
DATA = 0b00100000
# Short enough for a run to see requests expire, and for the quiet at its end to cost little.
TIMERS = {"ccbs_t2": 150, "t310": 90}


class Ledger:
    """The model: which requests are open, by their users and CCBSI."""

    def __init__(self):
        self.open = set()
        self.seen = Counter()
        self.faults = []

    def watch(self, node):
        events = node.runtime.events
        events.subscribe(CcbsAccepted, self.accepted)
        events.subscribe(CcbsEnded, self.ended)
        for kind in (CcbsMoved, CcbsSuspended):
            events.subscribe(kind, lambda event: self.seen.update([type(event)]))

    def accepted(self, event):
        if (key := (event.user_a, event.user_b, event.ccbsi)) in self.open:
            self.faults.append(f"accepted while open: {event}")
        self.open.add(key)

    def ended(self, event):
        if (key := (event.user_a, event.user_b, event.ccbsi)) not in self.open:
            self.faults.append(f"ended while not open: {event}")
        self.open.discard(key)
        self.seen.update([event.outcome, event.cause])


class Walk:
    """Each step starts something and goes on, mostly without waiting for the network's answer."""

    def __init__(self, network, seed):
        self.network = network
        self.random = Random(seed)
        self.swmis = list(network.swmis.values())
        self.link = network.link("north", "south")
        self.radios = []
        self.tasks = []

    async def populate(self):
        for swmi in self.swmis:
            for ssi in range(1001, 1001 + USERS_A_SWMI):
                groups = [GROUP] if swmi.name == "north" and ssi % 4 == 0 else []
                radio = await (await swmi.site()).radio(ssi, groups, auto_answer=ssi % 5 > 0)
                radio.ccbs.auto_accept = ssi % 3 > 0
                self.radios.append(radio)

    async def step(self):
        rules = {
            self.call: 36,
            self.hang_up: 20,
            self.call_group: 3,
            self.accept: 12,
            self.accept_unasked: 1,
            self.cancel: 3,
            self.list_requests: 1,
            self.switch_off_and_on: 1,
            self.lose_site: 1,
            self.migrate: 3,
            self.change_delay: 1,
            self.cut_link: 0.2,
        }
        [rule] = self.random.choices(list(rules), list(rules.values()))
        self.tasks.append(asyncio.create_task(self.attempt(rule, self.random.choice(self.radios))))
        await asyncio.sleep(self.random.choice((0, 0, 0.002, 0.02, 0.2, 1, 3)))

    async def attempt(self, rule, radio):
        with suppress(LabError):
            await rule(radio)

    async def call(self, radio, called=None, **options):
        popular = self.radios[::4]
        called = called or self.random.choice(self.random.choice((popular, self.radios))).identity
        hook, priority = self.random.random() < 0.7, self.random.choice((0, 0, 0, 5, 12))
        call = radio.dial(called, hook=hook, priority=priority, **options)
        await call.ended(2)
        await radio.ccbs.request(call)

    async def call_group(self, radio):
        await self.call(radio, GROUP, kind=1, basic_service=self.random.choice((0, DATA)))

    async def hang_up(self, radio):
        if (call := radio.current_call) is not None:
            is_ringing = call.state is CallState.RINGING
            await call.hang_up(self.random.choice((None, 2)) if is_ringing else None)

    async def accept(self, radio):
        for request in radio.ccbs.requests.values():
            if request.state is RequestState.WAIT_USER_A_ANSWER:
                return request.accept()

    async def accept_unasked(self, radio):
        if radio.ccbs.requests:
            self.random.choice(list(radio.ccbs.requests.values())).accept()

    async def cancel(self, radio):
        await radio.ccbs.cancel(self.random.choice((1, 2, "last", "all")))

    async def list_requests(self, radio):
        await radio.ccbs.list_requests(self.random.choice(list(ListRequest)))

    async def switch_off_and_on(self, radio):
        radio.switch_off()
        await asyncio.sleep(self.random.choice((0, 20)))
        await radio.switch_on()

    async def lose_site(self, radio):
        radio.site.disconnect()
        await asyncio.sleep(self.random.choice((0, 20)))
        await self.migrate(radio)

    async def migrate(self, radio):
        await radio.move_to(await self.random.choice(self.swmis).site())

    async def change_delay(self, radio):
        self.link.delay = self.random.choice((0, 0.001, 0.05))

    async def cut_link(self, radio):
        self.link.cut()
        await asyncio.sleep(3)
        self.link.mend()

    def check_queues(self):
        for swmi in self.swmis:
            rows = swmi.node.services["ccbs"].requests()
            queue_a = [row for row in rows if row.role == "originating"]
            queue_b = [row for row in rows if row.role != "originating"]
            recalled = [row for row in queue_a if row.state in ("CCBS-Wait-User-A-Answer", "CCBS-Path-Setup")]
            served = [row for row in queue_b if "Await" in row.state or "Alert" in row.state]
            assert max(Counter(row.user_a for row in queue_a).values(), default=0) <= 5
            assert max(Counter(row.user_b for row in queue_b).values(), default=0) <= 5
            assert len({row.user_a for row in recalled}) == len(recalled)
            assert len({row.user_b for row in served}) == len(served)


@pytest.mark.parametrize("seed", range(4))
async def test_every_accepted_request_ends_once_and_leaves_nothing(make_network, seed):
    north = {"groups": [{"ssi": 9001}], "timers": TIMERS}
    network, ledger = await make_network(north=north, south={"timers": TIMERS}), Ledger()
    for swmi in network.swmis.values():
        ledger.watch(swmi.node)
    walk = Walk(network, seed)
    await walk.populate()

    for _ in range(STEPS):
        await walk.step()
        walk.check_queues()
    await asyncio.gather(*walk.tasks)

    assert await network.leftovers(after=600) == {}
    assert ledger.faults == []
    assert ledger.open == set()
    # The walk has been where it was meant to go.
    wanted = "completed", "cancelled", "expired", CcbsSuspended, CcbsMoved
    assert all(ledger.seen[each] for each in wanted), ledger.seen
