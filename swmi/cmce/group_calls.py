"""Setting up, joining and leaving group calls (EN 300 392-2, 14.5.2; EN 300 392-3-3, 6.5.1.8)."""

from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.events import PartyLeft
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.cmce.poll import Poll
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.core.identity import Identity
from swmi.mm.events import GroupChanged
from swmi.mm.model import Radio, Site
from swmi.pdu.cmce_values import CallPriority, CommunicationType, DisconnectCause, TxDemandPriority

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl

_CHANNEL = "channel"  # the hold on a call whose caller has no channel yet
_BEARER = ~0b1100  # the basic service without its communication type


class GroupCalls:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self._directory = control.registry.directory
        self._changed: dict[Call, None] = {}
        control.events.subscribe(GroupChanged, self._group_changed)

    def running(self, group: Identity) -> GroupLeg | None:
        leg = self._control.group_legs.get(group)
        return leg if leg is not None and not leg.is_temporary else None

    def leg_for(self, call: Call, radio: Radio) -> GroupLeg | None:
        """The group through which a radio hears this call."""
        for leg in call.legs:
            if isinstance(leg, GroupLeg) and leg.is_connected and leg.has_member(radio):
                return leg
        return None

    # Setting up

    def route(self, setup: Setup) -> None:
        """Brings the called group into the set-up's call, whether it is ours or another SwMI's."""
        call, group, router = setup.call, setup.called.identity, self._control.router
        settings = self._directory.group(group)
        elsewhere = router.ask_route(setup)
        if isinstance(elsewhere, DisconnectCause):
            router.fail(setup, elsewhere)
        elif self.running(group) is not None:
            router.fail(setup, DisconnectCause.CALLED_PARTY_BUSY)
        elif elsewhere is not None:
            if not setup.is_inclusion:
                call.upstream = elsewhere
                self.add_group(setup)
            router.offer(setup, elsewhere)
        elif settings is None:
            is_user = self._control.registry.profile(group) is not None
            causes = DisconnectCause.UNKNOWN_TETRA_IDENTITY, DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE
            router.fail(setup, causes[is_user])
        elif not self._may_call(setup):
            router.fail(setup, DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)
        else:
            leg = self.add_group(setup)
            if not setup.is_inclusion:
                call.owner = setup.calling.identity if settings.owned else None
                call.hold(_CHANNEL)
            setup.leg, leg.setup = leg, setup
            for hook in self._control.hooks.group_set_up:
                hook(call, setup)
            router.offer(setup, leg)

    def participate(self, upstream: Leg, setup: Setup) -> None:
        """Opens our part of a call that another SwMI controls. `upstream.offer` tells that it is open."""
        if self.running(setup.called.identity) is not None:
            self._control.router.refuse(upstream, DisconnectCause.CALLED_PARTY_BUSY)
        elif (call := self._control.open(setup, upstream)) is not None:
            call.upstream = upstream
            self.add_group(setup)
            self._control.router.offer(setup, upstream)

    def add_group(self, setup: Setup) -> GroupLeg:
        """Gives the set-up's call a leg to the called group's members on our sites."""
        call, leg = setup.call, GroupLeg(self._control, setup.called.identity)
        call.add(leg)
        if not setup.is_inclusion:
            call.group = leg.address
            if isinstance(call.caller, RadioLeg):
                call.caller.follows = leg
        return leg

    def offered(self, setup: Setup) -> None:
        """The channels that the set-up cannot do without are there."""
        if setup.is_inclusion:
            self._control.inclusions.complete(setup)
        else:
            self.proceed(setup.call, _CHANNEL)

    def proceed(self, call: Call, reason: str) -> None:
        """Lifts one hold, and connects the call if it was the last."""
        call.holds = tuple(hold for hold in call.holds if hold != reason)
        if not call.holds and call.upstream is None:
            self.connect(call, call.setup.calling if call.setup.caller_talks else None)

    def connect(self, call: Call, talker: Party | None) -> None:
        """Connects the callers, then our sites. Other SwMIs' legs are for the ISI to connect."""
        if call.is_connected:
            return
        ours = [leg for leg in call.legs if isinstance(leg, RadioLeg | GroupLeg)]
        ends = [leg for leg in (call.caller, call.upstream) if leg is not None]
        call.connect(talker, sorted(dict.fromkeys(ends + ours), key=lambda leg: isinstance(leg, GroupLeg)))
        for leg in ours:
            if isinstance(leg, RadioLeg):
                leg.rest()
        if call.kind == CommunicationType.ACKNOWLEDGED_GROUP and call.upstream is None:
            # Through the inbox, so that whoever acts on CallConnected has connected its legs.
            self._control.command(self.poll, call)

    def poll(self, call: Call) -> None:
        is_remote = not isinstance(call.caller, RadioLeg)
        polled = (leg for leg in call.audience() if not isinstance(leg, RadioLeg))
        Poll(call, [leg for leg in polled if leg is not call.caller or is_remote], self._polled)

    def _polled(self, poll: Poll) -> None:
        if poll.answered:
            poll.call.inform(Info(poll_answers=poll.answered, poll_percentage=poll.percentage))
        else:
            poll.call.clear(DisconnectCause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED)

    def _may_call(self, setup: Setup) -> bool:
        group = setup.called.identity
        return self._directory.group(group) is None or self._directory.may_join(setup.calling.identity, group)

    # Joining

    def join(self, caller: Leg, setup: Setup) -> bool:
        """Takes a caller into the group's running call, or refuses it. False: it needs a call of its own."""
        if (group := self.running(setup.called.identity)) is None:
            return False
        call, router = group.call, self._control.router
        if not self._may_call(setup):
            router.refuse(caller, DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)
        elif call.priority < setup.priority == CallPriority.EMERGENCY:  # 6.5.1.8.5
            call.clear(DisconnectCause.PRE_EMPTED)
            return False
        elif (setup.basic_service ^ call.basic_service) & _BEARER:  # 6.5.1.8.6
            router.refuse(caller, DisconnectCause.CALLED_PARTY_BUSY)
        else:
            self._admit(caller, setup, group)
        return True

    def _admit(self, caller: Leg, setup: Setup, group: GroupLeg) -> None:
        call = setup.call = group.call
        self._control.controller.at_stake = call
        call.add(caller)
        if isinstance(caller, RadioLeg):
            group.readmit(caller.radio)
            caller.follows, caller.is_passing = group, group.has_member(caller.radio)
        if not call.is_connected:
            caller.proceeding()
            if call.upstream is not None:
                call.upstream.caller_joined(setup)
            call.cover()
            return
        call.cover()
        if any(site not in call.sites for site in caller.sites()):
            call.remove(caller, DisconnectCause.CONGESTION)
            return
        demand = Demand(caller.party, caller, _floor_priority(setup), call.is_encrypted)
        call.floor.admit(demand, setup.caller_talks)
        if isinstance(caller, RadioLeg):
            caller.rest()

    def engage(self, radio: Radio, group: GroupLeg) -> RadioLeg:
        """Gives a listening member a leg, for as long as it wants the floor."""
        party = Party(radio.identity, restricted=self._control.is_restricted(radio))
        leg = RadioLeg(self._control, radio, party, State.ACTIVE)
        leg.follows, leg.is_passing, leg.is_connected = group, True, True
        group.call.add(leg)
        return leg

    # Leaving

    def member_disconnects(self, radio: Radio, group: GroupLeg, cause: int) -> None:
        """A U-DISCONNECT from a member that has no leg."""
        call = group.call
        radio.send(downlink.release(call, cause))
        if radio.identity == call.owner:
            call.cleared_by = radio.identity
            call.clear(cause)
        else:
            group.leave(radio)
            self._control.events.publish(PartyLeft(call, Party(radio.identity), cause))
            self._review(call, cause)

    def party_left(self, call: Call, leg: Leg, cause: int) -> None:
        if leg.party.identity == call.owner and call.is_connected:
            call.set_owner(None)
        if call.is_connected or call.upstream is not None or leg.party != call.setup.calling:
            self._review(call, cause)
        elif (heir := next((leg for leg in call.legs if isinstance(leg, RadioLeg)), None)) is not None:
            # The first caller has given up before the call connected; another still wants it (6.5.4).
            call.caller, call.setup.calling, heir.is_passing = heir, heir.party, False
            call.owner = heir.party.identity if call.owner is not None else None
            call.cover()
        else:
            call.clear(cause)

    def abandon_site(self, call: Call, site: Site) -> None:
        """Ends a group call on one site, until it has a channel there again."""
        for leg in tuple(call.legs):
            if isinstance(leg, RadioLeg) and leg.radio.site is site:
                call.remove(leg, DisconnectCause.PRE_EMPTED)
            elif isinstance(leg, GroupLeg) and site in leg.covered:
                del leg.covered[site]
                site.send(leg.address, downlink.release(call, DisconnectCause.PRE_EMPTED))
        self._review_later(call)

    def forget(self, leg: GroupLeg) -> None:
        del self._control.group_legs[leg.address]
        if leg.is_temporary:
            self._control.temporary_addresses.give_back(leg.address.ssi)

    def _group_changed(self, event: GroupChanged) -> None:
        if (group := self._control.group_legs.get(event.group)) is None:
            return
        group.readmit(event.radio)
        self._review_later(group.call)

    def _review_later(self, call: Call) -> None:
        """Once for all the radios of a lost site, and after MM has answered a radio that attached."""
        if not self._changed:
            self._control.controller.post(self._review_changed)
        self._changed[call] = None

    def _review_changed(self) -> None:
        changed, self._changed = self._changed, {}
        for call in changed:
            self._control.command(self._review, call, DisconnectCause.SWMI_REQUESTED)

    def _review(self, call: Call, cause: int) -> None:
        """Ends a call that has nobody left to serve, and otherwise frees the channels it can spare."""
        if call.is_released:
            return
        parties = sum(leg.size() for leg in call.legs if leg is not call.upstream)
        # A group may be called while only the caller is there. A call that grew by inclusion needs two.
        needed = 2 if call.group is None and call.upstream is None else 1
        if parties < needed and (call.is_connected or call.upstream is None or call.caller is None):
            call.clear(cause)
        else:
            call.cover()


def _floor_priority(setup: Setup) -> TxDemandPriority:
    if setup.priority == CallPriority.EMERGENCY:
        return TxDemandPriority.EMERGENCY
    return (
        TxDemandPriority.PRE_EMPTIVE if setup.priority >= CallPriority.PRE_EMPTIVE_1 else TxDemandPriority.LOW
    )
