"""The scenario verbs of Transfer of Control."""

from swmi.core.identity import Identity
from swmi.lab.services import toc
from swmi.pdu.toc import TocOfferAck
from swmi.scenario.actors import RadioActor
from swmi.scenario.registry import verb


@verb
def transfer_to(user: RadioActor, whom: Identity) -> None:
    """Offers the group call that the radio owns to another participant."""
    toc.request_transfer(user.call, whom)


@verb
def accept_transfer(user: RadioActor) -> None:
    """Takes over the call that has been offered."""
    user.call.send_facility(TocOfferAck())


@verb
def decline_transfer(user: RadioActor) -> None:
    """Leaves the call with its owner."""
    toc.decline_transfer(user.call)


@verb
def interrogate_transfer(
    user: RadioActor, whom: Identity | None = None, *, service: int | None = None
) -> None:
    """Asks whether the radio, or another user, has Transfer of Control: at all, or for one basic service."""
    user.begin(toc.interrogate_transfer(user.radio, whom, service))
