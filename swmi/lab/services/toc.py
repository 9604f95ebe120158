"""Transfer of Control as a radio uses it. `Call` and `Radio` have these functions as methods.

transfer = asyncio.create_task(alphas_call.transfer(bravo.identity))
await bravos_call.transfer_offered()
await bravos_call.accept_transfer()
await transfer
"""

from typing import TYPE_CHECKING, TypeVar

from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.errors import LabError, Refused
from swmi.lab.services.facilities import REFUSALS, carried, in_call, take
from swmi.lab.terminal import PATIENCE, Who
from swmi.pdu.cmce import UFacility
from swmi.pdu.ss import SsPdu, SsType
from swmi.pdu.toc import (
    TocCause,
    TocInterrogate,
    TocInterrogateAck,
    TocOffer,
    TocOfferAck,
    TocTransfer,
    TocTransferAck,
)

if TYPE_CHECKING:
    from swmi.lab.call import Call
    from swmi.lab.radio import Radio

Ack = TypeVar("Ack", TocTransferAck, TocInterrogateAck)

_TRANSFER_PATIENCE = 3 * PATIENCE  # longer than the network waits for the proposed owner


class TransferRefused(Refused):
    def __init__(self, cause: int | None, refusal: SsPdu) -> None:
        known = cause is not None and cause in tuple(TocCause)
        words = TocCause(cause or 0).name.lower().replace("_", " ") if known else refusal.NAME
        super().__init__(f"Transfer of Control was refused: {words}")
        self.cause = cause
        """A TocCause; None if the network does not have the service."""


def transfer_request(call: "Call", new_owner: Who) -> Pdu:
    user = call.radio.resolve(new_owner)
    return in_call(call, TocTransfer(new_owner_ssi=user.ssi, new_owner_extension=call.radio.extension(user)))


async def transfer(call: "Call", new_owner: Who) -> None:
    """Hands the call to another participant, and waits until that has accepted. Raises TransferRefused."""
    answers: list[SsPdu] = []

    def observe(address: Identity, carrier: Pdu) -> None:
        answers.extend(filter(None, [_answer(carrier, TocTransferAck)]))

    call.radio.send(transfer_request(call, new_owner))
    call.radio.observers.append(observe)
    try:
        answer = await call.until(lambda: next(iter(answers), None), "TOC TRANSFER ACK", _TRANSFER_PATIENCE)
    finally:
        call.radio.observers.remove(observe)
    _accepted(answer, TocTransferAck)


async def transfer_offered(call: "Call", within: float = PATIENCE) -> Identity:
    """Waits until the call is offered to this radio, and returns its present owner."""

    def owner(carrier: Pdu, pdu: SsPdu) -> Identity | None:
        if isinstance(pdu, TocOffer) and getattr(carrier, "call_identifier", None) == call.identifier:
            return call.radio.identity_in(pdu.present_owner_ssi, pdu.present_owner_extension)
        return None

    return await call.until(lambda: take(call.radio, owner), "TOC OFFER", within)


async def accept_transfer(call: "Call") -> None:
    """Takes the offer, and waits until the radio owns the call."""
    if await call.radio.ask(
        in_call(call, TocOfferAck()),
        lambda carrier: False if call.is_owner else _answer(carrier, TocOfferAck),
    ):
        raise LabError(f"{call.radio} has no offer of its call to accept")


def decline_transfer(call: "Call") -> None:
    call.radio.send(in_call(call, TocOfferAck(rejected=1)))


async def interrogate_transfer(
    radio: "Radio", user: Who | None = None, basic_service: int | None = None
) -> tuple[int, ...]:
    """The basic services whose calls `user`, or this radio, may transfer; none means all.

    Raises TransferRefused if the user does not have the service, or not for `basic_service`.
    """
    subject = radio.identity if user is None else radio.resolve(user)
    request = TocInterrogate(
        user_ssi=subject.ssi, user_extension=radio.extension(subject), basic_service_information=basic_service
    )
    answer = await radio.ask(
        UFacility(ss_pdus=(request.encode(),)), lambda carrier: _answer(carrier, TocInterrogateAck)
    )
    return _accepted(answer, TocInterrogateAck).basic_service_information


def _answer(carrier: Pdu, kind: type[SsPdu]) -> SsPdu | None:
    pdus = (pdu for pdu in carried(carrier) if pdu.ss_type == SsType.TOC)
    return next((pdu for pdu in pdus if isinstance(pdu, kind | REFUSALS)), None)


def _accepted(answer: SsPdu, kind: type[Ack]) -> Ack:
    if not isinstance(answer, kind):
        raise TransferRefused(None, answer)
    if answer.rejected:
        raise TransferRefused(answer.cause, answer)
    return answer
