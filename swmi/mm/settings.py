"""The `[[subscribers]]` and `[[groups]]` sections."""

from swmi.core.settings import Network, Section, SsiRange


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
    members: tuple[SsiRange, ...] | None = None
    """This network's SSIs that may attach and call. Without the key, anyone may."""
    participants: tuple[Network, ...] = ()
    """SwMIs that join its calls even before they report a member. Their radios count as members."""
    owned: bool = True
    """Whether the caller owns a call, and so may clear it."""
