"""The gateway to a telephone network: the access by which external numbers take part in calls."""

from swmi.gateway.gateway import Gateway
from swmi.gateway.leg import GatewayLeg, Trunk

__all__ = ["Gateway", "GatewayLeg", "Trunk"]
