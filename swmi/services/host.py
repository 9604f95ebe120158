"""The node as a service sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from swmi.cmce.control import CallControl
from swmi.core.meters import Meters
from swmi.core.runtime import Runtime
from swmi.isi.isigc import Isigc
from swmi.isi.isiic import Isiic
from swmi.isi.isimm import Isimm
from swmi.isi.isiss import Isiss
from swmi.services.gateway import Gateway
from swmi.services.provision import Provisioning

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Host:
    runtime: Runtime
    control: CallControl
    provisioning: Provisioning
    isiss: Isiss
    isiic: Isiic
    isigc: Isigc
    isimm: Isimm
    gateway: Gateway
    services: Mapping[str, object]
    """What each service's `install` has returned so far, by its name."""

    @property
    def meters(self) -> Meters:
        return self.runtime.meters

    def find(self, kind: type[T]) -> T | None:
        """Another service's object. During `install`, only those of a lower `order` are there."""
        return next((each for each in self.services.values() if isinstance(each, kind)), None)
