"""Setting up, joining and leaving group calls (EN 300 392-2, 14.5.2; EN 300 392-3-3, 6.5.1.8)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.events import PartyLeft
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.cmce.poll import Poll
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.codec.bits import Bits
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
        self.admits: Callable[[Leg, Setup, GroupLeg], bool] | None = None
        """Offered each caller that may join a group's call. True: it has its own way in, and has taken it."""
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
                is_owned = settings.owned or setup.calling.number is not None  # 6.6.1
                call.owner = setup.calling.identity if is_owned else None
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
            if call.caller is not None:
                call.callers.setdefault(call.caller, setup.caller_talks)
            for caller in call.callers:
                # A radio can be told to listen to one of our addresses, but not to another network's.
                was_diverted = setup.diverted_from or caller.is_connected  # or has been to a dispatcher
                is_told = not was_diverted or leg.address.mni == self._control.mni
                if isinstance(caller, RadioLeg) and (is_told or leg.has_member(caller.radio)):
                    caller.follows = leg
        return leg

    def extend(self, call: Call, group: Identity, setup: Setup) -> None:
        """Brings the members of a further group on our sites into the call: a linked or an included one."""
        leg = GroupLeg(self._control, group)
        call.add(leg)
        if setup is not call.setup:
            leg.setup = setup
        for caller in call.callers:
            if isinstance(caller, RadioLeg) and caller.size() and leg.has_member(caller.radio):
                caller.follows = leg
        if call.is_connected:
            call.cover()
            if setup.is_released:  # or else the inclusion connects it, once it has succeeded
                call.connect_leg(leg)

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
            self._connect(call)

    def elect(self, call: Call, caller: Leg) -> None:
        """Makes one of several callers the calling party (6.5.1.5)."""
        call.caller, call.setup.calling, call.setup.caller_talks = caller, caller.party, call.callers[caller]
        call.owner = caller.party.identity if call.owner is not None else None
        if isinstance(caller, RadioLeg):
            caller.is_passing = False

    def _connect(self, call: Call) -> None:
        """Connects the callers, then our sites. Other SwMIs' legs are for the ISI to connect."""
        if call.is_connected:
            return
        caller, setup = call.caller, call.setup
        if caller is not None and setup.calling.number is not None:  # 6.6.2
            call.floor.fallback = Demand(setup.calling, caller, encrypted=call.is_encrypted)
        talks = setup.caller_talks or call.floor.fallback is not None
        ours = [leg for leg in call.callers if isinstance(leg, RadioLeg) or leg.party.number is not None]
        self._connect_legs(call, setup.calling if talks else None, [caller, *ours, *_groups(call)])
        if call.kind == CommunicationType.ACKNOWLEDGED_GROUP:
            # Through the inbox, so that whoever acts on CallConnected has connected its legs.
            self._control.command(self.poll, call)

    def _connect_legs(self, call: Call, talker: Party | None, legs: list[Leg | None]) -> None:
        call.connect(talker, [leg for leg in dict.fromkeys(legs) if leg is not None])
        call.callers.clear()
        for leg in legs:
            if isinstance(leg, RadioLeg):
                leg.rest()

    def poll(self, call: Call) -> None:
        Poll(call, [leg for leg in call.audience() if not isinstance(leg, RadioLeg)], self._polled)

    def _polled(self, poll: Poll) -> None:
        if poll.answered or poll.percentage:
            poll.call.inform(Info(poll_answers=poll.number, poll_percentage=poll.percentage))
        else:
            poll.call.clear(DisconnectCause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED)

    def _may_call(self, setup: Setup) -> bool:
        group = setup.called.identity
        return self._directory.group(group) is None or self._directory.may_join(setup.calling.identity, group)

    def confirm_owner(self, call: Call) -> None:
        """Tells an owner that has come from another SwMI that the call is still its own."""
        if call.owner is not None:
            call.inform_user(call.owner, Info(is_owner=True))

    # Setting up a call that another SwMI controls

    def follow(self, call: Call, talker: Party | None, caller: Leg | None, alone: bool = False) -> None:
        """Connects our part of the call; if `alone`, only `caller`, and the group after `connect_groups`."""
        if isinstance(caller, RadioLeg) and (alone or call.owner == caller.party.identity):
            caller.is_passing = False
            caller.follows = None if alone else caller.follows
        others = [leg for leg in call.callers if leg is not caller]
        self._connect_legs(
            call, talker, [call.upstream, caller, *([] if alone else [*others, *_groups(call)])]
        )
        for leg in others if alone else ():
            call.remove(leg, DisconnectCause.CALLED_PARTY_BUSY)

    def connect_groups(self, call: Call) -> None:
        for group in _groups(call):
            if isinstance(caller := call.caller, RadioLeg) and group.address == call.group:
                if caller.follows is group or group.has_member(caller.radio):
                    caller.follows = group
                elif group.address.mni == self._control.mni or not call.setup.diverted_from:
                    caller.follows = group  # it has dialled that address, or can be told it
                    caller.through_connected()
            call.connect_leg(group)
        call.cover()

    def replace_upstream(self, call: Call, leg: Leg) -> None:
        """The call is controlled through another leg from now on. The old one is not told."""
        if call.upstream is not None:
            call.legs.remove(call.upstream)
        call.upstream = call.setup.leg = leg
        leg.call, leg.setup = call, call.setup
        call.legs.insert(0, leg)

    def retarget(self, setup: Setup, group: Identity) -> None:
        """The controlling SwMI has forwarded the call to another of its groups."""
        self._drop_groups(setup.call)
        setup.diverted_from, setup.called = (*setup.diverted_from, setup.called), Party(group)
        self.add_group(setup)

    def reroute(self, setup: Setup, target: Party, notification: int | None) -> None:
        """The called group's home has forwarded the call to another SwMI's group."""
        router = self._control.router
        self._drop_groups(setup.call)
        router.withdraw(setup, DisconnectCause.SS_SPECIFIC)
        if isinstance(verdict := router.divert(setup, target, notification), DisconnectCause):
            router.fail(setup, verdict)
        else:
            router.route(setup)

    def fail(self, setup: Setup, cause: int, facilities: tuple[Bits, ...]) -> None:
        """The controlling SwMI has refused the call. A service may yet divert it."""
        self._drop_groups(setup.call)
        self._control.router.fail(setup, cause, facilities)

    def _drop_groups(self, call: Call) -> None:
        for leg in _groups(call):
            call.drop(leg, DisconnectCause.SS_SPECIFIC)
        for caller in call.callers:
            if isinstance(caller, RadioLeg):
                caller.follows, caller.is_passing = None, False
        call.group = None

    # Joining

    def join(self, caller: Leg, setup: Setup) -> bool:
        """Takes a caller into the group's running call, or refuses it. False: it needs a call of its own."""
        if (group := self.running(setup.called.identity)) is None:
            return False
        call, router = group.call, self._control.router
        if not self._may_call(setup):
            router.refuse(caller, DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)
        elif call.priority < setup.priority == CallPriority.EMERGENCY:  # 6.5.1.8.5
            self.supersede(call)
            return False
        elif (setup.basic_service ^ call.basic_service) & _BEARER or call.is_connected != group.is_connected:
            return False  # 6.5.1.8.6, or its caller is with a dispatcher: routing finds the group busy
        elif self.admits is None or not self.admits(caller, setup, group):
            self._admit(caller, setup, group)
        return True

    def supersede(self, call: Call) -> None:
        call.is_superseded = True
        call.clear(DisconnectCause.PRE_EMPTED)

    def _admit(self, caller: Leg, setup: Setup, group: GroupLeg) -> None:
        call = setup.call = group.call
        self._control.controller.at_stake = call
        call.add(caller)
        if isinstance(caller, RadioLeg):
            group.readmit(caller.radio)
            knows_group = not setup.diverted_from or group.address.mni == self._control.mni
            caller.follows, caller.is_passing = group, knows_group and group.has_member(caller.radio)
        if not call.is_connected:
            call.callers[caller] = setup.caller_talks
            caller.proceeding()
            if call.upstream is not None:
                call.upstream.caller_joined(setup)
            call.cover()
            return
        call.cover()
        if call.holds_channels and any(site not in call.sites for site in caller.sites()):
            call.remove(caller, DisconnectCause.CONGESTION)
            return
        demand = Demand(caller.party, caller, floor_priority(setup), call.is_encrypted)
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
        if call.is_connected and call.owner is not None and leg.reaches(call.owner):
            call.set_owner(None)
        if call.is_connected or call.upstream is not None:
            call.callers.pop(leg, None)
            self._review(call, cause)
        else:
            self.caller_left(call, leg, cause)

    def caller_left(self, call: Call, leg: Leg, cause: int) -> None:
        """A call that has not connected goes on for as long as any caller wants it (6.5.4)."""
        call.callers.pop(leg, None)
        if not call.callers:
            return call.clear(cause)
        if call.caller not in call.callers:
            self.elect(call, next(iter(call.callers)))
        call.cover()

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
        leg = self._control.radio_legs.get(event.radio.identity)
        has_left_foreign = event.group.mni != self._control.mni and not group.has_member(event.radio)
        if has_left_foreign and leg is not None and leg.follows is group and not leg.is_passing:
            leg.follows = None  # if it was forwarded there, it cannot know that this is its call's group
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
        if parties < needed and (call.is_connected or call.upstream is None or not call.callers):
            call.clear(cause)
        else:
            call.cover()


def _groups(call: Call) -> list[GroupLeg]:
    return [leg for leg in call.legs if isinstance(leg, GroupLeg)]


def floor_priority(setup: Setup) -> TxDemandPriority:
    if setup.priority == CallPriority.EMERGENCY:
        return TxDemandPriority.EMERGENCY
    return (
        TxDemandPriority.PRE_EMPTIVE if setup.priority >= CallPriority.PRE_EMPTIVE_1 else TxDemandPriority.LOW
    )
