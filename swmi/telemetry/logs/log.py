"""Subscribes to those of a node's events that the level lets through, and to no others."""

import logging
from collections.abc import Callable
from typing import Any

from swmi.core.events import Event
from swmi.telemetry.logs.lines import describer, event_kinds, event_name
from swmi.telemetry.logs.output import STDERR, LibraryHandler, Line, Output
from swmi.telemetry.logs.ration import Ration
from swmi.telemetry.observed import Observed
from swmi.telemetry.settings import Level, LogSettings

_NUMBERS = {level: logging.getLevelNamesMapping()[level.name] for level in Level}


class Log:
    def __init__(self, node: Observed, settings: LogSettings, descriptor: int = STDERR) -> None:
        self.output = Output(node.runtime.name, settings, descriptor)
        self.ration = Ration(self._report_withheld)
        self._node = node
        self._subscribers: dict[type[Event], Callable[[Any], None]] = {}
        self._libraries = LibraryHandler(self._warn)
        self.set_level(settings.level)

    def set_level(self, level: Level) -> None:
        self.level = level
        self._unsubscribe()
        for kind in event_kinds():
            if _NUMBERS[level] <= kind.LEVEL:
                self._subscribers[kind] = subscriber = self._subscriber(kind)
                self._node.runtime.events.subscribe(kind, subscriber)

    def announce(self, event: str, **fields: object) -> None:
        """An `info` line that is written at any level."""
        self.output.put("info", event, fields)

    def take_over_libraries(self) -> None:
        """Has the whole process's `logging` and `warnings` come here."""
        logging.getLogger().addHandler(self._libraries)
        logging.captureWarnings(True)

    def close(self) -> None:
        """Writes what is left, unless nobody reads it."""
        logging.getLogger().removeHandler(self._libraries)
        self._unsubscribe()
        self.ration.end_period()
        self.output.close()

    def _subscriber(self, kind: type[Event]) -> Callable[[Any], None]:
        level, name = logging.getLevelName(kind.LEVEL).lower(), event_name(kind)
        describe = describer(kind, self._node)
        write = self._warn if kind.LEVEL >= logging.WARNING else self.output.put

        def subscriber(event: Event) -> None:
            try:
                write(level, name, describe(event))
            except Exception as error:  # it runs inside the publisher, whose call must not pay for it
                self._warn("error", "log_line_failed", {"of": name, "exc_info": error})

        return subscriber

    def _unsubscribe(self) -> None:
        while self._subscribers:
            self._node.runtime.events.unsubscribe(*self._subscribers.popitem())

    def _warn(self, level: str, event: str, fields: Line) -> None:
        if self.ration.allows(event, str(fields.get("site") or fields.get("peer"))):
            self.output.put(level, event, fields)

    def _report_withheld(self, event: str, lines: int) -> None:
        self.output.put("warning", "log_lines_withheld", {"of": event, "lines": lines})
