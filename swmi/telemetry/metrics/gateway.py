"""Calls through the gateway."""

from swmi.core.meters import Meters
from swmi.gateway.events import GatewayCallEnded
from swmi.telemetry.observed import Observed


def install(node: Observed, meters: Meters) -> None:
    meters.occurrences(
        "gateway_calls",
        "Calls to and from external numbers that have ended.",
        GatewayCallEnded,
        lambda event: (event.direction, "connected" if event.was_connected else "failed"),
        direction=("outgoing", "incoming"),
        outcome=("connected", "failed"),
    )
