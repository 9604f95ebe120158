"""Writing a function as text, and compiling it."""

import linecache
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from swmi.codec.fields import Condition, Field


class Source:
    """The text of one generated function, and the outside names that it uses."""

    def __init__(self, name: str, parameters: str, **names: object) -> None:
        self._name = name
        self._lines = [f"def {name}({parameters}):"]
        self._depth = 1
        self.names = names

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    @contextmanager
    def block(self, head: str) -> Iterator[None]:
        self.line(f"{head}:")
        self._depth += 1
        yield
        self._depth -= 1

    def compile(self, owner: type) -> Callable[..., Any]:
        text = "\n".join(self._lines) + "\n"
        filename = f"<{owner.__module__}.{owner.__name__}.{self._name}>"
        # With the text in the line cache, tracebacks and inspect.getsource() can show it.
        linecache.cache[filename] = (len(text), None, text.splitlines(keepends=True), filename)
        scope: dict[str, Any] = {"__name__": owner.__module__, **self.names}
        exec(compile(text, filename, "exec"), scope)
        function: Callable[..., Any] = scope[self._name]
        function.__qualname__ = f"{owner.__name__}.{self._name}"
        return function


def all_hold(conditions: Iterable[Condition]) -> str:
    """An expression over the local variables that are named after the fields."""
    tests = []
    for condition in conditions:
        name, values = condition.field, condition.values
        if isinstance(values, range):
            tests.append(f"{name} is not None and {values.start} <= {name} < {values.stop}")
        else:
            tests.append(f"{name} == {values[0]}" if len(values) == 1 else f"{name} in {values}")
    return " and ".join(tests)


def runs(fields: Iterable[Field]) -> Iterator[list[Field]]:
    """Neighbouring fixed fields together, since one shift moves them all; every other field alone."""
    for fixed, group in groupby(fields, key=lambda field: field.fixed):
        run = list(group)
        yield from [run] if fixed else ([field] for field in run)


def shifts(run: list[Field]) -> Iterator[tuple[Field, int]]:
    """Each field of a run, with the number of bits that follow it there."""
    following = sum(field.width for field in run)
    for field in run:
        following -= field.width
        yield field, following


def mask(width: int) -> str:
    return hex((1 << width) - 1)
