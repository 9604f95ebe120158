"""Making calls, and talking in them."""

from swmi.core.identity import Identity
from swmi.lab.call import CallState
from swmi.lab.errors import LabError
from swmi.pdu.cmce_values import CallPriority, CommunicationType, DisconnectCause, TxDemandPriority
from swmi.scenario.actors import RadioActor
from swmi.scenario.registry import verb


@verb
def call(
    user: RadioActor,
    whom: Identity,
    *,
    direct: bool = False,
    duplex: bool = False,
    group: bool = False,
    acknowledged: bool = False,
    broadcast: bool = False,
    listen: bool = False,
    emergency: bool = False,
    hidden: bool = False,
    priority: int = 0,
    area: int = 0,
    service: int = 0,
    number: str | None = None,
) -> None:
    """Calls a radio, which rings unless the call is `direct`, or a group.

    `group` is needed only for a group that the radio is not attached to. With `listen` the caller does
    not ask to talk first. `service` is the basic service information, and `number` an external number.
    """
    kinds = {
        CommunicationType.BROADCAST: broadcast,
        CommunicationType.ACKNOWLEDGED_GROUP: acknowledged,
        CommunicationType.GROUP: group,
    }
    user.radio.dial(
        whom,
        kind=next((kind for kind, is_wanted in kinds.items() if is_wanted), None),
        hook=not direct,
        duplex=duplex,
        talk=not listen,
        priority=CallPriority.EMERGENCY if emergency else priority,
        hide_identity=hidden,
        area=area,
        basic_service=service,
        number=number,
    )


@verb
def answer(user: RadioActor, *, simplex: bool = False) -> None:
    """Answers the call that rings. A duplex call may be answered as `simplex`."""
    if user.call.state is not CallState.RINGING:
        raise LabError(f"{user.name} is not ringing")
    user.call.accept(duplex=False if simplex else None)


@verb
def hang_up(user: RadioActor, *, cause: DisconnectCause | None = None) -> None:
    """Clears the call, or rejects one that rings. In another's group call it takes only this radio out."""
    user.call.disconnect(cause)


@verb
def leave(user: RadioActor) -> None:
    """Turns away from a group call without telling the network, as a real radio does."""
    user.call.leave()


@verb
def talk(user: RadioActor, *, priority: TxDemandPriority = TxDemandPriority.LOW) -> None:
    """Presses the talk button, if that is allowed. The priority is low, high, pre-emptive or emergency."""
    user.call.demand(priority)


@verb
def release(user: RadioActor) -> None:
    """Lets go of the talk button: ends the transmission, or withdraws the demand."""
    user.call.stop_talking()
