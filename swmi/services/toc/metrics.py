"""The metrics of Transfer of Control."""

from swmi.core.meters import Meters
from swmi.pdu.toc import TocCause
from swmi.services.toc.events import TransferEnded, TransferInterrogated

_OUTCOMES = {None: "accepted"} | {cause: cause.name.lower() for cause in TocCause}


def measure(meters: Meters) -> None:
    meters.occurrences(
        "toc_transfers",
        "Transfers of control that this SwMI's users asked for.",
        TransferEnded,
        lambda event: _OUTCOMES[event.refusal],
        outcome=_OUTCOMES.values(),
    )
    meters.occurrences(
        "toc_interrogations",
        "Transfer of Control interrogations answered.",
        TransferInterrogated,
        lambda event: _OUTCOMES[event.refusal],
        outcome=_OUTCOMES.values(),
    )
