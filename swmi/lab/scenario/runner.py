"""Running a scenario, and what came of it."""

import time
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import indent
from typing import Literal

from swmi.codec.errors import EncodeError
from swmi.lab import virtual_time
from swmi.lab.errors import LabError
from swmi.lab.scenario.actors import Party, RadioActor
from swmi.lab.scenario.cast import RadioRole
from swmi.lab.scenario.errors import Failure, Skipped
from swmi.lab.scenario.peer_actor import PeerActor
from swmi.lab.scenario.script import Scenario
from swmi.lab.scenario.stage import InProcessStage, NodeObserver, Stage


@dataclass
class Result:
    scenario: Scenario
    outcome: Literal["passed", "failed", "skipped"] = "passed"
    line: int = 0
    """Where it failed, or what it was skipped for."""
    reason: str = ""
    details: list[str] = field(default_factory=list)
    skipped_steps: list[str] = field(default_factory=list)
    ladder: str = ""
    seconds: float = 0
    """Of real time."""

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    @property
    def headline(self) -> str:
        return f"{self.scenario.path}:{self.line}: {self.reason}"

    def report(self) -> str:
        """Why it did not pass."""
        parts = [self.headline, *(indent(detail, "  ") for detail in self.details)]
        return "\n".join([*parts, "", self.ladder] if self.ladder else parts)


def run(scenario: Scenario, on_start: Iterable[NodeObserver] = ()) -> Result:
    """In this process and in virtual time. Each of `on_start` is given every node before it starts."""

    async def main() -> Result:
        return await perform(scenario, InProcessStage(scenario.cast, list(on_start)))

    return virtual_time.run(main())


async def perform(scenario: Scenario, stage: Stage) -> Result:
    result, began, source = Result(scenario, line=1), time.perf_counter(), ""
    try:
        await stage.start()
        for role in scenario.cast.all(RadioRole):
            result.line = role.line
            await stage.enter(role)
        await stage.settle()
        for radio in stage.all(RadioActor):
            radio.arrivals.clear()
        stage.mark = stage.now
        for step in scenario.steps:
            result.line, source = step.line, step.source
            await step.run(stage)
        source = ""
        await stage.settle()
        _require_all_taken(stage.all(PeerActor))
        await stage.wind_down()
    except Skipped as reason:
        result.outcome, result.reason = "skipped", str(reason)
    except (Failure, LabError, EncodeError) as error:
        _explain(result, _root_cause(stage, error), source)
    finally:
        await stage.stop()
    result.seconds = time.perf_counter() - began
    return result


def _require_all_taken(peers: Iterable[Party]) -> None:
    for peer in peers:
        for arrival in peer.arrivals:
            if not arrival.is_routine:
                raise Failure(
                    f"the scenario ends, and no step expects what {peer.name} got", peer.describe(arrival)
                )


def _root_cause(stage: Stage, error: Exception) -> Exception:
    """An exception in a node explains more than the PDU that it kept from coming."""
    try:
        stage.check()
    except (Failure, LabError, EncodeError) as earlier:
        return earlier
    return error


def _explain(result: Result, error: Exception, source: str) -> None:
    result.outcome, result.reason = "failed", str(error)
    if source:
        result.details.append(f"step:  {indent(source, ' ' * 7).lstrip()}")
    if isinstance(error, Failure):
        result.details += [f"came:  {error.came}"] if error.came else []
        result.details += [f"       {difference}" for difference in error.differences]
        if error.__cause__ is not None:
            result.details.append("".join(traceback.format_exception(error.__cause__)).rstrip())
