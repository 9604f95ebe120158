"""A node's metrics. Every module here that has an `install(node, meters)` is found without an edit."""

import pkgutil
from importlib import import_module

from swmi.telemetry.metrics.exposition import Exposition
from swmi.telemetry.observed import Observed


def measure(node: Observed) -> Exposition:
    """Call it once. The services have declared their own metrics, which count from now on."""
    meters = node.runtime.meters
    for found in pkgutil.iter_modules(__path__):
        if install := getattr(import_module(f"{__name__}.{found.name}"), "install", None):
            install(node, meters)
    meters.start()
    return Exposition(meters)
