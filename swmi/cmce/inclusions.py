"""Adding a party to a running call, which makes a group call of it (EN 300 392-2, 14.5.1.2.3)."""

from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.events import InclusionEnded
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.parties import Info, Setup
from swmi.cmce.radio_leg import RadioLeg
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, with_communication_type

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl


class Inclusions:
    def __init__(self, control: "CallControl") -> None:
        self._control = control

    def include(self, call: Call, setup: Setup) -> None:
        """Routes `setup` like any other, beside the running call, which its failure leaves as it was."""
        setup.call = call
        call.pending[setup] = None
        call.start_timer(timers.SET_UP, self.abandon, setup, DisconnectCause.TIMER_EXPIRED, key=(setup, self))
        if (cause := self._control.router.screen(setup)) is not None:
            return self.abandon(setup, cause)
        self._control.router.route(setup)

    def complete(self, setup: Setup) -> None:
        """The included party is ready."""
        call, leg = setup.call, setup.leg
        if leg is None or not self.make_group_call(call, setup.calling.identity, setup.notification):
            return self.abandon(setup, DisconnectCause.CONGESTION)
        if isinstance(leg, RadioLeg):
            if (group := self._temporary_group(call)) is None:
                return self.abandon(setup, DisconnectCause.CONGESTION)
            call.connect_leg(leg)
            self._follow(leg, group, Info(notification=setup.notification, is_modified=True))
        else:
            call.connect_leg(leg)
        self._end(setup, None)

    def abandon(self, setup: Setup, cause: int) -> None:
        self._control.router.withdraw(setup, cause)
        self._end(setup, cause)

    def make_group_call(self, call: Call, owner: Identity | None, notification: int | None) -> bool:
        """Gives an individual call a temporary address. False if none is left."""
        if call.kind != CommunicationType.INDIVIDUAL:
            return True
        legs = list(call.audience())
        if (group := self._temporary_group(call)) is None:
            return False
        call.basic_service = with_communication_type(call.basic_service, CommunicationType.GROUP)
        call.duplex, call.owner = False, owner
        for leg in legs:
            info = Info(notification=notification, is_modified=True, is_owner=leg.party.identity == owner)
            if isinstance(leg, RadioLeg):
                self._follow(leg, group, info)
            else:
                leg.inform(info)
        return True

    def call_ended(self, call: Call) -> None:
        for setup in tuple(call.pending):
            self._control.router.settle(setup)
            if setup.is_inclusion:
                self._control.events.publish(InclusionEnded(call, setup, call.cause))

    def _end(self, setup: Setup, cause: int | None) -> None:
        self._control.router.settle(setup)
        setup.call.stop_timer((setup, self))
        setup.call.cover()
        self._control.events.publish(InclusionEnded(setup.call, setup, cause))

    def _temporary_group(self, call: Call) -> GroupLeg | None:
        for leg in call.legs:
            if isinstance(leg, GroupLeg) and leg.is_temporary:
                return leg
        if (ssi := self._control.temporary_addresses.take()) is None:
            return None
        leg = GroupLeg(self._control, Identity.of(self._control.mni, ssi), is_temporary=True)
        call.add(leg)
        call.connect_leg(leg)
        return leg

    def _follow(self, leg: RadioLeg, group: GroupLeg, info: Info) -> None:
        leg.radio.send(downlink.info(leg.call, info, temporary_address=group.address.ssi))
        leg.follows = group
        group.sites_changed()
