"""Its part of the configuration."""

from swmi.core.settings import Section


class MigrationSettings(Section):
    pass
