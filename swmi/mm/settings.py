"""The `[[subscribers]]` and `[[groups]]` sections."""

from typing import Annotated

from pydantic import BeforeValidator

from swmi.core.settings import Members, Network, Section, SsiRange


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


class SubscriberSettings(Section):
    ssi: SsiRange
    """One SSI, or a range such as "1001-1099". Where entries overlap, the later one holds."""
    name: str = ""
    """For people to read."""
    services: tuple[str, ...] = ()
    """The supplementary services that it subscribes to."""


class GroupSettings(Section):
    ssi: SsiRange
    """One SSI, or a range. Where entries overlap, the later one holds."""
    name: str = ""
    """For people to read."""
    members: Annotated[tuple[Members, ...] | None, BeforeValidator(_listed)] = None
    """Who may attach and call: SSIs, ranges and full identities. Without the key, anyone may."""
    participants: tuple[Network, ...] = ()
    """SwMIs that join its calls even before they report a member. Their radios count as members."""
    owned: bool = True
    """Whether the caller owns a call, and so may clear it."""
