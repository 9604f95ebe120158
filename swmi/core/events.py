"""What happens in a node, published for whoever cares.

Protocol code publishes; metrics, logs, traces and services subscribe. An event class is a small
dataclass named for what happened, and its `LEVEL` says how loudly the log should tell it.
"""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar


class Event:
    __slots__ = ()
    LEVEL: ClassVar[int] = logging.DEBUG


E = TypeVar("E", bound=Event)


class Events:
    """Subscribers run at once, in the publisher's task. A controller subscribes through its inbox."""

    def __init__(self) -> None:
        self._subscribers: defaultdict[type[Event], tuple[Callable[[Any], None], ...]] = defaultdict(tuple)

    def subscribe(self, kind: type[E], subscriber: Callable[[E], None]) -> None:
        self._subscribers[kind] += (subscriber,)

    def unsubscribe(self, kind: type[E], subscriber: Callable[[E], None]) -> None:
        self._subscribers[kind] = tuple(each for each in self._subscribers[kind] if each != subscriber)

    def wanted(self, kind: type[Event]) -> bool:
        """Lets a hot path skip building an event that nobody would see."""
        return bool(self._subscribers[kind])

    def publish(self, event: Event) -> None:
        for subscriber in self._subscribers[type(event)]:
            subscriber(event)


@dataclass(slots=True)
class HandlerFailed(Event):
    """Our own bug: a handler raised."""

    LEVEL = logging.ERROR
    controller: str
    error: Exception


@dataclass(slots=True)
class UnexpectedEvent(Event):
    """A state machine met an event that its table does not list for that state."""

    LEVEL = logging.WARNING
    machine: str
    state: str
    trigger: str
    subject: str
