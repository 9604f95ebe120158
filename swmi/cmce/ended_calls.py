"""Frees ended calls without the garbage collector, whose full runs stop a large node for a second."""

from swmi.cmce.call import Call
from swmi.core.controller import Controller

_PERIOD = 0.05  # seconds


class EndedCalls:
    """A call stays whole for one period at least, for the messages about it that are in the inboxes.

    The loop's timers count the periods, not the clock: so even after a stall, the controllers run in between.
    """

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._recent: list[Call] = []
        self._due: list[Call] = []

    def add(self, call: Call) -> None:
        if call.swmis:  # the ISI goes on with it until the peer has confirmed its release
            return
        if not (self._recent or self._due):
            self._sweep_later()
        self._recent.append(call)

    def _sweep_later(self) -> None:
        self._controller.loop.call_later(_PERIOD, self._controller.post, self._sweep)

    def _sweep(self) -> None:
        due, self._due, self._recent = self._due, self._recent, []
        if self._due:
            self._sweep_later()
        for call in due:
            call.dismantle()
