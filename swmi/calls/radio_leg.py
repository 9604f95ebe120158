"""One radio's part in a call (EN 300 392-2, 14.5)."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from swmi.calls.events import RadioEngaged, RadioFreed
from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.calls.states import LegState
from swmi.calls.values import Attempt, Info, Party, View
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.mm.model import Outlet, Radio, Site
from swmi.vocabulary.calls import CallStatus, DisconnectCause, Notification, TransmissionGrant

if TYPE_CHECKING:
    from swmi.calls.access import Access
    from swmi.calls.call import Call
    from swmi.calls.group_leg import GroupLeg
    from swmi.calls.setup import Setup

_TO_CHOOSE = 2  # seconds
# An enum's members are slow to look up, and these are on the path of every call.
_CALLING, _GRANTED = LegState.CALLING, TransmissionGrant.GRANTED
_TO_ANOTHER, _NOT_GRANTED = TransmissionGrant.GRANTED_TO_ANOTHER_USER, TransmissionGrant.NOT_GRANTED


class RadioLeg(Leg):
    """A radio has one of these at most, and is busy while it does.

    In a group call it listens on a group address, and gets only what is for itself alone. A member that
    merely listens has no leg. It gets one, as a listener, for as long as it wants the floor.
    """

    __slots__ = (
        "_is_numbered", "access", "address", "colliding", "former_identifiers", "has_named_call",
        "is_known_to_radio", "is_listener", "may_be_lost", "radio",
    )  # fmt: skip

    radio: Radio

    def __init__(
        self,
        call: "Call",
        radio: Radio,
        party: Party,
        setup: "Setup | None" = None,
        address: Identity | None = None,
    ) -> None:
        super().__init__(call, party, setup)
        self.radio = radio
        self.address = address
        """What the radio takes for the call's group address: what it has dialled, or has been told."""
        self.is_known_to_radio = setup is None
        """False until the call is offered, and once the radio has turned away. It is then sent nothing."""
        self.is_listener = False
        self._is_numbered = False
        """Whether a calling radio has been given a call identifier."""
        self.has_named_call = setup is not None
        """False while the radio may still call it by the dummy identifier."""
        self.former_identifiers: tuple[int, ...] = ()
        """Of the calls that it has come from. The radio may use them until it has heard of the change."""
        self.may_be_lost = False
        """The radio has registered anew, and has said nothing of this call since."""
        self.colliding: Callable[[], None] | None = None
        """Goes on with a set-up of the radio's own that has crossed our offer, if it turns this one down."""
        context = call.context
        self.access: Access = context.accesses[radio.site.access]
        context.radio_legs[radio.identity] = self
        if context.events.wanted(RadioEngaged):
            context.events.publish(RadioEngaged(radio.identity))

    @classmethod
    def of_listener(cls, radio: Radio, group: "GroupLeg") -> "RadioLeg":
        """For a radio that is in the group's running call, and has had no leg."""
        call = group.call
        party = Party(radio.identity, restricted=call.context.is_restricted(radio))
        leg = cls(call, radio, party, address=group.address if group.address in radio.groups else None)
        leg.is_listener, leg.has_named_call = group.has_member(radio), True
        call.resume(leg)
        if leg.address is None and leg.told is not None:
            leg.told.address = None  # a visitor that is no member has yet to be told where to listen
        return leg

    def abort(self) -> None:
        super().abort()
        self._free_radio()

    def note_site(self) -> None:
        """The radio has moved, perhaps to another kind of access."""
        self.access = self.call.context.accesses[self.radio.site.access]

    def sites(self) -> Iterable[Site]:
        return (self.radio.site,)

    def size(self) -> int:
        """A member is counted with its group."""
        return 0 if any(group.has_member(self.radio) for group in self.call.groups) else 1

    # Where it listens

    def view(self) -> View:
        call, holder = self.call, self.call.floor.holder
        group = self._best_group() if call.groups and not call.is_individual else None
        address, talker = None if group is None else group.address, None if holder is None else holder.party
        return View(call.identifier, address, call.basic_service, call.duplex, call.owner, talker)

    def _best_group(self) -> "GroupLeg | None":
        """The one place that decides where a radio listens. With None it is served on its own address.

        A radio hears the groups that it has attached, and for its call one more address, which must be of
        this network (14.5.2.2.6). It should not hear the call on two.
        """
        call, here = self.call, self.call.context.mni
        if len(call.groups) == 1 and (only := call.groups[0]).is_connected and only.has_member(self.radio):
            return only
        groups = [group for group in call.groups if group.is_connected]
        attached = [group for group in groups if group.has_member(self.radio)]
        heard = (group for group in groups if group.address.mni == here or group in attached)
        known = [group for group in heard if group.address == self.address]
        choices = (
            *(group for group in attached if group in known or group is self.group),
            *(group for group in attached if group.address.mni == here),
            *(attached if known and not known[0].is_temporary else ()),
            *known,
            *(group for group in groups if group.is_temporary),
            *attached,
            *(group for group in groups if group.address == call.group and group.address.mni == here),
        )
        return choices[0] if choices else None

    @property
    def group(self) -> "GroupLeg | None":
        """The group through which it hears the call."""
        if self.told is not None and (address := self.told.address) is not None:
            for group in self.call.groups:
                if group.address == address:
                    return group
        return None

    @property
    def hears_group(self) -> bool:
        """Whether what is sent to its group reaches it. Its site may have no channel, or no call yet."""
        return (group := self.group) is not None and self.radio.site in group.announced

    def _new_address(self, view: View) -> int | None:
        """The address that the radio is to be told, if it does not know it and can be."""
        address = view.address
        if address is None or address == self.address or address.mni != self.call.context.mni:
            return None
        self.address = address
        return address.ssi

    # Setting up

    def proceeding(self) -> None:
        self._is_numbered = True
        self.access.proceed(self)

    def _number(self) -> None:
        """A radio heeds no identifier before D-CALL PROCEEDING or D-CONNECT has given it (14.5.1.1.2)."""
        if not (self._is_numbered or self.has_named_call) and self.told is None and self.call.identifier:
            self.proceeding()

    def queued(self) -> None:
        self._tell(Info(status=CallStatus.QUEUED))

    def prolong_set_up(self) -> None:
        if self.state is _CALLING:  # 14.5.1.2.2
            self._tell(Info(prolongs_set_up=True))

    def alerting(self) -> None:
        self.access.alert(self)

    def moved(self, previous: "Call") -> None:
        if previous.identifier:
            self.former_identifiers += (previous.identifier,)
            self.access.renumber(self, previous.identifier)

    def offer(self, setup: "Setup") -> None:
        call, radio, attempt = self.call, self.radio, setup.attempt
        self.is_known_to_radio = True
        call.start_timer(
            timers.ANSWER, call.remove, self, DisconnectCause.CALLED_PARTY_NOT_REACHABLE, key=self
        )
        calling, notification = attempt.calling, attempt.notification
        for hook in call.context.hooks.presents:
            calling = hook(radio, calling)
        if notification is None and attempt.calling.restricted and calling.restricted:
            notification = Notification.IDENTITY_RESTRICTED
        self.access.offer((radio.site,), radio.identity, call, attempt, calling, notification, _NOT_GRANTED)

    def collide(self, own_set_up: Callable[[], None]) -> None:
        """A radio that has the offer chooses at once. One that has missed it is not kept waiting for long."""
        self.colliding, call = own_set_up, self.call
        busy = DisconnectCause.CALLED_PARTY_BUSY
        call.start_timer(timers.ANSWER, call.remove, self, busy, key=self, seconds=_TO_CHOOSE)

    def ringing(self) -> None:
        self.call.start_timer(timers.RINGING, self.call.remove, self, DisconnectCause.TIMER_EXPIRED, key=self)

    def connected(self, previous: LegState) -> None:
        assert self.told is not None
        if previous is not _CALLING:
            self.access.acknowledge(self)
        elif self.told.address is None:
            self.access.connect(self, None)
            self.address = None if self.call.is_individual else self.address
        else:
            self.access.connect(self, self._new_address(self.told))
            # Of a group's callers, only the calling party keeps its leg without wanting the floor.
            is_member = self.address == self.told.address and self.address in self.radio.groups
            self.is_listener = is_member and self is not self.call.caller

    # The running call

    def update(self, told: View, view: View, news: Info) -> None:
        """A radio whose call has become another, or another kind, is told all of it in one message."""
        address = self._new_address(view)
        is_another = told.identifier != view.identifier or told.basic_service.kind != view.basic_service.kind
        if is_another:
            is_owner = view.owner == self.radio.identity
            self._tell(news._replace(is_modified=True, is_owner=is_owner, temporary_address=address))
        else:
            if address is not None:
                self._tell(Info(temporary_address=address))
            super().update(told, view, news)
        if told.address != view.address and (group := self.group) is not None:
            group.settled()
        if is_another and (holder := self.call.floor.holder) is not None:
            if holder.leg is not self:
                self._name_talker(holder)
            elif told.talker != view.talker:
                self.floor_answered(holder, TransmissionGrant.GRANTED)

    def inform(self, info: Info, to: Identity | None = None) -> None:
        if info.notification == Notification.CALL_FORWARDED and not self.is_connected:
            self.address = None
        is_poll_result = info.poll_answers is not None or info.poll_percentage is not None
        # While an inclusion is pending, the poll result is the including user's.
        has_asked = is_poll_result and self is self.call.caller and not self.call.pending
        if to is not None or has_asked or not self.hears_group:
            self._tell(info)

    def pause(self, is_paused: bool) -> None:
        if not self.hears_group:
            self.access.pause(self._site, self.radio.identity, self.call, is_paused)

    @property
    def has_channel(self) -> bool:
        return self.radio.site in self.call.channels.granted

    def ways_in(self) -> Iterable[Outlet]:
        if self.told is not None and self.told.address is None and self.has_channel:
            yield self.radio.site.link.outlet(self.radio.identity, self.call.identifier)

    # The floor

    def demand(self, priority: int, encrypted: bool) -> None:
        """The radio asks for the floor."""
        call, demand = self.call, Demand(self.party, self, priority, encrypted)
        if call.duplex and call.is_connected:
            self.floor_answered(demand, TransmissionGrant.GRANTED)
        elif call.channels.lacks(self.radio.site):
            self.floor_answered(demand, TransmissionGrant.NOT_GRANTED)
            self.demand_ended(demand)
        else:
            call.floor.request(demand)

    def grant(self) -> TransmissionGrant:
        """Where this radio stands with the floor."""
        holder = self.call.floor.holder
        if self.call.duplex or (holder is not None and holder.leg is self):
            return _GRANTED
        return _TO_ANOTHER if holder else _NOT_GRANTED

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        if demand.leg is self:
            self.floor_answered(demand, TransmissionGrant.GRANTED)
        elif interrupted is not None and interrupted.leg is self:
            self._name_talker(demand, interrupts=True)
        elif not self.hears_group:
            self._name_talker(demand)

    def floor_ceased(self, talker: Party) -> None:
        if not self.hears_group:
            self.access.cease(self._site, self.radio.identity, self.call, self.call.may_talk(self.party))

    def cut_off(self, talker: Party) -> None:
        if not self.hears_group:
            self.access.cut_off(self)

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        self.access.answer_demand(self, demand, grant)

    def demand_ended(self, demand: Demand) -> None:
        holder = self.call.floor.holder
        is_nameless = holder is not None and holder.party.restricted and holder.leg is not self
        if holder is not None and is_nameless and self.hears_group and not self.is_released:
            # If a grant has crossed its U-TX CEASED, it would take the group's announcement for its own.
            self._name_talker(holder)
        elif holder is None and self._is_broadcaster() and not self.is_released:
            # It would obey the group's PDU, which has just forbidden everybody to ask (14.5.2.2.1 a).
            self.access.cease(self._site, self.radio.identity, self.call, True)
        self.return_to_listening()

    def _is_broadcaster(self) -> bool:
        return not self.call.may_talk(None) and self.call.may_talk(self.party) and self.hears_group

    # Leaving

    def return_to_listening(self) -> None:
        """A listener that no longer wants the floor needs no leg, unless that alone keeps its site in."""
        if self.is_listener and self.call.floor.find(self.party) is None and not self._is_outside_area():
            self._detach()

    def step_out(self) -> None:
        """The radio has turned to another call. It is told nothing, and a member may come back to listen."""
        if (group := self.group) is not None and group.has_member(self.radio):
            self._detach()
        else:
            self.dismiss(DisconnectCause.USER_REQUESTED)

    def dismiss(self, cause: int) -> None:
        """Removes the leg of a radio that has no use for a release."""
        self.is_known_to_radio = False
        self.call.remove(self, cause)

    def vacate(self, successor: Leg) -> None:
        """The radio has left this SwMI, and another leg keeps its place in the call."""
        self.call.replace(self, successor)
        self.call.detach(self)
        self._free_radio()

    def lose_channel(self, site: Site) -> None:
        if self.radio.site is site:
            self.call.remove(self, DisconnectCause.PRE_EMPTED)

    def user_left(self, user: Identity, cause: int, facilities: tuple[Bits, ...]) -> None:
        if (group := self.group) is not None:
            group.leave(self.radio)  # unlike one that the network puts out, which may return by late entry
        super().user_left(user, cause, facilities)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        call, radio = self.call, self.radio
        self._free_radio()
        gets_groups_release = call.groups and call.is_released and self.hears_group
        is_owed = self.is_known_to_radio and (
            not gets_groups_release or call.history.cleared_by == radio.identity
        )
        if is_owed and call.context.registry.radios.get(radio.identity) is radio:
            if self.told is None:
                self._number()
            self.access.release((radio.site,), radio.identity, call, cause, facilities)

    def _detach(self) -> None:
        if not self.is_released:
            if self.size() or self._is_outside_area():  # no member is left to keep the channel there
                self.call.changed()
            self.call.detach(self)
            self._free_radio()

    def _is_outside_area(self) -> bool:
        if not (hooks := self.call.context.hooks.covers):
            return False
        attempt: Attempt = self.call.attempt if (group := self.group) is None else group.attempt
        return not all(covers(attempt, self.radio.site) for covers in hooks)

    def _free_radio(self) -> None:
        context, identity = self.call.context, self.radio.identity
        if context.radio_legs.get(identity) is self:
            del context.radio_legs[identity]
            if self.colliding is not None:
                context.controller.post_next(self.colliding)
            if context.events.wanted(RadioFreed):
                context.events.publish(RadioFreed(identity))

    @property
    def _site(self) -> tuple[Site]:
        return (self.radio.site,)

    def _tell(self, info: Info) -> None:
        self._number()
        self.access.inform(self._site, self.radio.identity, self.call, info)

    def _name_talker(self, demand: Demand, interrupts: bool = False) -> None:
        self.access.name_talker(self._site, self.radio.identity, self.call, demand, interrupts)
