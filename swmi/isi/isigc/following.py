"""The originating and the participating role: calls that another SwMI controls."""

from typing import TYPE_CHECKING

from swmi.cmce.events import PartyLeft
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Party, Setup
from swmi.cmce.routing import MAX_DIVERSIONS
from swmi.core.identity import Mni
from swmi.isi.isigc import bearer
from swmi.isi.isigc.controller_leg import ControllerLeg
from swmi.isi.isigc.elements import area_in, identity_in, party_in
from swmi.isi.isigc.passing_on import has_members_elsewhere
from swmi.isi.pss1 import Connection
from swmi.pdu.cmce_values import CallPriority, DisconnectCause
from swmi.pdu.isigc import IsiSetupInitiate
from swmi.pdu.isigc_values import IsiRejectCause

if TYPE_CHECKING:
    from swmi.isi.isigc.anf import Isigc


class Following:
    """Except for `accept`, it runs in call control's task."""

    def __init__(self, anf: "Isigc") -> None:
        self._anf = anf
        self._control = anf.control
        anf.control.events.subscribe(PartyLeft, self._party_left)

    # Originating

    def originate(self, setup: Setup, swmi: Mni) -> Leg | DisconnectCause:
        if not self._anf.stack.is_up(swmi):
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        refusal = bearer.refusal(self._anf.settings, setup.basic_service)
        return refusal or ControllerLeg(self._anf, setup.called.identity, swmi)

    def forward_again(self, old: ControllerLeg, swmi: Mni) -> None:
        """Asks for the same call on a new connection."""
        call = old.call
        if old.attempts > MAX_DIVERSIONS or not call.callers:
            old.leave(DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)
        elif not self._anf.stack.is_up(swmi):
            old.leave(DisconnectCause.CALLED_PARTY_NOT_REACHABLE)
        else:
            leg = ControllerLeg(self._anf, old.party.identity, swmi)
            old.is_released, leg.attempts = True, old.attempts + 1
            self._control.groups.replace_upstream(call, leg)
            leg.offer(call.setup)

    def take_back(self, crossed: ControllerLeg) -> None:
        """The call that crossed our request has ended, so the request stands for itself again."""
        call = crossed.call
        if call.is_connected:
            return call.clear(DisconnectCause.SWMI_REQUESTED)
        if isinstance(other := call.upstream, ControllerLeg):
            other.is_released = True
            other.set_up.stop_timers()
            other.close(None)
        self._control.groups.replace_upstream(call, crossed)

    def _party_left(self, event: PartyLeft) -> None:
        call = event.call
        if isinstance(call.upstream, ControllerLeg) and not call.is_connected:
            call.callers = {leg: talks for leg, talks in call.callers.items() if not leg.is_released}
            call.upstream.set_up.caller_left(event.cause)

    # Participating

    def accept(self, connection: Connection, pdu: IsiSetupInitiate) -> None:
        leg = ControllerLeg(self._anf, identity_in(pdu, "connected_party"), connection.peer)
        leg.first_initiation = pdu
        leg.entity.take(connection)
        leg.indicate(self._initiated, leg, pdu)

    def refusal(self, pdu: IsiSetupInitiate, has_parties: bool) -> int | None:
        """The reject cause, if the group has nobody here, or is one of ours that the caller may not call."""
        group, directory = identity_in(pdu, "connected_party"), self._control.registry.directory
        if group.mni == self._control.mni and self._anf.groups.linking(group) is None:
            if directory.group(group) is None:
                return IsiRejectCause.UNKNOWN_GROUP
            if not directory.may_join(identity_in(pdu, "calling_party"), group):
                return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        is_wanted = has_parties or has_members_elsewhere(self._anf, group)
        return None if is_wanted else IsiRejectCause.NO_PARTICIPANTS

    def _initiated(self, leg: ControllerLeg, pdu: IsiSetupInitiate) -> None:
        control, group = self._control, leg.party.identity
        family = leg.set_up.family(pdu)
        running = next(filter(None, map(control.groups.running, family)), None)
        other = None if running is None else running.call.upstream
        if isinstance(other, ControllerLeg) and other.peer == leg.peer:
            if other.set_up.initiation is None:
                return self._collide(other, leg, pdu)
            # The peer has one call for a group, so its ISI-RELEASE for the old one is on the way.
            control.groups.supersede(other.call)
        elif running is not None:
            return control.router.refuse(leg, DisconnectCause.CALLED_PARTY_BUSY)
        has_parties = leg.is_awaited or any(each in control.registry.groups for each in family)
        if (cause := self.refusal(pdu, has_parties)) is not None:
            leg.is_released = True
            return leg.refused(cause)
        basic_service = leg.set_up.as_taken(pdu.basic_service_information)
        setup = Setup(party_in(pdu, "calling_party"), Party(group), basic_service, priority=pdu.call_priority)
        setup.area = area_in(pdu)
        control.groups.participate(leg, setup)

    def _collide(self, ours: ControllerLeg, theirs: ControllerLeg, pdu: IsiSetupInitiate) -> None:
        """4.2.2.3.6: our callers go on in the controlling SwMI's call, unless they will take it over."""
        call = ours.call
        if pdu.call_priority < call.priority == CallPriority.EMERGENCY:
            return self._control.router.refuse(theirs, DisconnectCause.PRE_EMPTED)
        ours.is_released = call.has_timer(ours.set_up)  # it has had its answer already
        ours.set_up.stop_timers()
        theirs.crossed, theirs.set_up.is_originating = ours, True
        self._control.groups.replace_upstream(call, theirs)
        theirs.offer(call.setup)
