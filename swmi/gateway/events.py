"""What the gateway publishes."""

import logging
from dataclasses import dataclass

from swmi.calls.values import Party
from swmi.core.events import Event


@dataclass(slots=True)
class GatewayCallEnded(Event):
    """An external number's part in a call is over, or it could not be called."""

    LEVEL = logging.INFO
    party: Party
    direction: str
    """`outgoing` from TETRA, or `incoming`."""
    was_connected: bool
    cause: int


@dataclass(slots=True)
class ExternalUserFreed(Event):
    """A number that was busy, in a call or by its behaviour, no longer is."""

    party: Party
