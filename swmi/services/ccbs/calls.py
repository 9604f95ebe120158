"""Where CCBS meets calls: the one that finds user B busy, the CCBS call, and those that must wait for it.

All of this runs in call control's task. It reads the queues, and posts to the machines in them.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from swmi.cmce.events import CallAlerted, CallConnected, CallEnded, InclusionEnded
from swmi.cmce.hooks import Verdict
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Party, Setup
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.isi.swmi_leg import SwmiLeg
from swmi.pdu.ccbs import CcbsCallInformationRetention, CcbsFailed, Ccbsi, CcbsPdu, CcbsRequestAck
from swmi.pdu.ccbs_values import CancellationCause, FailureCause, RejectCause, UserAState, UserBState
from swmi.pdu.cmce_values import ClirControl, DisconnectCause
from swmi.pdu.ss import SsType, decode_ss
from swmi.services.ccbs.messages import CallFailed, Signal
from swmi.services.ccbs.originating import Request
from swmi.services.ccbs.retention import CallInformation
from swmi.services.ccbs.terminating import SERVED, Monitor
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs

P = TypeVar("P", bound=CcbsPdu)

_INCOMPATIBLE = (
    DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE,
    DisconnectCause.CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION,
    DisconnectCause.CALLED_PARTY_REQUIRES_ENCRYPTION,
)
_NOT_RECALLED = {
    None: RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI,
    UserAState.WAIT_ACK: RejectCause.WRONG_CALL_IDENTIFIER_OR_CCBSI,
    UserAState.INVOKED_USER_A: RejectCause.NOT_READY_FOR_CALL,
    UserAState.WAIT_USER_A_FREE: RejectCause.NOT_READY_FOR_CALL,
    UserAState.PATH_SETUP: RejectCause.ALREADY_ACCEPTED,
}


@dataclass(slots=True)
class CcbsCall:
    """A set-up with a CCBSI, and those ends of its request that are in this SwMI."""

    ccbsi: int
    request: Request | None = None
    monitor: Monitor | None = None
    refusal: RejectCause | None = None
    has_new_area: bool = False

    @property
    def ends(self) -> list[Request | Monitor]:
        return [end for end in (self.request, self.monitor) if end is not None]


class Calls:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._control = control = service.control
        self._post = service.controller.post
        self._queues_b = service.terminating.queues
        self._calls: dict[Setup, CcbsCall] = {}
        # First, so that other services see the set-up as it was retained; and last, behind their refusals.
        control.hooks.before_routing.insert(0, self._recognize)
        control.hooks.before_routing.append(self._limit)
        control.hooks.stands_alone.append(lambda setup: _find(Ccbsi, setup.facilities) is not None)
        control.hooks.is_reserved.append(self._is_reserved)
        control.hooks.at_clearing.append(self._at_clearing)
        control.events.subscribe(CallAlerted, self._completed)
        control.events.subscribe(CallConnected, self._completed)
        control.events.subscribe(CallEnded, self._ended)
        control.events.subscribe(InclusionEnded, self._inclusion_ended)

    def __len__(self) -> int:
        return len(self._calls)

    # The CCBS call

    def _recognize(self, setup: Setup) -> Verdict:
        if not setup.facilities or setup.is_inclusion or (pdu := _find(Ccbsi, setup.facilities)) is None:
            return None
        if setup in self._calls:  # it has been diverted, to a party that no dispatcher has agreed to
            setup.facilities, setup.is_authorized = _others(setup.facilities), False
            return None
        call = self._calls[setup] = CcbsCall(pdu.ccbsi)
        if not isinstance(setup.call.caller, SwmiLeg):
            self._accept_recall(setup, call)
        if call.refusal is None:
            self._match(setup, call)
        for end in call.ends:
            self._post(end.handle, Signal.CCBS_CALL)
        if call.refusal is not None:
            return DisconnectCause.SS_SPECIFIC
        setup.is_authorized = bool(call.ends)  # 5.6.8
        setup.call.note_service("ccbs")
        return None

    def _accept_recall(self, setup: Setup, call: CcbsCall) -> None:
        """5.4.3.1.2.6, 5.4.3.2.4.3: what was retained replaces what user A has sent."""
        request = self._service.originating.find(User.of(setup.calling), call.ccbsi)
        if request is None or request.state is not UserAState.WAIT_USER_A_ANSWER:
            call.refusal = _NOT_RECALLED[request.state if request else None]
            return
        call.request, retained = request, request.call
        if setup.area not in (0, retained.area):  # 5.6.9
            call.refusal, call.has_new_area = RejectCause.INTERACTION_NOT_ALLOWED, True
            return
        setup.called, setup.area = Party(*retained.user_b), retained.area
        setup.calling.restricted |= retained.is_restricted  # 5.6.1
        setup.call.priority = setup.priority = retained.priority  # 5.6.10
        setup.call.basic_service = setup.basic_service = retained.basic_service
        if setup.is_to_group:
            setup.hook = setup.duplex = setup.call.duplex = False

    def _match(self, setup: Setup, call: CcbsCall) -> None:
        """5.4.4.1.6, 5.4.4.2.1.1"""
        service, user_b = self._service, User.of(setup.called)
        if service.users.swmi_of(user_b) != self._control.mni:
            return  # the CCBSI goes on with the set-up
        monitor = service.terminating.find(User.of(setup.calling), user_b, setup.basic_service)
        if monitor and monitor.ccbsi == call.ccbsi and monitor.state is UserBState.AWAIT_CALL_COMPLETION:
            call.monitor = monitor
        else:
            call.refusal = RejectCause.FAILURE_TO_MATCH

    def _completed(self, event: CallAlerted | CallConnected) -> None:
        if self._calls and (call := self._calls.pop(event.call.setup, None)) is not None:
            for end in call.ends:
                self._post(end.handle, Signal.ALERT_OR_CONNECT)

    def _ended(self, event: CallEnded) -> None:
        """A group's caller may have left before the call ended, and then no message clears it."""
        if self._calls and (call := self._calls.pop(event.call.setup, None)) is not None:
            for end in call.ends:
                self._post(end.handle, CallFailed(CancellationCause.BASIC_CALL_FAILED))

    def _failed(self, call: CcbsCall, caller: Leg, cause: int, reported: CcbsFailed | None) -> list[CcbsPdu]:
        """5.4.3.2.4.4, 5.4.4.2.5: decides on the request, and says so with FAILED."""
        setup, refusal = caller.call.setup, call.refusal
        failure, reason = CallFailed(CancellationCause.BASIC_CALL_FAILED), FailureCause.ANY_REASON
        is_retained = all(end.is_retained for end in call.ends)
        if call.has_new_area:
            failure = CallFailed(CancellationCause.OUTSIDE_SELECTED_AREA)
        elif reported is not None and reported.request_maintained and is_retained:
            failure = CallFailed(None)
        elif cause == DisconnectCause.CALLED_PARTY_BUSY:
            reason, user_b = FailureCause.USER_B_BUSY_AGAIN, call.ends[0].user_b if call.ends else None
            # A group's call that runs here is not asked about at its controlling SwMI.
            is_seen = user_b is not None and self._service.users.is_busy(user_b)
            if is_retained and not reported and (is_seen or (call.monitor and not setup.diverted_from)):
                failure = CallFailed(None, has_reached_user_b=call.monitor is not None)
        elif cause == DisconnectCause.CONGESTION:
            reason = FailureCause.NETWORK_CONGESTION
            if call.request and any(site not in caller.call.sites for site in caller.sites()):
                refusal = RejectCause.LACK_OF_RESOURCES_AT_USER_A
                failure = CallFailed(None, is_due_to_user_a=True)
        elif cause in _INCOMPATIBLE:  # 5.4.4.2.4
            reason = FailureCause.INCOMPATIBLE_CLASS_OF_SERVICE
            failure = CallFailed(CancellationCause.INCOMPATIBLE_CLASS_OF_SERVICE)
        elif call.request is not None and call.request.connection is None and not reported:
            reason = FailureCause.SIGNALLING_CONNECTION_FAILED
        elif setup.called.number is not None:
            reason = FailureCause.INTERWORKING
        for end in call.ends:
            self._post(end.handle, failure)
        is_untouched = refusal in (RejectCause.NOT_READY_FOR_CALL, RejectCause.ALREADY_ACCEPTED)
        answer: list[CcbsPdu] = [
            CcbsFailed(
                ccbsi=call.ccbsi,
                failure_cause=reported.failure_cause if reported else reason,
                request_maintained=failure.cancels is None or is_untouched,
            )
        ]
        if refusal is not None:  # FAILED has no room for a reject cause
            answer.append(CcbsRequestAck(call_identifier=caller.call.identifier, reject_cause=refusal))
        return answer

    # Other calls to user B

    def _is_reserved(self, setup: Setup) -> bool:
        """5.4.4.1.4"""
        monitor = self._kept_for(setup)
        return monitor is not None and (
            self._service.settings.keep_user_b_free or monitor.state not in SERVED
        )

    def _limit(self, setup: Setup) -> Verdict:
        if not self._queues_b or (monitor := self._kept_for(setup)) is None:
            return None
        if setup.is_to_group:  # 5.4.5.1.4: its own members may call a group, as user B may call out
            is_limited = monitor.state not in SERVED and not self._is_from_member(setup)
            return DisconnectCause.CALLED_PARTY_BUSY if is_limited else None
        is_identical = (monitor.user_a, monitor.basic_service) == (
            User.of(setup.calling),
            setup.basic_service,
        )
        is_awaited = monitor.state is UserBState.AWAIT_CALL_COMPLETION
        return DisconnectCause.CONGESTION if is_identical and is_awaited else None

    def _kept_for(self, setup: Setup) -> Monitor | None:
        """The request that goes before this set-up, if any does."""
        if not self._queues_b or (queue := self._queues_b.get(User.of(setup.called))) is None:
            return None
        monitor, call = queue.current, self._calls.get(setup)
        if monitor is None or (call is not None and call.monitor is monitor):
            return None
        return monitor if setup.priority <= monitor.priority else None

    def _is_from_member(self, setup: Setup) -> bool:
        registry, group, caller = self._control.registry, setup.called.identity, setup.call.caller
        if isinstance(caller, SwmiLeg):
            return caller.peer in registry.participants(group)
        radio = registry.radios.get(setup.calling.identity)
        return radio is not None and group in radio.groups

    # The call that meets busy

    def _at_clearing(self, caller: Leg, cause: int, facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
        setup, is_remote = caller.call.setup, isinstance(caller, SwmiLeg)
        is_busy = (
            cause == DisconnectCause.CALLED_PARTY_BUSY and caller.call.cleared_by != caller.party.identity
        )
        call = self._calls.pop(setup, None)
        if call is not None and (call.ends or call.refusal is not None):
            ours = self._failed(call, caller, cause, _find(CcbsFailed, facilities))
            if (rejection := _find(CcbsRequestAck, facilities)) is not None:
                ours.append(rejection.replace(call_identifier=caller.call.identifier))
            if is_busy and call.request is not None and not call.request.is_retained:  # 5.5
                ours += self._retain(setup, None)
        elif is_remote:
            is_told = not (is_busy and setup.diverted_from) or _find(CcbsCallInformationRetention, facilities)
            return facilities if is_told else (*facilities, self._nominate(setup).encode())
        elif is_busy:
            ours = self._retain(setup, _find(CcbsCallInformationRetention, facilities))
        else:
            ours = self._ineligible(setup, RejectCause.CALL_FAILURE_REASON_NOT_BUSY)
        return (*_others(facilities), *(pdu.encode() for pdu in ours))

    def _nominate(self, setup: Setup) -> CcbsCallInformationRetention:
        """5.6.4.1: names the busy diverted-to user to the originating SwMI, and says if it may be shown."""
        is_hidden = self._service.users.hides_identity(User.of(setup.called))
        return CcbsCallInformationRetention(
            clir_control=ClirControl.PRESENTATION_RESTRICTED if is_hidden else ClirControl.DEFAULT,
            basic_service_information=setup.basic_service,
            called_party_ssi=setup.called.identity.ssi,
            called_party_extension=setup.called.identity.mni,
            called_party_number=setup.called.number,
        )

    def _retain(self, setup: Setup, nominated: CcbsCallInformationRetention | None) -> list[CcbsPdu]:
        """5.4.3.1.1.1"""
        service, user_a, user_b = self._service, User.of(setup.calling), User.of(setup.called)
        if not (service.settings.enabled and service.users.subscribes(user_a)):
            return []
        basic_service = setup.basic_service
        if nominated is None and setup.diverted_from:
            nominated = self._nominate(setup)
        if nominated is not None:
            if nominated.clir_control == ClirControl.PRESENTATION_RESTRICTED:
                return self._ineligible(setup, RejectCause.INTERACTION_NOT_ALLOWED)
            basic_service = nominated.basic_service_information
            user_b = User.named(
                nominated.called_party_ssi, nominated.called_party_extension, nominated.called_party_number
            )
        if user_b == user_a:
            return self._ineligible(setup, RejectCause.LONG_TERM_DENIAL)
        if len(service.retention) >= service.settings.retained_calls:
            return self._ineligible(setup, RejectCause.NETWORK_CONGESTION)
        identifier, is_restricted = setup.call.identifier, setup.calling.restricted
        call = CallInformation(
            identifier, user_a, user_b, basic_service, setup.priority, setup.area, is_restricted
        )
        self._control.identifiers.retain(identifier)
        self._post(service.retention.keep, call)
        return [call.retention()]

    def _inclusion_ended(self, event: InclusionEnded) -> None:
        """There is no CCBS towards a party that was busy when it was to be included."""
        if event.cause == DisconnectCause.CALLED_PARTY_BUSY:
            self._ineligible(event.setup, RejectCause.INTERACTION_NOT_ALLOWED)

    def _ineligible(self, setup: Setup, cause: RejectCause) -> list[CcbsPdu]:
        user_a = User.of(setup.calling)
        if self._service.users.subscribes(user_a):
            self._post(self._service.retention.note_ineligible, user_a, setup.call.identifier, cause)
        return []


def _is_ours(bits: Bits) -> bool:
    return len(bits) >= 6 and bits[:6].value == SsType.CCBS


def _others(facilities: tuple[Bits, ...]) -> tuple[Bits, ...]:
    return tuple(bits for bits in facilities if not _is_ours(bits))


def _find(kind: type[P], facilities: tuple[Bits, ...]) -> P | None:
    for bits in filter(_is_ours, facilities):
        with suppress(DecodeError):
            if isinstance(pdu := decode_ss(bits), kind):
                return pdu
    return None
