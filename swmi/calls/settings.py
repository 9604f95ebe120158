"""The `[calls]` section."""

from typing import Annotated

from pydantic import Field

from swmi.core.settings import Section, SsiRange, WrittenIdentity


class CallSettings(Section):
    channel_queue: int = Field(default=16, ge=0)
    """Calls that may wait for a channel on one site. With 0, a call that finds none is refused."""
    floor_queue: int = Field(default=16, ge=0)
    """Requests that may wait for the floor of one call."""
    acknowledge_status: bool = True
    """Whether a status is answered with "accepted" or "refused", without which radios repeat it."""
    short_numbers: dict[Annotated[int, Field(ge=0, le=255)], WrittenIdentity] = Field(default_factory=dict)
    """What each short number stands for, such as `{ 1 = 1001, 2 = "901-2-9001" }`."""
    temporary_addresses: SsiRange = range(16_700_000, 16_720_000)
    """GSSIs lent to calls that become group calls. Those of subscribers and groups are passed over."""
