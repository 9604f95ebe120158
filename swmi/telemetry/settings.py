"""Its part of the configuration."""

from swmi.core.settings import Section


class LogSettings(Section):
    pass


class TraceSettings(Section):
    pass
