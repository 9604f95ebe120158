"""The `ic` controller: which inclusion each PDU and event belongs to."""

from dataclasses import dataclass, field
from functools import partial
from typing import get_args

from swmi.calls.call import Call
from swmi.calls.events import CallEnded, InclusionAlerted, InclusionEnded, PartyLeft
from swmi.calls.leg import Leg
from swmi.calls.values import Info, Party
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity
from swmi.delivery.facilities import Facility
from swmi.pdu.ic import (
    IcCancel,
    IcIncluded,
    IcInvocationFailure,
    IcInvoke,
    IcIsiRelay,
    IcPdu,
    InvocationFailureCause,
)
from swmi.pdu.ss import SsActionNotSupported, SsPdu, SsType, decode_ss
from swmi.services.host import Host
from swmi.services.ic.events import IcEnded, IcInvoked
from swmi.services.ic.inclusion import INCLUSION, Inclusion, Signal, State, address_of, failure
from swmi.services.ic.profile import Subscriptions
from swmi.services.ic.settings import IcSettings
from swmi.vocabulary.calls import ClirControl, DisconnectCause

_CallEvent = CallEnded | PartyLeft | InclusionAlerted | InclusionEnded
_Addressed = IcInvoke | IcCancel | IcIncluded | IcInvocationFailure


@dataclass(slots=True)
class CallInclusions:
    pending: list[Inclusion] = field(default_factory=list)
    included: int = 0

    @property
    def count(self) -> int:
        """Those that count against the maximum."""
        return self.included + sum(inclusion.setup is not None for inclusion in self.pending)


