"""The call that finds user B busy, and what its clearing message offers (5.4.3.1.1, 5.4.4.1.1).

All of this runs in call control's task.
"""

from typing import TYPE_CHECKING

from swmi.calls.events import InclusionEnded
from swmi.calls.setup import Setup
from swmi.pdu.ccbs import CcbsCallInformationRetention, CcbsPdu
from swmi.pdu.ccbs_values import RejectCause
from swmi.services.ccbs.retention import CallInformation
from swmi.services.ccbs.users import User
from swmi.vocabulary.calls import ClirControl, DisconnectCause

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class BusyCalls:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._control = service.control
        self._post = service.controller.post
        service.events.subscribe(InclusionEnded, self._inclusion_ended)

    def lacks_channel(self, setup: Setup) -> bool:
        """5.4.4.1.1: whether the called radio's site has had no channel, or the radio itself says so."""
        call, called = setup.call, User.of(setup.attempt.called)
        if (site := self._service.users.site_of(called)) is None:
            return False
        is_full = self._control.channels.is_full(site, call.priority, called.identity)
        return call.history.cleared_by == called.identity or (is_full and site not in call.channels.granted)

    def nominate(self, setup: Setup) -> CcbsCallInformationRetention:
        """Names the busy user to the originating SwMI. One that was not dialled may be hidden (5.6.4.1)."""
        is_hidden = setup.attempt.diverted_from and self._service.users.hides_identity(
            User.of(setup.attempt.called)
        )
        return CcbsCallInformationRetention(
            clir_control=ClirControl.PRESENTATION_RESTRICTED if is_hidden else ClirControl.DEFAULT,
            basic_service_information=setup.attempt.basic_service,
            called_party_ssi=setup.attempt.called.identity.ssi,
            called_party_extension=setup.attempt.called.identity.mni,
            called_party_number=setup.attempt.called.number,
        )

    def retain(self, setup: Setup, nominated: CcbsCallInformationRetention | None) -> list[CcbsPdu]:
        """5.4.3.1.1.1"""
        service, user_a, user_b = self._service, User.of(setup.attempt.calling), User.of(setup.attempt.called)
        if not (service.settings.enabled and service.users.subscribes(user_a)):
            return []
        basic_service: int = setup.attempt.basic_service
        if nominated is None and setup.attempt.diverted_from:
            nominated = self.nominate(setup)
        if nominated is not None:
            if nominated.clir_control == ClirControl.PRESENTATION_RESTRICTED:
                return self.decline(setup, RejectCause.INTERACTION_NOT_ALLOWED)
            basic_service = nominated.basic_service_information
            user_b = User.named(
                nominated.called_party_ssi, nominated.called_party_extension, nominated.called_party_number
            )
        if user_b == user_a:
            return self.decline(setup, RejectCause.LONG_TERM_DENIAL)
        if len(service.retention) >= service.settings.retained_calls:
            return self.decline(setup, RejectCause.NETWORK_CONGESTION)
        identifier, is_restricted = setup.call.identifier, setup.attempt.calling.restricted
        call = CallInformation(
            identifier,
            user_a,
            user_b,
            basic_service,
            setup.attempt.priority,
            setup.attempt.area,
            is_restricted,
        )
        self._control.commands.retain_identifier(setup.call)
        self._post(service.retention.keep, call)
        return [call.retention()]

    def _inclusion_ended(self, event: InclusionEnded) -> None:
        """There is no CCBS towards a party that was busy when it was to be included."""
        if event.cause == DisconnectCause.CALLED_PARTY_BUSY:
            self.decline(event.setup, RejectCause.INTERACTION_NOT_ALLOWED)

    def decline(self, setup: Setup, cause: RejectCause) -> list[CcbsPdu]:
        """Offers nothing, and notes why a REQUEST would be rejected."""
        user_a = User.of(setup.attempt.calling)
        if self._service.users.subscribes(user_a):
            self._post(self._service.retention.note_ineligible, user_a, setup.call.identifier, cause)
        return []
