"""The `[air]` section."""

from pydantic import Field, SecretStr

from swmi.core.settings import Address, HostPort, ListenerSection


class AirSettings(ListenerSection):
    listen: HostPort = Address("127.0.0.1", 7100)
    """Where sites connect."""
    channels: int | None = Field(default=None, ge=0)
    """Traffic channels of a site whose HELLO names none. Without the key there is no limit."""
    tokens: tuple[SecretStr, ...] = ()
    """If any are given, a site's HELLO must have one of them as its `token`."""
    max_sites: int = Field(default=10_000, ge=1)
    """Connections at a time. One more is told so and closed."""
    max_pdus_per_second: int = Field(default=100_000, ge=1)
    """From one site, traffic included. The rest wait; after 10 s of that, it is told so and closed."""
