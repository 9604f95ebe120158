"""How a service is declared."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from swmi.core.timers import TimerSpec
from swmi.pdu.ss import SsPdu

if TYPE_CHECKING:
    from swmi.services.host import Host


@dataclass(frozen=True, kw_only=True, eq=False)
class Service:
    """All that the rest of the program knows about a service."""

    name: str
    """Also its section of the configuration, and its key in `Node.services`."""
    install: Callable[["Host", Any], object]
    """Gets the host and its settings, once for each node. What it returns stands in `Node.services`."""
    settings: Any = None
    """A `Section`; or `tuple[Section, ...]` for an array of tables; or None if it has no section."""
    order: int = 2000
    """Its place in the order of invocation (EN 300 392-9, table 1). The built-ins have 100 to 1000."""
    timers: tuple[TimerSpec, ...] = ()
    """They become keys under `[timers]`."""
    pdus: tuple[type[SsPdu], ...] = ()
    """Its SS PDU classes, or their common base. No other service may use their SS type."""
    title: str = ""
    """What `swmi radio` calls it when one of its PDUs comes."""
    verbs: str = ""
    """The name of the module with its scenario verbs, which is imported only for scenarios."""
    subscribable: bool = False
    """Whether a subscriber's `services` may list it."""
    plug_in: str = ""
    """Set by discovery: how messages name the package that brought it. Empty for a built-in."""

    @property
    def ss_types(self) -> set[int]:
        return {int(vars(pdu)["ss_type"]) for pdu in self.pdus}

    def __post_init__(self) -> None:
        # The name must also fit into a SWMI_SECTION__KEY variable and a CSV cell.
        if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", self.name):
            raise ValueError(f"the name {self.name!r} must be lower-case words, joined by single underscores")
        if not callable(self.install):
            raise TypeError("install must be a function of the host and the settings")
        if not isinstance(self.order, int):
            raise TypeError("order must be a whole number")
        if not (isinstance(self.timers, tuple) and all(isinstance(each, TimerSpec) for each in self.timers)):
            raise TypeError("timers must be a tuple of TimerSpec")
        if not (isinstance(self.pdus, tuple) and all(map(_has_ss_type, self.pdus))):
            raise TypeError("pdus must be a tuple of SsPdu classes with a constant ss_type")


def _has_ss_type(pdu: object) -> bool:
    return isinstance(pdu, type) and issubclass(pdu, SsPdu) and isinstance(getattr(pdu, "ss_type", None), int)
