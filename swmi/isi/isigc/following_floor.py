"""What the controlling SwMI says about the floor, put to an originating or a participating SwMI (6.5.3.1)."""

from typing import TYPE_CHECKING

from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.calls.values import Info, Party
from swmi.core.weak import Whole
from swmi.isi.isigc.elements import party_in
from swmi.pdu import isigc
from swmi.pdu.isigc_values import TransmissionCeased
from swmi.vocabulary.calls import CommunicationType, TransmissionGrant

if TYPE_CHECKING:
    from swmi.isi.isigc.controller_leg import ControllerLeg


class FollowingFloor:
    """A part of a `ControllerLeg`."""

    _leg = Whole["ControllerLeg"]()

    def __init__(self, leg: "ControllerLeg") -> None:
        self._leg = leg

    def permit(self, is_forbidden: int) -> None:
        """A broadcast call has its own ban, which must not outlast a change of its kind."""
        call = self._leg.call
        call.permit_demands(not is_forbidden or call.kind is CommunicationType.BROADCAST)

    def first(self, grant: int, ours: Leg | None) -> tuple[Party | None, Demand | None]:
        """Who talks after ISI-CONNECT, and whose demand the controlling SwMI has.

        `ours` is the calling party, if that is one of our callers.
        """
        leg, call = self._leg, self._leg.call
        talker: Party | None = call.attempt.calling
        next_callers = leg.set_up.latecomers()
        if ours is not None and grant == TransmissionGrant.GRANTED:
            return ours.party, None
        if ours is not None and grant == TransmissionGrant.QUEUED:  # 6.5.2
            return None, Demand(ours.party, ours)
        if grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            if ours is not None:  # it has come back to its call, and ISI-TX GRANTED names the talker
                talker = Party(leg.party.identity, restricted=True)
        elif grant != TransmissionGrant.NOT_GRANTED and call.attempt.calling in leg.set_up.named:
            leg.cease_floor(call.attempt.calling)  # it has left, and the next caller must ask for itself
            talker, next_callers = None, list(call.callers)
        elif grant != TransmissionGrant.GRANTED:
            talker = None
        caller = next((each for each in next_callers if call.callers[each]), None)
        if caller is None or not call.may_talk(caller.party):
            return talker, None
        demand = Demand(caller.party, caller, encrypted=call.basic_service.is_encrypted)
        leg.request_floor(demand)
        return talker, demand

    def answered(self, pdu: isigc.IsiTxGranted | isigc.IsiTxInterrupt) -> None:
        call, grant = self._leg.call, TransmissionGrant(pdu.transmission_grant)
        party, interrupts = self._named(pdu), isinstance(pdu, isigc.IsiTxInterrupt)
        if grant in (TransmissionGrant.GRANTED, TransmissionGrant.GRANTED_TO_ANOTHER_USER):
            self.permit(pdu.transmission_request_permission)
            self.grant(party, grant, bool(pdu.encryption_control), interrupts)
        elif interrupts:  # nobody follows the talker
            self._silence(party, pdu.transmission_request_permission)
        else:
            # The answer is for one user, so its ban and its notification are not for the others.
            was_permitted = call.may_talk(None)
            self.permit(pdu.transmission_request_permission)
            if pdu.notification_indicator is not None:
                call.inform_user(party.identity, Info(notification=pdu.notification_indicator))
            call.floor.follow_answer(party, grant)
            return self.permit(not was_permitted)
        self._leg.notify(pdu.notification_indicator)

    def grant(self, party: Party, grant: int, encrypted: bool = False, interrupts: bool = False) -> None:
        call, registry = self._leg.call, self._leg.control.registry
        self._leg.resources.use()
        if grant == TransmissionGrant.GRANTED and call.floor.find(party) is None:
            # Unasked: for a gateway (6.6.2), or for a party whose withdrawal has crossed the grant.
            if (leg := next((leg for leg in call.audience() if leg.party == party), None)) is not None:
                call.floor.expect(Demand(party, leg, encrypted=encrypted))
            elif registry.serving_swmi(party.identity) == registry.mni:
                self._leg.cease_floor(party)
        call.floor.follow_grant(party, encrypted, interrupts)

    def ceased(self, pdu: isigc.IsiTxCeased) -> None:
        if pdu.transmission_ceased == TransmissionCeased.CEASE_CURRENT:
            self._silence(party_in(pdu, "ceasing_party"), pdu.transmission_request_permission)
            self._leg.notify(pdu.notification_indicator)
        else:  # the radios are not told of a delay
            self._leg.resources.free()

    def _silence(self, talker: Party, is_forbidden: int) -> None:
        call = self._leg.call
        was_permitted = call.may_talk(None)
        self.permit(is_forbidden)
        if call.floor.holder is not None:
            call.floor.follow_cease()
        elif call.may_talk(None) != was_permitted:  # nothing else would tell the radios
            for leg in call.audience():
                leg.floor_ceased(talker)
        self._leg.resources.free()

    def _named(self, pdu: isigc.IsiTxGranted | isigc.IsiTxInterrupt) -> Party:
        """Zeros stand for the gateway of an external user (table 39, note 1), which may be ours."""
        party = party_in(pdu, "transmitting_party")
        if party.identity.ssi or pdu.transmission_grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            return party
        call = self._leg.call
        ours = (*(demand.party for demand in call.floor.queue), *(leg.party for leg in call.audience()))
        external = (each for each in ours if each.is_external)
        return next((each for each in external if party.number in (None, each.number)), party)
