"""Setting up, joining and leaving group calls (EN 300 392-2, 14.5.2; EN 300 392-3-3, 6.5.1.8)."""

from collections.abc import Iterable

from swmi.calls.call import Call
from swmi.calls.context import Context
from swmi.calls.events import PartyLeft
from swmi.calls.floor import Demand
from swmi.calls.group_leg import GroupLeg
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.setup import Setup
from swmi.calls.states import SetupState
from swmi.calls.values import Attempt, Info, Party
from swmi.core.identity import Identity
from swmi.mm.events import GroupChanged
from swmi.mm.model import Site
from swmi.vocabulary.calls import CallPriority, CommunicationType, DisconnectCause, TxDemandPriority


class GroupCalls:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._directory = context.registry.directory
        self._changed: dict[Call, None] = {}
        context.events.subscribe(GroupChanged, self._group_changed)

    def running(self, group: Identity) -> GroupLeg | None:
        leg = self._context.group_legs.get(group)
        return leg if leg is not None and not leg.is_temporary else None

    # Setting up

    def called_leg(self, setup: Setup, elsewhere: Leg | None) -> Leg | DisconnectCause:
        """Brings the called group into the set-up's call. `elsewhere` leads to a foreign one's home."""
        call, attempt = setup.call, setup.attempt
        group = attempt.called.identity
        if self.running(group) is not None:
            return DisconnectCause.CALLED_PARTY_BUSY
        if elsewhere is not None:
            if not setup.is_inclusion:
                self.follow_group(elsewhere)
            return elsewhere
        if (settings := self._directory.group(group)) is None:
            is_user = self._context.registry.profile(group) is not None
            return (
                DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE
                if is_user
                else DisconnectCause.UNKNOWN_TETRA_IDENTITY
            )
        if not self._may_call(attempt):
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        if not setup.is_inclusion:
            is_owned = settings.owned or attempt.calling.is_external  # 6.6.1
            call.call_group(group, attempt.calling.identity if is_owned else None)
        leg = GroupLeg(call, group, setup)
        for hook in self._context.hooks.group_set_up:
            hook(call, setup)
        return leg

    def extend(self, group: Identity, setup: Setup) -> None:
        """Brings the members of a further group on our sites into the call: a linked or an included one."""
        call = setup.call
        leg = GroupLeg(call, group, setup)
        if call.is_connected:
            call.allocate_channels()
            if setup.is_released:  # or else the inclusion connects it, once it has succeeded
                call.connect_leg(leg)

    def proceed(self, call: Call, reason: str = "") -> None:
        """Lifts one hold. The call connects once none is left, and its caller has a channel."""
        call.lift(reason)
        if call.holds or call.upstream is not None or call.setup.state is not SetupState.OFFERED:
            return
        attempt = call.attempt
        is_external = call.caller is not None and attempt.calling.is_external  # 6.6.2
        self._connect(call, attempt.calling if attempt.caller_talks or is_external else None)
        if call.kind is CommunicationType.ACKNOWLEDGED_GROUP and not call.is_released:
            Poll(call, [leg for leg in call.audience() if leg.radio is None], self._polled)

    def _connect(
        self,
        call: Call,
        talker: Party | None,
        legs: Iterable[Leg] | None = None,
        queued: Demand | None = None,
    ) -> None:
        callers = list(call.callers)
        call.connect(talker, legs, queued)
        for leg in callers:
            self._return_to_listening(leg)

    def _return_to_listening(self, leg: Leg) -> None:
        if leg.radio is not None and (own := self._context.radio_legs.get(leg.radio.identity)) is leg:
            own.return_to_listening()

    def _polled(self, poll: Poll) -> None:
        if poll.answered or poll.percentage:
            poll.call.inform(Info(poll_answers=poll.number, poll_percentage=poll.percentage))
        else:
            poll.call.clear(DisconnectCause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED)

    def _may_call(self, attempt: Attempt) -> bool:
        group = attempt.called.identity
        return self._directory.group(group) is None or self._directory.may_join(
            attempt.calling.identity, group
        )

    # Setting up a call that another SwMI controls

    def follow_group(self, upstream: Leg) -> None:
        """The latest attempt's group is controlled through this leg, and may have members here."""
        call = upstream.call
        call.follow(upstream)
        call.call_group(call.attempt.called.identity)
        GroupLeg(call, call.attempt.called.identity, call.setup)

    def connect_followed(
        self, call: Call, talker: Party | None, alone: Leg | None, queued: Demand | None
    ) -> None:
        """Connects our part of the call; or only the caller `alone`, until `connect_groups`."""
        others = [leg for leg in call.callers if alone is not None and leg is not alone]
        self._connect(call, talker, None if alone is None else filter(None, (call.upstream, alone)), queued)
        for leg in others:
            call.remove(leg, DisconnectCause.CALLED_PARTY_BUSY)

    def connect_groups(self, call: Call) -> None:
        for group in call.groups:
            call.connect_leg(group)
        call.changed()

    # Joining

    def join(self, setup: Setup) -> bool:
        """Takes a caller of any kind into its group's running call, or refuses it.

        False: the group has no call that it can join, and routing goes on.
        """
        attempt, own, caller = setup.attempt, setup.call, setup.call.caller
        if (group := self.running(attempt.called.identity)) is None or caller is None:
            return False
        call = group.call
        if not self._may_call(attempt):
            own.clear(DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)
        elif call.priority < attempt.priority == CallPriority.EMERGENCY:  # 6.5.1.8.5
            call.supersede()
            return False
        elif not attempt.basic_service.has_bearer_of(call.basic_service):  # 6.5.1.8.6
            return False
        elif (
            call.is_connected != group.is_connected
        ):  # the group is only being polled, or waits for its caller
            return False
        elif not caller.join_by_itself(group, attempt):
            self.move(caller, call)
            self._admit(caller, attempt, group)
        return True

    def move(self, caller: Leg, call: Call) -> None:
        """Ends the caller's own call, whose channel the running one may need for it."""
        own, self._context.controller.at_stake = caller.call, call
        call.adopt(caller)
        own.clear(DisconnectCause.SS_SPECIFIC)

    def dissolve(self, caller: Leg) -> None:
        """The caller is in the running call through another leg. That is no refusal."""
        own = caller.call
        own.drop(caller, DisconnectCause.SS_SPECIFIC)
        own.clear(DisconnectCause.SS_SPECIFIC)

    def _admit(self, caller: Leg, attempt: Attempt, group: GroupLeg) -> None:
        call = group.call
        if caller.radio is not None:
            group.readmit(caller.radio)
        if not call.is_connected:
            call.add_caller(caller, attempt.caller_talks)
            if not caller.is_connected:
                caller.proceeding()
            if call.upstream is not None:
                call.upstream.caller_joined(caller, attempt)
            return
        call.allocate_channels()
        if any(call.channels.lacks(site) for site in caller.sites()):
            return call.remove(caller, DisconnectCause.CONGESTION)
        demand = Demand(caller.party, caller, floor_priority(attempt), call.basic_service.is_encrypted)
        call.floor.admit(demand, attempt.caller_talks)
        self._return_to_listening(caller)

    # Leaving

    def leg_left(self, call: Call, leg: Leg, cause: int) -> None:
        self._context.events.publish(PartyLeft(call, leg.party, cause))
        if call.is_connected and call.owner is not None and leg.reaches(call.owner):
            call.set_owner(None)
        if call.is_connected:
            self.review(call, cause)
        elif call.upstream is None:
            self.caller_left(call, leg, cause)
        else:
            call.upstream.caller_left(cause)
            self.review(call, cause)

    def caller_left(self, call: Call, leg: Leg, cause: int) -> None:
        """A call that has not connected goes on for as long as any caller wants it (6.5.4)."""
        call.withdraw_caller(leg)
        if not call.callers:
            return call.clear(cause)
        if call.caller not in call.callers:
            call.elect(next(iter(call.callers)))
        call.changed()

    def channel_lost(self, call: Call, site: Site) -> None:
        """A more urgent call has the channel now. A group call goes on, unless its caller was there."""
        vital = call.caller, call.setup.leg if call.is_individual else None
        if any(leg is not None and site in leg.sites() for leg in vital):
            return call.clear(DisconnectCause.PRE_EMPTED)
        for leg in call.legs:
            if not leg.is_released:
                leg.lose_channel(site)
        self._review_later(call)

    def review(self, call: Call, cause: int) -> None:
        """Ends a call that has nobody left to serve, and otherwise frees the channels that lie idle."""
        if call.is_released:
            return
        parties = sum(leg.size() for leg in call.legs if leg is not call.upstream)
        # A group may be called while only the caller is there. A call that grew by inclusion needs two.
        needed = 2 if call.group is None and call.upstream is None else 1
        if parties < needed and (call.is_connected or call.upstream is None or not call.callers):
            call.clear(cause)
        else:
            call.allocate_channels()
            call.changed()

    def _group_changed(self, event: GroupChanged) -> None:
        if (group := self._context.group_legs.get(event.group)) is not None:
            group.readmit(event.radio)
            self._review_later(group.call)

    def _review_later(self, call: Call) -> None:
        """Once for all the radios of a lost site, and after MM has answered a radio that attached."""
        if not self._changed:
            self._context.controller.post(self._review_changed)
        self._changed[call] = None

    def _review_changed(self) -> None:
        changed, self._changed = self._changed, {}
        for call in changed:
            self._context.command(self.review, call, DisconnectCause.SWMI_REQUESTED)


def floor_priority(attempt: Attempt) -> TxDemandPriority:
    if attempt.priority == CallPriority.EMERGENCY:
        return TxDemandPriority.EMERGENCY
    is_pre_emptive = attempt.priority >= CallPriority.PRE_EMPTIVE_1
    return TxDemandPriority.PRE_EMPTIVE if is_pre_emptive else TxDemandPriority.LOW
