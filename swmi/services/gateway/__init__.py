"""A simulated PSTN/ISDN gateway: the far end of calls to and from external numbers."""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.services.gateway.exchange import Gateway
from swmi.services.gateway.leg import GatewayLeg
from swmi.services.gateway.settings import GatewaySettings

__all__ = ["Gateway", "GatewayLeg", "install"]


def install(runtime: Runtime, control: CallControl, settings: GatewaySettings) -> Gateway:
    gateway = Gateway(control, settings)
    runtime.count("gateway legs", gateway.legs.__len__)
    return gateway
