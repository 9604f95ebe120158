"""Transfer of Control as a radio uses it. `Call` and `Radio` have these functions as methods.

transfer = asyncio.create_task(alphas_call.transfer(bravo.identity))
await bravos_call.transfer_offered()
await bravos_call.accept_transfer()
await transfer
"""

from typing import TYPE_CHECKING, TypeVar

from swmi.core.identity import Identity
from swmi.lab.errors import LabError, Refused
from swmi.lab.terminal import PATIENCE, Who
from swmi.pdu.ss import SsActionNotSupported, SsNotSupported, SsPdu, SsType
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

_TRANSFER_PATIENCE = 3 * PATIENCE  # longer than the network waits for the proposed owner, or for a peer


class TransferRefused(Refused):
    def __init__(self, cause: int | None, refusal: SsPdu) -> None:
        known = cause is not None and cause in tuple(TocCause)
        words = TocCause(cause or 0).name.lower().replace("_", " ") if known else refusal.NAME
        super().__init__(f"Transfer of Control was refused: {words}")
        self.cause = cause
        """A TocCause; None if the network does not have the service."""


def request_transfer(call: "Call", new_owner: Who) -> None:
    """`transfer`, without waiting."""
    user = call.radio.resolve(new_owner)
    call.send_facility(TocTransfer(new_owner_ssi=user.ssi, new_owner_extension=call.radio.extension(user)))


async def transfer(call: "Call", new_owner: Who) -> None:
    """Hands the call to another participant, and waits until that has accepted. Raises TransferRefused."""
    _forget_answers(call.radio, TocTransferAck)
    request_transfer(call, new_owner)
    answer = await call.until(
        lambda: _answer(call.radio, TocTransferAck), TocTransferAck.NAME, _TRANSFER_PATIENCE
    )
    _accepted(answer, TocTransferAck)


async def transfer_offered(call: "Call", within: float = PATIENCE) -> Identity | None:
    """Waits until the call is offered to this radio, and returns its present owner: None if it is hidden."""
    radio = call.radio

    def offered() -> TocOffer | None:
        for facility in radio.facilities:
            if isinstance(offer := facility.pdu, TocOffer) and facility.call_identifier == call.identifier:
                radio.facilities.remove(facility)
                return offer
        return None

    offer = await call.until(offered, TocOffer.NAME, within)
    return radio.identity_in(offer.present_owner_ssi, offer.present_owner_extension)


async def accept_transfer(call: "Call") -> None:
    """Takes the offer, and waits until the radio owns the call."""
    _forget_answers(call.radio, SsActionNotSupported)
    call.send_facility(TocOfferAck())
    await call.until(lambda: call.is_owner or _answer(call.radio, SsActionNotSupported), "ownership")
    if not call.is_owner:
        raise LabError(f"{call.radio} has no offer of its call to accept")


def decline_transfer(call: "Call") -> None:
    call.send_facility(TocOfferAck(rejected=1))


async def interrogate_transfer(
    radio: "Radio", user: Who | None = None, basic_service: int | None = None
) -> tuple[int, ...]:
    """The basic services whose calls `user`, or this radio, may transfer; none means all.

    Raises TransferRefused if the user does not have the service, or not for `basic_service`.
    """
    subject = radio.identity if user is None else radio.resolve(user)
    _forget_answers(radio, TocInterrogateAck)
    radio.send_facility(
        TocInterrogate(
            user_ssi=subject.ssi,
            user_extension=radio.extension(subject),
            basic_service_information=basic_service,
        )
    )
    answer = await radio.until(
        lambda: _answer(radio, TocInterrogateAck), TocInterrogateAck.NAME, _TRANSFER_PATIENCE
    )
    return _accepted(answer, TocInterrogateAck).basic_service_information


def _answer(radio: "Radio", kind: type[SsPdu]) -> SsPdu | None:
    return radio.take_facility(kind, SsNotSupported, SsActionNotSupported, ss_type=SsType.TOC)


def _forget_answers(radio: "Radio", kind: type[SsPdu]) -> None:
    """Those to earlier requests that nobody waited for."""
    while _answer(radio, kind) is not None:
        pass


def _accepted(answer: SsPdu, kind: type[Ack]) -> Ack:
    if not isinstance(answer, kind):
        raise TransferRefused(None, answer)
    if answer.rejected:
        raise TransferRefused(answer.cause, answer)
    return answer
