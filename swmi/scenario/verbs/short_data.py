"""Texts, statuses and other short data."""

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.scenario.actors import RadioActor
from swmi.scenario.registry import verb


@verb
def text(user: RadioActor, whom: Identity, message: str, *, report: bool = False) -> None:
    """Sends a text to a radio or a group. With `report` it asks to be told of its delivery."""
    user.radio.send_text(whom, message, report=report)


@verb
def status(user: RadioActor, whom: Identity, number: int) -> None:
    """Sends a pre-coded status."""
    user.radio.send_status(whom, number)


@verb
def data(user: RadioActor, whom: Identity, bits: Bits) -> None:
    """Sends any bits as user data, such as 0x0a01ff."""
    user.radio.send_data(whom, bits)
