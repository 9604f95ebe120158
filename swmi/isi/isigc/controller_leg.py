"""An originating or a participating SwMI's leg to the controlling SwMI."""

from enum import Enum
from functools import partial
from typing import TYPE_CHECKING

from swmi.calls.call import Call
from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.setup import Setup
from swmi.calls.values import NO_NEWS, Attempt, Info, Party
from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.isi.isigc import bearer
from swmi.isi.isigc.causes import reject_cause
from swmi.isi.isigc.elements import attempt_in, identity_in, party_fields, party_in
from swmi.isi.isigc.following_critical import CriticalUsers
from swmi.isi.isigc.following_floor import FollowingFloor
from swmi.isi.isigc.following_resources import FollowingResources
from swmi.isi.isigc.following_set_up import FollowingSetUp, as_taken
from swmi.isi.isigc.following_states import FollowingEntity
from swmi.isi.isigc.leg import GroupCallLeg
from swmi.isi.isigc.passing_on import Roll, pass_on
from swmi.isi.swmi_leg import Port
from swmi.pdu import isigc
from swmi.pdu.cmce_values import time_limit
from swmi.pdu.isigc_owner import named_owner
from swmi.pdu.isigc_values import GroupInformation, IsiCallStatus, IsiRejectCause, PollType
from swmi.vocabulary.calls import CommunicationType, DisconnectCause, Notification, TransmissionGrant

if TYPE_CHECKING:
    from swmi.isi.isigc.anf import Isigc

_MAX_POLL_NUMBER = 63


