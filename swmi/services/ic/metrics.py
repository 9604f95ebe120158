"""The metrics of Include Call."""

from swmi.core.meters import Meters
from swmi.services.ic.events import OUTCOMES, IcEnded

_SECONDS = (0.01, 0.05, 0.25, 1, 2.5, 5, 10, 20, 45)


def measure(meters: Meters) -> None:
    invocations = meters.counter(
        "ic_invocations", "Inclusions that this SwMI's users asked for, and that are over.", outcome=OUTCOMES
    )
    delay = meters.histogram("ic_inclusion_seconds", "From INVOKE to INCLUDED.", _SECONDS)

    def on_ended(event: IcEnded) -> None:
        invocations[event.outcome] += 1
        if event.outcome == "included":
            delay[()].observe(event.seconds)

    meters.subscribe(IcEnded, on_ended)
