"""Call information retention (5.4.3.1.1.1): a call that met busy is remembered while T4 runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from swmi.core.controller import Timer
from swmi.pdu.ccbs import CcbsCallInformationRelease, CcbsCallInformationRetention, CcbsRequestAck
from swmi.pdu.ccbs_values import MAX_REQUESTS, RejectCause
from swmi.services.ccbs import timers
from swmi.services.ccbs.users import User
from swmi.vocabulary.calls import ClirControl

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


@dataclass(frozen=True, slots=True)
class CallInformation:
    """What the CCBS call takes from the call that met busy."""

    identifier: int
    user_a: User
    user_b: User
    basic_service: int
    priority: int = 0
    area: int = 0
    is_restricted: bool = False
    """SS-CLIR (5.6.1)."""
    holds_identifier: bool = True
    """False if the call was made in another SwMI, from which user A has migrated."""

    def is_identical(self, other: "CallInformation") -> bool:
        """5.4.3.2.1"""
        return (self.user_b, self.basic_service) == (other.user_b, other.basic_service)

    def retention(self) -> CcbsCallInformationRetention:
        return CcbsCallInformationRetention(
            call_identifier=self.identifier,
            area_selection=self.area,
            call_priority=self.priority,
            clir_control=ClirControl.PRESENTATION_RESTRICTED if self.is_restricted else ClirControl.DEFAULT,
            basic_service_information=self.basic_service,
            called_party_ssi=self.user_b.identity.ssi,
            called_party_extension=self.user_b.identity.mni,
        )

    def request_ack(self, ccbsi: int = 0, cause: RejectCause | None = None) -> CcbsRequestAck:
        return CcbsRequestAck(
            ccbsi=ccbsi,
            call_identifier=self.identifier,
            call_priority=self.priority,
            basic_service_information=self.basic_service,
            reject_cause=cause,
            called_party_ssi=self.user_b.identity.ssi,
            called_party_extension=self.user_b.identity.mni,
        )


class Retention:
    """A call is in CCBS-Retention-Active while it is kept here."""

    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._calls: dict[User, dict[int, tuple[CallInformation, Timer]]] = {}
        self._count = 0
        self._ineligible: dict[User, tuple[int, RejectCause]] = {}

    def __len__(self) -> int:
        return self._count

    def __contains__(self, user: User) -> bool:
        return user in self._calls

    def keep(self, call: CallInformation) -> None:
        """Its identifier has been retained already, since that is for call control's task to do."""
        user = call.user_a
        if (same := self.take(user, call.identifier)) is not None:  # brought from another SwMI
            self.forget(same)
        t4 = self._service.controller.start_timer(timers.CCBS_T4, self._expire, user, call.identifier)
        calls = self._calls.setdefault(user, {})
        calls[call.identifier] = call, t4
        self._count += 1
        if len(calls) > MAX_REQUESTS:
            self._expire(user, next(iter(calls)))
        if user.number is not None:  # no clearing message takes an SS PDU through the gateway
            self._service.users.tell(user, call.retention())

    def take(self, user: User, identifier: int) -> CallInformation | None:
        """Stops T4. The taker must `release` the call, or `forget` it."""
        calls = self._calls.get(user, {})
        if identifier not in calls:
            return None
        call, t4 = calls.pop(identifier)
        t4.stop()
        self._count -= 1
        if not calls:
            del self._calls[user]
        return call

    def take_all(self, user: User) -> list[CallInformation]:
        taken = (self.take(user, identifier) for identifier in tuple(self._calls.get(user, ())))
        return [call for call in taken if call is not None]

    def release(self, call: CallInformation) -> None:
        self.forget(call)
        self._service.users.tell(call.user_a, CcbsCallInformationRelease(call_identifier=call.identifier))

    def forget(self, call: CallInformation) -> None:
        if call.holds_identifier:
            self._service.control.commands.return_identifier(call.identifier)

    def note_ineligible(self, user: User, identifier: int, cause: RejectCause) -> None:
        """Remembers only why a REQUEST for the user's latest failed call would be rejected."""
        self._ineligible.pop(user, None)
        self._ineligible[user] = identifier, cause
        if len(self._ineligible) > self._service.settings.retained_calls:
            del self._ineligible[next(iter(self._ineligible))]

    def why_not_kept(self, user: User, identifier: int) -> RejectCause:
        noted, cause = self._ineligible.get(user, (None, RejectCause.ANY_REASON))
        return cause if noted == identifier else RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI

    def _expire(self, user: User, identifier: int) -> None:
        if (call := self.take(user, identifier)) is not None:
            self.release(call)
