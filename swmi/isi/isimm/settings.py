"""The `[migration]` section of the configuration."""

from swmi.core.identity import Identity, Mni
from swmi.core.settings import Network, Section, SsiRange


class MigrationSettings(Section):
    visitors_from: tuple[Network, ...] | None = None
    """The peers whose radios may register here, if their home agrees. Without the key, all peers."""
    allowed_to: tuple[Network, ...] | None = None
    """The peers in which this network's radios may register. Without the key, all peers."""
    barred: tuple[SsiRange, ...] = ()
    """This network's SSIs that may not register in any other."""

    def admits(self, visitor: Identity) -> bool:
        return self.visitors_from is None or visitor.mni in self.visitors_from

    def allows(self, user: Identity, swmi: Mni) -> bool:
        is_barred = any(user.ssi in ssis for ssis in self.barred)
        return not is_barred and (self.allowed_to is None or swmi in self.allowed_to)
