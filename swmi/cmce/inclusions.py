"""Adding a party to a running call, which makes a group call of it (EN 300 392-2, 14.5.1.2.3)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.events import InclusionEnded
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.included_groups import IncludedGroups, legs_of
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Setup
from swmi.cmce.radio_leg import RadioLeg
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.pdu.cmce import DTxGranted
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, with_communication_type

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl


class Inclusions:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self.groups = IncludedGroups(control)

    def include(self, call: Call, setup: Setup) -> None:
        """Routes `setup` like any other, beside the running call, which its failure leaves as it was."""
        setup.call = call
        call.pending[setup] = None
        call.start_timer(timers.SET_UP, self.abandon, setup, DisconnectCause.TIMER_EXPIRED, key=(setup, self))
        called = setup.called.identity
        if (cause := self._control.router.screen(setup)) is not None:
            return self.abandon(setup, cause)
        if called in self._control.registry.radios and call.leg_of(called) is not None:
            return self.abandon(setup, DisconnectCause.CALLED_PARTY_BUSY)
        self._control.router.route(setup)
        ringing = self._control.controller.durations[timers.RINGING]
        if not setup.is_released and (left := call.time_left) is not None and left < ringing:
            call.extend()

    def complete(self, setup: Setup) -> None:
        """The included user has answered, or the group may be called."""
        if setup.is_to_group:
            self.groups.offered(setup)
        else:
            self.admit(setup)

    def admit(self, setup: Setup, poll_result: Info | None = None) -> None:
        """Connects the included party. Nothing about the call has changed before this."""
        call, leg = setup.call, setup.leg
        needs_address = call.kind == CommunicationType.INDIVIDUAL or not setup.is_to_group
        if leg is None or (needs_address and self.temporary_group(call) is None):
            return self.abandon(setup, DisconnectCause.CONGESTION)
        call.restart_t310()
        news = Info(notification=setup.notification, restarts_t310=True)
        if call.kind == CommunicationType.INDIVIDUAL:
            was_duplex, informed = call.duplex, [each.leg for each in self.groups.carriers(setup)]
            self.make_group_call(call, setup.calling.identity, news, but=informed)
            if was_duplex:
                _choose_talker(call)
        else:
            call.inform(news)
        self.groups.connect(setup)
        call.connect_leg(leg)
        if setup.is_to_group:
            self._move_members(setup)
        else:
            self._seat(leg, Info(notification=setup.notification, is_modified=True))
        if poll_result is not None:
            call.inform(poll_result)
        self._end(setup, None)

    def abandon(self, setup: Setup, cause: int) -> None:
        call = setup.call
        self.groups.dismiss(setup, cause)
        self._control.router.withdraw(setup, cause)
        self._end(setup, cause)
        if call.group is None and sum(leg.size() for leg in call.legs) < 2:  # the others left meanwhile
            call.clear(cause)

    def call_ended(self, call: Call) -> None:
        for setup in tuple(call.pending):
            self._control.router.settle(setup)
            if setup.is_inclusion:
                self.groups.forget(setup)
                self._control.events.publish(InclusionEnded(call, setup, call.cause))

    def _move_members(self, setup: Setup) -> None:
        """A member of the included group would otherwise hear the call on two addresses."""
        for group in legs_of(setup):
            for leg in _radios(setup.call) if group.address.mni == self._control.mni else ():
                if leg.follows and leg.follows.is_temporary and group.has_member(leg.radio):
                    self._follow(leg, group, Info())

    def _end(self, setup: Setup, cause: int | None) -> None:
        call = setup.call
        self._control.router.settle(setup)
        self.groups.forget(setup)
        call.stop_timer((setup, self))
        call.cover()
        self._control.events.publish(InclusionEnded(call, setup, cause))

    # The change into a group call

    def make_group_call(
        self, call: Call, owner: Identity | None, news: Info, but: Sequence[Leg] = ()
    ) -> bool:
        """Moves an individual call to a temporary address, and tells `news`. False if no address is left."""
        if self.temporary_group(call) is None:
            return False
        call.basic_service = with_communication_type(call.basic_service, CommunicationType.GROUP)
        call.duplex, call.owner = False, owner
        for leg in call.audience():
            if not isinstance(leg, GroupLeg) and leg not in but:
                self._seat(leg, replace(news, is_modified=True, is_owner=leg.party.identity == owner))
        return True

    def merge(self, call: Call, target: Call) -> bool:
        """Moves a call's silent parties into a group call, and ends it. False if no address is left."""
        if self.temporary_group(target) is None:
            return False
        moving = [leg for leg in call.audience() if not isinstance(leg, GroupLeg)]
        for leg in moving:
            call.legs.remove(leg)
            target.add(leg)
        for leg in call.legs:
            if isinstance(leg, GroupLeg):
                leg.covered.clear()
        call.caller = None
        call.clear(DisconnectCause.SS_SPECIFIC)
        target.cover()
        for leg in moving:
            self._seat(leg, Info(is_modified=True))
        return True

    def temporary_group(self, call: Call) -> GroupLeg | None:
        """The leg of the call's temporary address, which is borrowed at first need."""
        for leg in call.legs:
            if isinstance(leg, GroupLeg) and leg.is_temporary:
                return leg
        if (ssi := self._control.temporary_addresses.take()) is None:
            return None
        leg = GroupLeg(self._control, Identity.of(self._control.mni, ssi), is_temporary=True)
        call.add(leg)
        call.connect_leg(leg)
        return leg

    def _seat(self, leg: Leg, info: Info) -> None:
        """Tells a party of a group call where to listen, and who talks."""
        if not isinstance(leg, RadioLeg):
            return leg.inform(info)
        group = self._control.groups.leg_for(leg.call, leg.radio)
        if group is None or group.address.mni != self._control.mni:  # a D-INFO can name only ours
            group = self.temporary_group(leg.call)
        if group is not None:
            self._follow(leg, group, info)
        if (holder := leg.call.floor.holder) is not None and holder.party != leg.party:
            leg.radio.send(downlink.talker(DTxGranted, leg.call, holder))

    def _follow(self, leg: RadioLeg, group: GroupLeg, info: Info) -> None:
        leg.radio.send(downlink.info(leg.call, info, temporary_address=group.address.ssi))
        leg.follows = group
        group.sites_changed()


def _choose_talker(call: Call) -> None:
    """Both could talk until now. The owner goes on; if it is not on our sites, the other user does."""
    for leg in sorted(_radios(call), key=lambda leg: leg.party.identity != call.owner)[:1]:
        call.floor.request(Demand(leg.party, leg, encrypted=call.is_encrypted))


def _radios(call: Call) -> list[RadioLeg]:
    return [leg for leg in call.audience() if isinstance(leg, RadioLeg)]
