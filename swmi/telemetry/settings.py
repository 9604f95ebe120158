"""The `[log]` and `[trace]` sections of the configuration."""

from enum import StrEnum
from typing import Literal

from pydantic import Field

from swmi.core.settings import FilePath, Section


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"

    @classmethod
    def _missing_(cls, value: object) -> "Level | None":
        return cls.__members__.get(str(value).upper())


class LogSettings(Section):
    level: Level = Level.INFO
    """`debug` shows every PDU and `info` each finished call; `warning` and `error` only trouble."""
    format: Literal["auto", "json", "text"] = "auto"
    """`auto` is coloured text on a terminal, and JSON lines anywhere else."""


class TraceSettings(Section):
    path: FilePath | None = None
    """A pcap file to record both links into from the start, as `--pcap` does."""
    max_megabytes: float = Field(default=100, ge=0.001, le=1_000_000)
    """The size at which a trace ends."""
