"""Include Call as a radio uses it. `Call` has these functions as methods.

await alphas_call.include(charlie.identity)
"""

from typing import TYPE_CHECKING, Any

from swmi.lab.errors import LabError, Refused
from swmi.lab.terminal import Who
from swmi.pdu.cmce_values import ClirControl, DisconnectCause, PartyType
from swmi.pdu.ic import IcCancel, IcIncluded, IcInvocationFailure, IcInvoke, InvocationFailureCause
from swmi.pdu.ss import SsPdu, SsType

if TYPE_CHECKING:
    from swmi.lab.call import Call

_PATIENCE = 140.0  # longer than the network waits for an included party


class InclusionFailed(Refused):
    def __init__(self, answer: SsPdu) -> None:
        self.cause: int | None = None
        """An InvocationFailureCause; None if the network does not have the service."""
        self.disconnect_cause: int | None = None
        """Why the party could not be called, if that is the cause."""
        words = answer.NAME
        if isinstance(answer, IcInvocationFailure):
            self.cause, self.disconnect_cause = answer.invocation_failure_cause, answer.disconnect_cause
            is_basic = self.cause == InvocationFailureCause.BASIC_CALL_FAILED
            kind, value = (
                (DisconnectCause, self.disconnect_cause) if is_basic else (InvocationFailureCause, self.cause)
            )
            words = kind(value).name.lower().replace("_", " ") if value in tuple(kind) else f"cause {value}"
        super().__init__(f"Include Call failed: {words}")


def request_inclusion(
    call: "Call",
    whom: Who | None = None,
    *,
    short_number: int | None = None,
    number: str | None = None,
    priority: int = 0,
    area: int = 0,
    hidden: bool = False,
) -> None:
    """`include`, without waiting."""
    clir = ClirControl.PRESENTATION_RESTRICTED if hidden else ClirControl.DEFAULT
    address = _address(call, whom, short_number, number)
    call.send_facility(IcInvoke(area_selection=area, call_priority=priority, clir_control=clir, **address))


async def include(
    call: "Call",
    whom: Who | None = None,
    *,
    short_number: int | None = None,
    number: str | None = None,
    priority: int = 0,
    area: int = 0,
    hidden: bool = False,
) -> None:
    """Brings a user, a group, or a gateway's external `number` into the call. Raises InclusionFailed."""
    address = _address(call, whom, short_number, number)
    while _answer(call, address) is not None:  # to earlier requests that nobody waited for
        pass
    request_inclusion(
        call, whom, short_number=short_number, number=number, priority=priority, area=area, hidden=hidden
    )
    answer = await call.until(lambda: _answer(call, address), IcIncluded.NAME, _PATIENCE)
    if not isinstance(answer, IcIncluded):
        raise InclusionFailed(answer)


def cancel_inclusion(
    call: "Call", whom: Who | None = None, *, short_number: int | None = None, number: str | None = None
) -> None:
    """Gives up a party that has not answered yet. Its `include` then raises InclusionFailed."""
    call.send_facility(IcCancel(**_address(call, whom, short_number, number)))


def _address(call: "Call", whom: Who | None, short_number: int | None, number: str | None) -> dict[str, Any]:
    if (whom is None) == (short_number is None):
        raise LabError("name the party to include either by its identity or by a short number")
    party = None if whom is None else call.radio.resolve(whom)
    extension = None if party is None else call.radio.extension(party)
    kind = PartyType.SHORT_NUMBER if party is None else PartyType.SSI if extension is None else PartyType.TSI
    return {
        "called_party_type_identifier": kind,
        "called_party_sna": short_number,
        "called_party_ssi": None if party is None else party.ssi,
        "called_party_extension": extension,
        "external_subscriber_number": number,
    }


def _answer(call: "Call", address: dict[str, Any]) -> SsPdu | None:
    """The outcome for this party, or a refusal, which names none."""
    for facility in call.radio.facilities:
        pdu = facility.pdu
        if pdu.ss_type == SsType.IC and all(
            getattr(pdu, key, value) == value for key, value in address.items()
        ):
            call.radio.facilities.remove(facility)
            return pdu
    return None
