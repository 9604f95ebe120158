"""The `[http]` section of the configuration."""

from swmi.core.settings import Address, HostPort, Section


class HttpSettings(Section):
    listen: HostPort = Address("127.0.0.1", 7300)
    """Where metrics and probes are served. Without the key, a free port stands in if 7300 is taken."""
