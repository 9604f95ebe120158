"""What a service has been told about particular users and groups."""

from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

from swmi.core.identity import Identity, Mni
from swmi.mm.directory import SsiTable


class Entry(Protocol):
    @property
    def ssi(self) -> range: ...


E = TypeVar("E", bound=Entry)
Hook = TypeVar("Hook")


class Provision(Generic[E]):
    """The configured entries by identity. Where they overlap, the later one holds."""

    def __init__(self, mni: Mni, entries: Sequence[E]) -> None:
        self._mni = mni
        self._ours = SsiTable((entry.ssi, entry) for entry in entries)
        self._is_in_use = bool(entries)

    def get(self, identity: Identity) -> E | None:
        return self._ours.get(identity.ssi) if identity >> 24 == self._mni else None

    def plug(self, hooks: list[Hook], hook: Hook) -> None:
        """Adds the hook only if there is an entry, so that an unused service costs a call nothing."""
        if self._is_in_use:
            hooks.append(hook)
