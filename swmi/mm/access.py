"""What mobility management needs of each kind of access, such as the air interface."""

from dataclasses import dataclass
from typing import Any, Protocol

from swmi.core.identity import Identity
from swmi.mm.model import Radio, Site
from swmi.vocabulary.mobility import DownlinkDetachmentReason, RejectCause


@dataclass(slots=True)
class Registration:
    """A radio's request to be registered on a site."""

    site: Site
    identity: Identity
    is_switched_on: bool = False
    """It has just been switched on, and so remembers no calls or groups."""
    is_migrating: bool = False
    """It says that it comes from another SwMI."""
    context: Any = None
    """Whatever the access needs for its answer. Nothing else reads it."""
    was_registered: bool = False
    """Once it is accepted: whether this SwMI had the radio, and so its groups, already."""


class Access(Protocol):
    """Tells radios what has been decided. It is called in call control's task."""

    def registration_accepted(self, registration: Registration, radio: Radio) -> None: ...

    def registration_rejected(self, registration: Registration, cause: RejectCause) -> None: ...

    def demand_registration(self, site: Site, identity: Identity) -> None: ...

    def group_withdrawn(self, radio: Radio, group: Identity, reason: DownlinkDetachmentReason) -> None: ...
