"""The `[store]` section."""

from pydantic import Field

from swmi.core.settings import FilePath, Section


class StoreSettings(Section):
    path: FilePath | None = None
    """The SQLite file for run-time changes and call records. Without it, they end with the process."""
    call_records: int = Field(default=1_000_000, ge=0)
    """How many call records to keep; the oldest go first. Without a `path`, at most 20,000. 0 keeps none."""
    call_record_days: float = Field(default=90, gt=0)
    """For how many days to keep a call record."""
