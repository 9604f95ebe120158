"""What all parts of one SwMI share: its identity, its events, its controllers."""

import asyncio
from collections.abc import Callable, Iterable, Mapping

from swmi.core.controller import Controller
from swmi.core.events import Events
from swmi.core.identity import Mni
from swmi.core.meters import Meters
from swmi.core.timers import TIMERS, TimerSpec


class Runtime:
    def __init__(
        self,
        name: str,
        mni: Mni,
        timers: Mapping[str, float] | None = None,
        specs: Iterable[TimerSpec] = TIMERS,
    ) -> None:
        self.name = name
        self.mni = mni
        self.events = Events()
        self.meters = Meters(self.events)
        self.controllers: dict[str, Controller] = {}
        self.durations = {spec: (timers or {}).get(spec.key, spec.default) for spec in specs}
        self._holdings: dict[str, Callable[[], int]] = {}
        self._tasks: list[asyncio.Task[None]] = []

    def controller(self, name: str) -> Controller:
        """The controller of that name, whose task starts at first use."""
        if (controller := self.controllers.get(name)) is None:
            controller = self.controllers[name] = Controller(name, self.events, self.durations)
            self._tasks.append(asyncio.create_task(controller.run(), name=name))
            self.count(f"{name} timers", lambda: controller.running_timers)
        return controller

    def count(self, what: str, counter: Callable[[], int]) -> None:
        """Declares something that the node holds for a while, and none of once it is idle."""
        self._holdings[what] = counter

    def holdings(self) -> dict[str, int]:
        """How much of each counted thing is held now. All zero on an idle node, or something leaked."""
        return {what: counter() for what, counter in self._holdings.items()}

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
