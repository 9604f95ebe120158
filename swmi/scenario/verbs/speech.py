"""Speech and circuit data: opaque frames, written as a text or in hex."""

from typing import TYPE_CHECKING, Literal

from swmi.scenario.actors import Party, RadioActor, eventually
from swmi.scenario.errors import Failure
from swmi.scenario.notation import written_payload
from swmi.scenario.peer_actor import PeerActor
from swmi.scenario.registry import Seconds, verb

if TYPE_CHECKING:
    from swmi.lab.peer import ScriptedConnection


@verb
def say(user: RadioActor, speech: bytes) -> None:
    """Sends one frame of speech, whether or not the radio has the floor."""
    user.radio.send_traffic(user.call_identifier, speech)


@verb(is_check=True)
async def hear(
    user: RadioActor, speech: Literal["nothing"] | bytes, *, within: Seconds | None = None
) -> None:
    """Checks the next frame of speech, or that `nothing` was heard."""
    await _hear(user, speech, within)


@verb("say")
def say_on_the_isi(peer: PeerActor, speech: bytes, *, on: str | None = None) -> None:
    """Sends one frame of speech on a call's connection."""
    peer.swmi.send_traffic(peer.connection(on, True).name, speech)


@verb("hear", is_check=True)
async def hear_on_the_isi(
    peer: PeerActor,
    speech: Literal["nothing"] | bytes,
    *,
    on: str | None = None,
    within: Seconds | None = None,
) -> None:
    """Checks the next frame of speech, or that `nothing` was heard."""
    await _hear(peer, speech, within, None if on is None else peer.connection(on))


async def _hear(
    party: Party, wanted: str | bytes, within: float | None, connection: "ScriptedConnection | None" = None
) -> None:
    def next_frame() -> "tuple[bytes, ScriptedConnection | None] | None":
        return next((frame for frame in party.speech if connection in (None, frame[1])), None)

    stage = party.stage
    await eventually(stage, next_frame, (within or stage.moment) if isinstance(wanted, str) else within)
    if (frame := next_frame()) is not None:
        party.speech.remove(frame)
        if frame[0] != wanted:
            what = "something" if isinstance(wanted, str) else "something else"
            raise Failure(f"{party.name} heard {what}", written_payload(frame[0]))
    elif not isinstance(wanted, str):
        raise Failure(f"{party.name} heard nothing")
