"""The `[ic]` section."""

from typing import Literal

from pydantic import Field

from swmi.core.settings import Section, WrittenIdentity


class IcSettings(Section):
    enabled: bool = True
    """False: its PDUs are answered with SS NOT SUPPORTED. Other SwMIs may still include our users."""
    max_inclusions: int = Field(default=10, ge=1)
    """Parties that may be included in one call, counting those that are still being called."""
    any_member: bool = False
    """Whether every participant of a group call may include, rather than only its owner."""
    hook: Literal["as-call", "hook", "direct"] = "as-call"
    """How an included user is called: as the original call was set up, always ringing, or never."""
    acknowledged_groups: tuple[WrittenIdentity, ...] = ()
    """Groups that are polled when they are included, as every group is in an acknowledged call."""
