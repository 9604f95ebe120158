"""Its part of the configuration."""

from swmi.core.settings import Section


class StoreSettings(Section):
    pass
