"""The scenario verbs of Include Call."""

from swmi.core.identity import Identity
from swmi.lab.services import ic
from swmi.scenario.actors import RadioActor
from swmi.scenario.registry import verb


@verb
def include(
    user: RadioActor,
    whom: Identity,
    *,
    hidden: bool = False,
    priority: int = 0,
    area: int = 0,
    number: str | None = None,
) -> None:
    """Brings a user or a group into the radio's call. For an external `number`, name the gateway."""
    ic.request_inclusion(user.call, whom, number=number, priority=priority, area=area, hidden=hidden)


@verb
def cancel_inclusion(user: RadioActor, whom: Identity, *, number: str | None = None) -> None:
    """Gives up including a party that has not answered yet."""
    ic.cancel_inclusion(user.call, whom, number=number)