class ControllerLeg(GroupCallLeg):
    """Its `party` is the group."""

    entity: FollowingEntity

    def __init__(
        self, anf: "Isigc", call: Call, group: Identity, peer: Mni, port: Port | None = None
    ) -> None:
        super().__init__(anf, call, Party(group), peer, port)
        self.entity = FollowingEntity(anf.transport, self)
        if port is None:
            self.port.serve(self.entity)
        self.set_up = FollowingSetUp(self)
        self.resources = FollowingResources(self)
        self.floor = FollowingFloor(self)
        self.critical_users = CriticalUsers(self)
        self.first_initiation: isigc.IsiSetupInitiate | None = None
        """What opened the connection, if the controlling SwMI did."""
        self.crossed: ControllerLeg | None = None
        """Our own request for this call, which crossed the controlling SwMI's and awaits its answer."""
        self.attempts = 1
        self.is_diverted = False
        """Only our caller is connected, to a dispatcher or a forwarded-to user, and not the group."""
        self.included: dict[Identity, Setup] = {}
        """The further groups that we have acknowledged, until ISI-CONNECT."""

    @property
    def is_awaited(self) -> bool:
        """A visitor wants to restore this call, whether or not it is a member."""
        return self.anf.restoration.awaits(self.party.identity)

    def reaches(self, user: Identity) -> bool:
        return False

    def send(self, pdu: isigc.IsigcPdu) -> None:
        super().send(self.edition.upstream(self, pdu))

    def request(self, request: Enum, pdu: isigc.IsigcPdu, facilities: tuple[Bits, ...] = ()) -> None:
        super().request(request, self.edition.upstream(self, pdu), facilities)

    # Setting up

    def offer(self, setup: Setup) -> None:
        self.anf.following.note_upstream(self)
        self.note_connection()
        if self.first_initiation is None:
            self.set_up.forward()
        else:
            self.set_up.initiated(self.first_initiation)

    def caller_joined(self, caller: Leg, attempt: Attempt) -> None:
        self.set_up.caller_joined(caller, attempt)

    def caller_left(self, cause: int) -> None:
        self.set_up.caller_left(cause)

    def settled(self) -> None:
        if not self.is_connected:
            self.set_up.reconsider()
        elif self.is_diverted and self.call.caller is None:
            self.indicate(self.leave, DisconnectCause.USER_REQUESTED)
        else:
            self.resources.changed()
            self.critical_users.review()

    def connect(self, pdu: isigc.IsiConnect) -> None:
        call, groups, setup = self.call, self.control.groups, self.call.setup
        if pdu.security_level >= self.settings.security_class:
            return self.leave(DisconnectCause.CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION)
        if cause := bearer.refusal(self.settings, pdu.basic_service_information):
            return self.leave(cause)
        self.set_up.stop_timers()
        attempt, notification = setup.attempt, pdu.notification_indicator
        attempt = attempt.changed(
            "controlling SwMI",
            calling=party_in(pdu, "calling_party")
            if pdu.calling_party_information_present
            else attempt.calling,
            notification=attempt.notification if notification is None else notification,
            basic_service=as_taken(self.settings, pdu.basic_service_information),
            priority=pdu.call_priority,
        )
        call.retarget(setup, attempt)
        call.use_channels(True)
        self.floor.permit(pdu.transmission_request_permission)
        # 6.5.1.5: if it names none of our callers, they are all called parties.
        ours = next((leg for leg in call.callers if leg.party == attempt.calling), None)
        talker, queued = self.floor.first(pdu.transmission_grant, ours)
        self.is_diverted = ours is not None and bool(pdu.call_diverted_to_dispatcher)
        call.set_owner(ours.party.identity if ours is not None and pdu.call_ownership else None)
        if ours is not None and (self.is_diverted or pdu.call_ownership):
            call.elect(ours)
        groups.connect_followed(call, talker, ours if self.is_diverted else None, queued)
        if call.is_released:
            return
        if talker is None:
            self.resources.free()
        self.resources.changed()
        self.anf.restoration.call_connected(call)
        pass_on(self.anf, setup, self.peer)

    def _through_connect(self, pdu: isigc.IsiThroughConnect) -> None:
        """6.7.2: the caller's group here joins it at last."""
        call, caller, calling = self.call, self.call.caller, identity_in(pdu, "calling_party")
        if caller is None or not self.is_diverted:  # the caller has left, and the group is in already
            talker = Party(calling, restricted=True) if calling.ssi else call.attempt.calling
            if pdu.transmission_grant == TransmissionGrant.GRANTED and not call.floor.find(talker):
                self.floor.grant(talker, TransmissionGrant.GRANTED)
            return
        self.is_diverted, service = False, as_taken(self.settings, pdu.basic_service_information)
        attempt = call.attempt.changed("controlling SwMI", basic_service=service, priority=pdu.call_priority)
        if not (is_ours := not calling.ssi or calling == caller.party.identity):
            # Table B.1, note 2. The PDU does not say whether that user may be shown.
            attempt = attempt._replace(calling=Party(calling, restricted=True))
        call.retarget(call.setup, attempt)
        call.set_owner(caller.party.identity if is_ours and pdu.call_ownership else None)
        call.signal(caller)
        self.floor.permit(pdu.transmission_request_permission)
        holder = call.floor.holder
        if pdu.transmission_grant == TransmissionGrant.NOT_GRANTED:
            call.floor.follow_cease()
            self.resources.free()
        elif pdu.transmission_grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            if holder is None or holder.leg is caller:  # ISI-TX GRANTED will name the talker
                unnamed = Party(self.party.identity, restricted=True)
                self.floor.grant(unnamed, pdu.transmission_grant, interrupts=holder is not None)
        elif pdu.transmission_grant == TransmissionGrant.GRANTED:
            talker = caller.party if is_ours else attempt.calling
            if not call.floor.find(talker):
                self.floor.grant(talker, TransmissionGrant.GRANTED)
        self.control.groups.connect_groups(call)
        self.notify(pdu.notification_indicator)

    # A further group (6.7.6)

    def _include(self, pdu: isigc.IsiSetupInitiate) -> None:
        call, group = self.call, identity_in(pdu, "connected_party")
        running, has_members = self.control.groups.running(group), group in self.control.registry.groups
        if running is not None and running.call is not call:
            self.send(isigc.IsiReject(reject_cause=DisconnectCause.CALLED_PARTY_BUSY))
        elif running is None and (cause := self.anf.following.refusal(pdu, has_members)):
            self.send(isigc.IsiReject(reject_cause=cause))
        else:
            attempt = attempt_in(pdu, call.basic_service)._replace(priority=call.priority)
            self.included[group] = Setup.concluded(call, attempt)
            self.send(self.set_up.acknowledgement(None))

    def _connect_included(self) -> None:
        while self.included:
            setup = self.included.pop(group := next(iter(self.included)))
            if group not in self.control.group_legs:
                self.control.groups.extend(group, setup)
                pass_on(self.anf, setup, self.peer)
        self.anf.restoration.call_connected(self.call)

    # The running call: from call control

    def request_floor(self, demand: Demand) -> None:
        self.send(
            isigc.IsiTxDemand(
                tx_demand_priority=demand.priority,
                encryption_control=demand.encrypted,
                **party_fields("requesting_party", demand.party),
            )
        )

    def cease_floor(self, party: Party) -> None:
        self.send(isigc.IsiTxCeased(**party_fields("ceasing_party", party, clir=False)))

    def inform_peer(self, info: Info, to: Identity | None) -> None:
        if self.set_up.keeps(info):
            return
        if info.dtmf is not None or info.notification is not None:
            self.send(
                isigc.IsiInfoFromParticipating(
                    resource_allocation=self.resources.allocation,
                    notification_indicator=info.notification,
                    dtmf=info.dtmf,
                )
            )

    # The running call: from the peer

    def maintain(self, pdu: isigc.IsigcPdu) -> None:
        call = self.call
        match pdu:
            case isigc.IsiTxGranted() | isigc.IsiTxInterrupt():
                self.floor.answered(pdu)
            case isigc.IsiTxCeased():
                self.floor.ceased(pdu)
            case isigc.IsiResource():
                self.notify(pdu.notification_indicator)
                self.resources.reserve()
            case isigc.IsiPollUser():
                self.notify(pdu.notification_indicator)
                Roll(self.anf, call, pdu.poll_request_type, partial(self._polled, pdu.poll_request_type))
            case isigc.IsiInfo():
                self._info(pdu)
            case isigc.IsiThroughConnect():
                self._through_connect(pdu)
            case isigc.IsiSetupInitiate():
                self._include(pdu)
            case isigc.IsiConnect():
                self._connect_included()

    def notify(self, notification: int | None) -> None:
        """Any PDU may bring one, for the callers or, once the call runs, for everybody."""
        if notification is not None and self.is_connected:
            self.call.inform(Info(notification=notification))
        elif notification is not None:
            self.set_up.tell_callers(Info(notification=notification))

    def _polled(self, kind: int, poll: Poll) -> None:
        if kind == PollType.NUMBER:
            self.send(isigc.IsiPollResponse(poll_response_number=min(poll.answered, _MAX_POLL_NUMBER)))
        else:
            self.send(isigc.IsiPollResponse(poll_response_percentage=(poll.percentage or 0) // 2))

    def _info(self, pdu: isigc.IsiInfo) -> None:
        call, notification, earlier_limit = self.call, pdu.notification_indicator, self.call.time_limit
        if pdu.call_time_out is not None:
            call.set_time_limit(time_limit(pdu.call_time_out))
        if not self.is_connected:
            return self.set_up.progress(pdu)
        if pdu.basic_service_information is not None:
            if cause := bearer.refusal(self.settings, pdu.basic_service_information):  # 6.5.3.2
                return self.leave(cause)
            call.modify(as_taken(self.settings, pdu.basic_service_information))
        # A radio takes a new T310 only by starting it again (EN 300 392-2, 14.5.2.2.2).
        if pdu.reset_call_time_out_timer or call.time_limit != earlier_limit:
            call.extend()
        if pdu.call_ownership:
            call.set_owner(self._new_owner(pdu))
        elif pdu.call_ownership is not None and call.owner is not None and call.leg_of(call.owner):
            call.set_owner(None)
        if pdu.group_information == GroupInformation.CRITICAL_USER_NOT_REACHED:
            notification = Notification.LIMITED_GROUP_COVERAGE
        share, answers = pdu.poll_response_percentage, pdu.poll_response_number
        if not answers and call.kind is not CommunicationType.ACKNOWLEDGED_GROUP:  # table 32, note 1
            answers = None
        info = Info(
            notification=notification,
            status=None if pdu.call_status == IsiCallStatus.CALL_CONNECTED else pdu.call_status,
            poll_answers=answers,
            poll_percentage=None if share is None else min(100, 2 * share),
            dtmf=pdu.dtmf,
        )
        if info != NO_NEWS:
            call.inform(info)

    def _new_owner(self, pdu: isigc.IsiInfo) -> Identity | None:
        """The user that is named; or else our talker, or our caller, since the standard names none."""
        if (named := named_owner(pdu.proprietary)) is not None:
            return Identity(named)
        holder = self.call.floor.holder
        legs = (holder.leg if holder else None, self.set_up.caller)
        return next((leg.party.identity for leg in legs if leg and leg.radio), self.call.owner)

    # Ending (6.5.1.7, 6.5.4)

    def ended(self, cause: int, notification: int | None = None) -> None:
        """The controlling SwMI has rejected the call, or released us."""
        call, upstream = self.call, self.anf.following.upstream_of(self.call)
        self.notify(notification)
        if upstream is not None and upstream is not self:
            call.detach(self)
            upstream.set_up.callers_refused(cause)
        elif self.crossed is not None and not self.crossed.is_released and not self.is_connected:
            self.anf.following.take_back(self.crossed)
        elif self.set_up.initiation is None:
            self.control.router.fail(call.setup, cause, self.facilities)
        else:
            call.remove(self, cause, self.facilities)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        call, set_up, cleared_by = self.call, self.set_up, self.call.history.cleared_by
        if not call.identifier:
            return self.close(isigc.IsiReject(reject_cause=reject_cause(cause)))
        set_up.stop_timers()
        if self.crossed is not None:
            call.drop(self.crossed, cause)
        if self.told is None:
            is_owners = set_up.is_originating
        else:
            is_owners = self.is_diverted or (cleared_by is not None and cleared_by == call.owner)
        pdu = self.farewell or isigc.IsiDisconnect(
            call_owner_request=is_owners, disconnect_cause=self.isi_cause or cause
        )
        if self.farewell is None and self.first_initiation is not None and not set_up.has_answered:
            pdu = isigc.IsiReject(reject_cause=IsiRejectCause.REJECTED_BY_SWMI)
        self.post(self.entity.disconnect, self.edition.upstream(self, pdu, True), call.history.is_superseded)
