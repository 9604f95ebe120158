"""Its part of the configuration."""

from swmi.core.settings import Section


class CcbsSettings(Section):
    pass
