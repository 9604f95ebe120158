"""No reference cycle outlives a call, so none waits for the garbage collector."""

import gc
import weakref

import pytest

from swmi.calls.call import Call
from swmi.scenario import library, load, run
from swmi.scenario.stage import InProcessStage

SUBJECTS = sorted({name.partition("/")[0] for name in library()} - {"mobility", "short-data"})


@pytest.fixture
def calls(monkeypatch):
    """Weak references to every call that is made, while only reference counts can free them."""
    made, begin = [], Call.__init__

    def note(call, *arguments):
        made.append(weakref.ref(call))
        begin(call, *arguments)

    monkeypatch.setattr(Call, "__init__", note)
    gc.disable()
    yield made
    gc.enable()


@pytest.mark.parametrize("subject", SUBJECTS)
def test_ended_calls_are_freed_without_the_collector(subject, calls, monkeypatch):
    kept, wind_down = [], InProcessStage.wind_down

    async def look(stage):
        await wind_down(stage)
        running = [swmi.node.control for swmi in stage.network.swmis.values() if swmi.is_running]
        kept.extend(f"{name}: {call}" for ref in calls if (call := ref()) and call.context in running)

    monkeypatch.setattr(InProcessStage, "wind_down", look)
    for name, path in library().items():
        if name.startswith(f"{subject}/"):
            assert run(load(path)).passed
    assert calls
    assert not kept