class IncludeCall:
    def __init__(self, host: Host, settings: IcSettings) -> None:
        self.controller = controller = host.runtime.controller("ic")
        self.control = control = host.control
        self.facilities = host.facilities
        self.isiss = host.isiss
        self.settings = settings
        self.subscriptions = Subscriptions(control.registry)
        self.acknowledged_groups = {
            Identity.parse(each, control.mni) for each in settings.acknowledged_groups
        }
        self.calls: dict[Call, CallInclusions] = {}
        host.hook(host.points.needs_call, self.calls.__contains__)
        host.hook(host.points.needs_leg, self._owes_bare_answer)
        # Wherever a radio sends its INVOKE, only its own SwMI can check the subscription (5.4.2.1).
        host.facilities.register(SsType.IC, controller, self._receive, takes="those in a call")
        host.facilities.takes_answers.add(SsType.IC)
        for kind in get_args(_CallEvent):
            control.events.subscribe(kind, self._notice)

    # For its inclusions

    def dispatch(self, inclusion: Inclusion, event: object) -> bool:
        self.controller.at_stake = inclusion
        return INCLUSION.dispatch(inclusion, event, self.control.events)

    def forget(self, inclusion: Inclusion) -> None:
        if (known := self.calls.get(inclusion.call)) is not None and inclusion in known.pending:
            known.pending.remove(inclusion)
            self.controller.post(
                self.control.commands.review, inclusion.call
            )  # once the answer is on its way
            if not (known.pending or known.included):
                del self.calls[inclusion.call]
            elif any(each.state is State.WAITING_FOR_TURN for each in known.pending):
                self.controller.post(self._offer_turns, inclusion.call)

    def _offer_turns(self, call: Call) -> None:
        for inclusion in self._pending(call):
            if inclusion.state is State.WAITING_FOR_TURN and not call.is_released:
                self.dispatch(inclusion, Signal.TURN)

    # Call control's news

    def _notice(self, event: _CallEvent) -> None:
        """In call control's task, so that a call without an inclusion does not wake this one."""
        if event.call in self.calls:
            self.controller.post(self._call_changed, event)

    def _call_changed(self, event: _CallEvent) -> None:
        for inclusion in self._pending(event.call):
            if isinstance(event, InclusionAlerted | InclusionEnded):
                if event.setup is inclusion.setup and not event.call.is_released:
                    self.dispatch(inclusion, event)
            elif isinstance(event, CallEnded) or _has_lost_its_user(inclusion, event):
                inclusion.abandon()
        if isinstance(event, CallEnded):
            self.calls.pop(event.call, None)

    def _pending(self, call: Call | None) -> list[Inclusion]:
        return list(self.calls[call].pending) if call is not None and call in self.calls else []

    def _owes_bare_answer(self, leg: Leg) -> bool:
        return any(each.asked_by is leg and not each.is_named for each in self._pending(leg.call))

    def _find(self, call: Call | None, user: Identity, pdu: _Addressed) -> Inclusion | None:
        sought = user, self.control.called_party(pdu)
        return next(
            (each for each in self._pending(call) if (each.served.identity, each.party) == sought), None
        )

    # PDUs

    def _receive(self, facility: Facility) -> None:
        pdu, call = facility.pdu, facility.call
        if call is not None and call.is_released:
            return
        if not isinstance(pdu, IcPdu):
            return self._refused_by(facility.leg, pdu)
        refusal = SsActionNotSupported(ss_type=SsType.IC, requested_ss_pdu_type=pdu.ss_pdu_type)
        if (leg := facility.leg) is not None:
            if not self._from_swmi(leg, pdu):
                self.isiss.send_in_call(leg, refusal)
        elif (user := facility.sender) is not None and not self._from_user(call, user, pdu):
            self.facilities.send(user, refusal, call)

    def _refused_by(self, leg: Leg | None, refusal: SsPdu) -> None:
        """A refusal names no party. It comes at once, so it is for the latest INVOKE that it fits."""
        if leg is not None and leg is leg.call.upstream:
            for inclusion in reversed(self._pending(leg.call)):
                if inclusion.is_refused_by(refusal):
                    return inclusion.not_relayed(refusal)

    def _from_user(self, call: Call | None, user: Identity, pdu: IcPdu) -> bool:
        """False: the PDU is not one that this user can send now."""
        if isinstance(pdu, IcInvoke) and (radio := self.control.registry.radios.get(user)) is not None:
            self._invoke(call, Party(user, None, self.control.is_restricted(radio, pdu.clir_control)), pdu)
            return True
        inclusion = self._find(call, user, pdu) if isinstance(pdu, IcCancel) else None
        return inclusion is not None and self.dispatch(inclusion, pdu)

    def _invoke(self, call: Call | None, served: Party, pdu: IcInvoke) -> None:
        user, party = served.identity, self.control.called_party(pdu)
        self.control.events.publish(IcInvoked(call, user, party))
        refuse = partial(self._refuse, call, user, party, pdu)
        if user not in self.subscriptions:
            refuse(InvocationFailureCause.NOT_SUBSCRIBED)
        elif call is None or call.leg_of(user) is None:
            refuse(InvocationFailureCause.ANY_REASON)
        elif party is None:
            refuse(InvocationFailureCause.BASIC_CALL_FAILED, DisconnectCause.UNKNOWN_TETRA_IDENTITY)
        elif party == served:  # the controlling SwMI may not know that it is in the call already
            refuse(InvocationFailureCause.BASIC_CALL_FAILED, DisconnectCause.CALLED_PARTY_BUSY)
        else:
            self._start(Inclusion(self, call, served, party, pdu), pdu)

    def _refuse(
        self,
        call: Call | None,
        user: Identity,
        party: Party | None,
        pdu: IcInvoke,
        cause: InvocationFailureCause,
        disconnect_cause: DisconnectCause | None = None,
    ) -> None:
        if (radio := self.control.registry.radios.get(user)) is not None:  # its call may not have connected
            answer = failure(address_of(pdu), cause, disconnect_cause or DisconnectCause.UNKNOWN)
            self.facilities.reply(radio, call, answer)
        self.control.events.publish(IcEnded(call, user, party, cause.name.lower(), disconnect_cause, 0))

    def _start(self, inclusion: Inclusion, pdu: IcInvoke) -> None:
        call = inclusion.call
        is_repeated = self._find(call, inclusion.served.identity, pdu) is not None
        if is_repeated or not call.is_connected or call.attempt.is_provisional:
            return inclusion.fail(InvocationFailureCause.ANY_REASON)
        self.calls.setdefault(call, CallInclusions()).pending.append(inclusion)
        self.dispatch(inclusion, pdu)

    def _from_swmi(self, leg: Leg, carrier: IcPdu) -> bool:
        """False: the PDU is not one that this SwMI can send now."""
        call, (user, pdu) = leg.call, _unwrap(leg, carrier)
        if pdu is carrier and isinstance(pdu, IcCancel | IcIncluded | IcInvocationFailure):
            return self._follow_up(leg, pdu)
        if user is None or not isinstance(pdu, _Addressed):
            return False
        is_progress = isinstance(carrier, IcIsiRelay) and carrier.notification_indicator is not None
        inclusion = self._find(call, user, pdu)
        if isinstance(pdu, IcInvoke) and not is_progress:
            if leg is call.upstream and inclusion is not None and inclusion.state is State.RELAYED:
                return self.dispatch(inclusion, Signal.RETURNED)
            return self._invoke_for(leg, user, pdu, is_named=pdu is not carrier)
        if inclusion is None:  # it has crossed the end of its inclusion
            return True
        rightful = inclusion.asked_by if isinstance(pdu, IcCancel) else call.upstream
        is_rightful = rightful is not None and rightful.peer == leg.peer
        return is_rightful and self.dispatch(inclusion, Signal.ALERTED if is_progress else pdu)

    def _follow_up(self, leg: Leg, pdu: IcCancel | IcIncluded | IcInvocationFailure) -> bool:
        """A standard PDU names no served user, so its party says which inclusion it is for."""
        party, is_answer = self.control.called_party(pdu), not isinstance(pdu, IcCancel)
        if is_answer != (leg is leg.call.upstream):
            return False
        for each in self._pending(leg.call):
            is_asker = not each.is_named and each.asked_by is not None and each.asked_by.peer == leg.peer
            if each.party == party and (each.awaits_bare_answer if is_answer else is_asker):
                return self.dispatch(each, pdu)
        # It has crossed the end of its inclusion, or answers what we passed on unread in an individual call.
        for onward in leg.call.audience() if is_answer else ():
            if onward.peer is not None:
                answer = Info(facilities=(pdu.encode(),))
                self.control.commands.inform(leg.call, onward.party.identity, answer, through=onward)
        return True

    def _invoke_for(self, leg: Leg, user: Identity, pdu: IcInvoke, is_named: bool) -> bool:
        if (party := self.control.called_party(pdu)) is None or not leg.is_connected:
            return False
        served = Party(user, None, pdu.clir_control == ClirControl.PRESENTATION_RESTRICTED)
        inclusion = Inclusion(self, leg.call, served, party, pdu)
        inclusion.asked_by, inclusion.is_named = leg, is_named
        if (
            not is_named
            and self.control.registry.profile(user) is not None
            and user not in self.subscriptions
        ):
            inclusion.fail(InvocationFailureCause.NOT_SUBSCRIBED)
        else:
            self._start(inclusion, pdu)
        return True


def _unwrap(leg: Leg, carrier: IcPdu) -> tuple[Identity | None, SsPdu | None]:
    """The served user, and its PDU. A bare one in a group call can only be the owner's (392-3-3, 4.4.22)."""
    if not isinstance(carrier, IcIsiRelay):
        owner = leg.party.identity if leg.call.is_individual else leg.call.owner
        return leg.user or (owner if owner is not None and leg.reaches(owner) else None), carrier
    try:
        return Identity.of(carrier.served_user_extension, carrier.served_user_ssi), decode_ss(carrier.ss_pdu)
    except DecodeError:
        return None, None


def _has_lost_its_user(inclusion: Inclusion, event: PartyLeft) -> bool:
    return event.party == inclusion.served or (
        inclusion.asked_by is not None and inclusion.asked_by.acting.is_released
    )
