"""Include Call."""

from swmi.core.meters import Meters
from swmi.services.ic.events import OUTCOMES, IcEnded
from swmi.telemetry.observed import Observed

_SECONDS = (0.01, 0.05, 0.25, 1, 2.5, 5, 10, 20, 45)


def install(node: Observed, meters: Meters) -> None:
    invocations = meters.counter(
        "ic_invocations", "Inclusions that this SwMI's users asked for, and that are over.", outcome=OUTCOMES
    )
    delay = meters.histogram("ic_inclusion_seconds", "From INVOKE to INCLUDED.", _SECONDS)

    def on_ended(event: IcEnded) -> None:
        invocations[event.outcome] += 1
        if event.outcome == "included":
            delay[()].observe(event.seconds)

    node.runtime.events.subscribe(IcEnded, on_ended)
