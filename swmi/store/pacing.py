"""Long work on the event loop, cut up so that calls go on meanwhile."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable
from typing import TypeVar, TypeVarTuple

from swmi.core.controller import Controller

T = TypeVar("T")
Args = TypeVarTuple("Args")

_TURN_SECONDS = 0.002


async def paced(items: Iterable[T]) -> AsyncIterator[T]:
    """The items, with a turn for everybody else every two milliseconds.

    A thread would be worse: the loop would wait 5 ms for the interpreter after each system call.
    """
    turn_ends = time.perf_counter() + _TURN_SECONDS
    for item in items:
        yield item
        if time.perf_counter() > turn_ends:
            await asyncio.sleep(0)
            turn_ends = time.perf_counter() + _TURN_SECONDS


async def run_in(controller: Controller, handler: Callable[[*Args], object], *args: *Args) -> None:
    """Has the controller run the handler in its own task, and waits until it has."""
    done = asyncio.Event()
    controller.post(handler, *args)
    controller.post(done.set)
    await done.wait()
