"""Makes pytest collect scenario files, and offers in-process networks as the fixture `swmi_network`.

pytest imports this in every run wherever `swmi` is installed, so the rest is imported only on use, and
no other test is touched.
"""

import functools
import inspect
from collections.abc import Callable, Coroutine, Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from swmi.lab.network import Network

_FIXTURE = "swmi_network"
_LONGEST_TIMER = 7200


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() == ".scenario" and not file_path.name.startswith("."):
        return ScenarioFile.from_parent(parent, path=file_path)
    return None


class ScenarioFile(pytest.File):
    def collect(self) -> list[pytest.Item]:
        return [ScenarioItem.from_parent(self, name=self.path.stem)]


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        from swmi.core.errors import UserError
        from swmi.scenario import load, run

        try:
            result = run(load(self.path))
            complaint = None if result.passed else result.report()
        except UserError as error:
            complaint = str(error)
        if complaint is not None:
            pytest.fail(complaint, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"scenario {self.name}"


class Networks:
    """Called like `swmi.lab.Network`, and awaited."""

    def __init__(self) -> None:
        self._started: list[Network] = []
        self._stack: AsyncExitStack | None = None

    async def __call__(
        self, outsiders: Mapping[str, str] | None = None, /, **swmis: Mapping[str, Any]
    ) -> "Network":
        from swmi.lab.network import Network

        if self._stack is None:
            raise RuntimeError(f"{_FIXTURE} works in an `async def` test that names it as a parameter")
        self._started.append(await self._stack.enter_async_context(Network(outsiders, **swmis)))
        return self._started[-1]

    async def around(self, test: Coroutine[Any, Any, object]) -> None:
        async with AsyncExitStack() as self._stack:
            await test
            for network in self._started:
                if leftovers := await network.leftovers(after=_LONGEST_TIMER):
                    pytest.fail(f"two hours after the test, this is left over: {leftovers}", pytrace=False)


@pytest.fixture
def swmi_network() -> Networks:
    """Starts in-process SwMIs for an async test, which runs in virtual time: `await swmi_network(north={})`.

    The test fails if a node's handler raises, or if a node never lets go of a call, timer or identifier.
    """
    return Networks()


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector: pytest.Module | pytest.Class, name: str, obj: object) -> None:
    """Such a test becomes a plain one, so it needs no asyncio plugin and disturbs none."""
    is_async_test = inspect.iscoroutinefunction(obj) and collector.funcnamefilter(name)
    if is_async_test and callable(obj) and _FIXTURE in inspect.signature(obj).parameters:
        setattr(collector.obj, name, _in_virtual_time(obj))


def _in_virtual_time(test: Callable[..., Coroutine[Any, Any, object]]) -> Callable[..., None]:
    @functools.wraps(test)
    def plain_test(*arguments: Any, **fixtures: Any) -> None:
        from swmi.lab.virtual_time import run

        run(fixtures[_FIXTURE].around(test(*arguments, **fixtures)))

    return plain_test
