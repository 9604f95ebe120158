"""A node's metrics. Every module here that has an `install(node, meters)` is found without an edit."""

import pkgutil
from importlib import import_module

from swmi.telemetry.metrics.meters import Meters
from swmi.telemetry.observed import Observed


def measure(node: Observed) -> Meters:
    meters = Meters()
    for found in pkgutil.iter_modules(__path__):
        if install := getattr(import_module(f"{__name__}.{found.name}"), "install", None):
            install(node, meters)
    return meters
