"""Transfer of Control, the gateway, and the services that steer a set-up."""

from swmi.core.meters import Meters
from swmi.pdu.toc import TocCause
from swmi.services.areas import RejectedByArea
from swmi.services.cad.events import OUTCOMES, AuthorizationEnded
from swmi.services.forwarding import CallForwarded
from swmi.services.gateway.events import GatewayCallEnded
from swmi.services.priority import PriorityExceeded
from swmi.services.toc.events import TransferEnded, TransferInterrogated
from swmi.telemetry.observed import Observed

_TOC_OUTCOMES = {None: "accepted"} | {cause: cause.name.lower() for cause in TocCause}


def install(node: Observed, meters: Meters) -> None:
    toc_outcomes = _TOC_OUTCOMES.values()
    transfers = meters.counter(
        "toc_transfers", "Transfers of control that this SwMI's users asked for.", outcome=toc_outcomes
    )
    interrogations = meters.counter(
        "toc_interrogations", "Transfer of Control interrogations answered.", outcome=toc_outcomes
    )
    external = meters.counter(
        "gateway_calls",
        "Calls to and from external numbers that have ended.",
        direction=("outgoing", "incoming"),
        outcome=("connected", "failed"),
    )
    forwarded = meters.counter("calls_forwarded", "Calls forwarded.", reason=("unconditional", "busy"))
    authorizations = meters.counter("cad_authorizations", "Calls put to a dispatcher.", outcome=OUTCOMES)
    exceeded = meters.counter(
        "priorities_exceeded", "Calls that asked for too high a priority.", outcome=("lowered", "refused")
    )

    def count(counts: dict[object, int], key: object) -> None:
        counts[key] += 1

    def on_external(event: GatewayCallEnded) -> None:
        external[event.direction, "connected" if event.was_connected else "failed"] += 1

    events = node.runtime.events
    events.subscribe(TransferEnded, lambda event: count(transfers, _TOC_OUTCOMES[event.refusal]))
    events.subscribe(TransferInterrogated, lambda event: count(interrogations, _TOC_OUTCOMES[event.refusal]))
    events.subscribe(GatewayCallEnded, on_external)
    events.subscribe(CallForwarded, lambda event: count(forwarded, event.reason))
    events.subscribe(AuthorizationEnded, lambda event: count(authorizations, event.outcome))
    events.subscribe(
        PriorityExceeded, lambda event: count(exceeded, "refused" if event.given is None else "lowered")
    )
    meters.occurrences("area_rejections", "Calls to users outside the selected area.", RejectedByArea)
