"""What a field's value is to be. A want can tell whether a value fits, and most can make one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Variables = dict[str, Any]


class Want(ABC):
    @abstractmethod
    def fits(self, value: Any, variables: Variables) -> bool: ...


class Definite(Want):
    """It stands for one value, so it can be sent."""

    @abstractmethod
    def make(self, variables: Variables) -> Any: ...

    def fits(self, value: Any, variables: Variables) -> bool:
        return bool(value == self.make(variables))


def make(want: Want, variables: Variables) -> Any:
    assert isinstance(want, Definite), "the reader lets no other want into a PDU that is sent"
    return want.make(variables)


@dataclass
class Exactly(Definite):
    value: object

    def make(self, variables: Variables) -> Any:
        return self.value


@dataclass
class Kept(Definite):
    name: str

    def make(self, variables: Variables) -> Any:
        return variables[self.name]


@dataclass
class Keep(Want):
    name: str

    def fits(self, value: Any, variables: Variables) -> bool:
        variables[self.name] = value
        return value is not None and value != ()


@dataclass
class Not(Want):
    want: Want

    def fits(self, value: Any, variables: Variables) -> bool:
        return not self.want.fits(value, variables)


@dataclass
class AnyOf(Want):
    options: list[Want]

    def fits(self, value: Any, variables: Variables) -> bool:
        return any(option.fits(value, variables) for option in self.options)


@dataclass
class Entries(Definite):
    """All the entries of a list, in order."""

    entries: list[Want]

    def make(self, variables: Variables) -> Any:
        return tuple(make(entry, variables) for entry in self.entries)

    def fits(self, value: Any, variables: Variables) -> bool:
        return len(value) == len(self.entries) and all(
            want.fits(entry, variables) for want, entry in zip(self.entries, value, strict=True)
        )


@dataclass
class Among(Definite):
    """One entry of a list, whatever else it has."""

    entry: Want

    def make(self, variables: Variables) -> Any:
        made = make(self.entry, variables)
        return made if isinstance(made, tuple) else (made,)

    def fits(self, value: Any, variables: Variables) -> bool:
        return any(self.entry.fits(entry, variables) for entry in value)


@dataclass
class Coded(Definite):
    """A want for what a value holds once it is decoded. `decode` gives None for what it cannot read."""

    inner: Want
    encode: Callable[[Any], object]
    decode: Callable[[Any], object]

    def make(self, variables: Variables) -> Any:
        return self.encode(make(self.inner, variables))

    def fits(self, value: Any, variables: Variables) -> bool:
        decoded = None if value is None else self.decode(value)
        return decoded is not None and self.inner.fits(decoded, variables)
