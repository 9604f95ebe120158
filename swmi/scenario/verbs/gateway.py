"""The external numbers behind a network's gateway."""

from typing import Literal

from swmi.core.identity import Identity
from swmi.lab.errors import LabError
from swmi.lab.exchange import Line
from swmi.lab.services.telephone import checked_number
from swmi.pdu.cmce_values import CommunicationType
from swmi.scenario.actors import NetworkActor
from swmi.scenario.errors import Failure
from swmi.scenario.notation import written_payload
from swmi.scenario.registry import verb


@verb(needs_node=True)
def set_number(
    network: NetworkActor, number: str, behaviour: Literal["answer", "echo", "ring", "busy", "unknown"]
) -> None:
    """Says what an external number does with later calls."""
    network.swmi.exchange.set_behaviour(checked_number(number), behaviour)


@verb(needs_node=True)
def dial_in(
    network: NetworkActor,
    number: str,
    whom: Identity,
    *,
    group: bool = False,
    simplex: bool = False,
    priority: int = 0,
) -> None:
    """Has an external number call a user or a group. `group` is needed only for another SwMI's."""
    kind = CommunicationType.GROUP if group else CommunicationType.INDIVIDUAL
    network.swmi.exchange.dial(checked_number(number), whom, kind, duplex=not simplex, priority=priority)


@verb(needs_node=True)
def pick_up(network: NetworkActor, number: str) -> None:
    """Has an external number answer the call that rings."""
    if not (line := _line(network, number)).is_ringing:
        raise LabError(f"number {number} is not ringing")
    line.leg.answer()


@verb(needs_node=True)
def put_down(network: NetworkActor, number: str) -> None:
    """Has an external number hang up, or reject the call that rings."""
    _line(network, number).leg.hang_up()


@verb(needs_node=True)
def say_from(network: NetworkActor, number: str, speech: bytes) -> None:
    """Has an external number send one frame of speech, as soon as it has the floor."""
    _line(network, number).leg.speak(speech)


@verb(needs_node=True, is_check=True)
def hear_at(network: NetworkActor, number: str, speech: Literal["nothing"] | bytes) -> None:
    """Checks the next frame of speech that an external number has heard, or that there was `nothing`."""
    heard = _line(network, number).heard
    frame = heard.popleft() if heard else None
    if frame is None and speech != "nothing":
        raise Failure(f"number {number} heard nothing")
    if frame is not None and frame != speech:
        raise Failure(f"number {number} heard something else", written_payload(frame))


def _line(network: NetworkActor, number: str) -> Line:
    if (line := network.swmi.exchange.lines.get(number)) is None:
        raise LabError(f"number {number} is in no call")
    return line
