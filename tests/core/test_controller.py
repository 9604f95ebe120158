import asyncio
from enum import Enum, auto

import pytest

from swmi.core import timers
from swmi.core.events import Events, HandlerFailed, UnexpectedEvent
from swmi.core.identity import Identity, Mni
from swmi.core.runtime import Runtime
from swmi.core.state_table import StateTable, mermaid, on


@pytest.fixture
def seen():
    return []


async def test_a_configured_timer_expires_on_time_and_is_counted(seen):
    runtime = Runtime("north", Mni.of(901, 1), {"t310": 2700})
    controller = runtime.controller("cmce")
    controller.start_timer(timers.T310, lambda: seen.append(controller.now()))
    assert runtime.holdings() == {"cmce timers": 1}
    await asyncio.sleep(3000)
    assert seen == [2700]
    assert runtime.holdings() == {"cmce timers": 0}
    await runtime.stop()


async def test_a_timer_stopped_while_its_expiry_is_in_the_inbox_does_not_run(seen):
    runtime = Runtime("north", Mni.of(901, 1))
    controller = runtime.controller("cmce")
    controller.start_timer(timers.POLL, lambda: (seen.append("first"), second.stop()))
    second = controller.start_timer(timers.POLL, seen.append, "second")
    await asyncio.sleep(10)
    assert seen == ["first"]
    await runtime.stop()


async def test_an_exception_costs_only_what_was_at_stake(seen):
    runtime = Runtime("north", Mni.of(901, 1))
    controller = runtime.controller("cmce")
    runtime.events.subscribe(HandlerFailed, lambda event: seen.append(str(event.error)))

    class Call:
        def abort(self):
            seen.append("aborted")
            raise ValueError("again")

    def faulty():
        controller.at_stake = Call()
        raise ValueError("bug")

    controller.post(faulty)
    controller.post(seen.append, "next")
    await asyncio.sleep(1)
    assert seen == ["bug", "aborted", "again", "next"]
    await runtime.stop()


def test_a_state_table_reports_unlisted_events_and_wrong_moves(seen, monkeypatch):
    monkeypatch.setattr("swmi.core.state_table.TABLES", [])

    class State(Enum):
        IDLE = auto()
        ACTIVE = auto()

    class Machine:
        state = State.IDLE

        def flip(self, event):
            self.state = State.IDLE if self.state is State.ACTIVE else State.ACTIVE

    rows = [on(State.IDLE, int, Machine.flip, State.ACTIVE), on(State.ACTIVE, str, Machine.flip)]
    table, machine, events = StateTable("toy", "", rows), Machine(), Events()
    events.subscribe(UnexpectedEvent, lambda event: seen.append((event.state, event.trigger)))
    assert table.dispatch(machine, 1, events)
    assert not table.dispatch(machine, timers.T310, events)
    assert seen == [("ACTIVE", "T310 expires")]
    with pytest.raises(RuntimeError, match="must not lead from ACTIVE to IDLE"):
        table.dispatch(machine, "", events)
    assert mermaid(table.arrows()) == "stateDiagram-v2\n  IDLE --> ACTIVE: int"


def test_identities_are_packed_as_on_the_wire():
    identity = Identity.parse("901-2-1001")
    assert identity.to_bytes(6, "big").hex() == "e140020003e9"
    assert f"{identity} {identity.mni}" == "901-2-1001 901-2"
    assert Identity.parse(1001, home=identity.mni) == identity


@pytest.mark.parametrize("text", ["", "1001", "1024-1-1", "901-1-16777216", "901-1", "x"])
def test_bad_identities_are_refused(text):
    with pytest.raises(ValueError):
        Identity.parse(text)
