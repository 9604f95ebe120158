"""A group's part in a call on this SwMI's sites (EN 300 392-2, 14.5.2)."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from swmi.calls.access import Access, Sites
from swmi.calls.events import GroupFreed, PartyLeft
from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.states import LegState
from swmi.calls.values import Attempt, Info, Party
from swmi.codec.bits import Bits
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.mm.model import Outlet, Radio, Site
from swmi.vocabulary.calls import DisconnectCause, Notification, TransmissionGrant

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.setup import Setup


class GroupLeg(Leg):
    """Everything that goes to one group address: to the attached members, and to radios that were told it.

    Its work grows with the number of sites, never with the number of members.
    """

    __slots__ = (
        "_absent",
        "_answers",
        "_context",
        "_dropped",
        "_lacking",
        "_left",
        "_owed",
        "_poll",
        "address",
        "announced",
    )

    def __init__(self, call: "Call", address: Identity, setup: "Setup | None") -> None:
        """Without a `setup` the address is a temporary one, on loan."""
        super().__init__(call, Party(address), setup)
        self.address = address
        self.announced: dict[Site, None] = {}
        """The sites that have been told of the call. Speech goes to those that have its channel."""
        self._dropped: dict[Site, None] = {}
        """Those that lost the call with their last member. They are told when it ends, since a radio may
        have been taken in again by late entry, or have detached before it knew of the call."""
        self._context = call.context
        self._lacking: list[Site] = []
        """The sites that were waiting for a channel when the call last settled."""
        self._owed: dict[Site, Notification] = {}
        """The sites whose late entry waits for the next talker."""
        self._left: dict[Identity, Site] = {}
        self._absent: Counter[Site] = Counter()
        self._poll: Poll | None = None
        self._answers: set[Identity] = set()
        self._context.group_legs[address] = self
        call.add_group(self)

    @property
    def is_temporary(self) -> bool:
        return self.setup is None

    @property
    def attempt(self) -> Attempt:
        return (self.setup or self.call.setup).attempt

    # Who is in it

    @property
    def user(self) -> None:
        return None

    def has_member(self, radio: Radio) -> bool:
        return self.address in radio.groups and radio.identity not in self._left

    def reaches(self, user: Identity) -> bool:
        radio = self._context.registry.radios.get(user)
        return radio is not None and self.has_member(radio) and radio.site in self.announced

    def size(self) -> int:
        group = self._context.registry.groups.get(self.address)
        return group.size - len(self._left) if group else 0

    def sites(self) -> Iterable[Site]:
        if (group := self._context.registry.groups.get(self.address)) is None:
            return ()
        sites: Iterable[Site] = group.sites
        if self._left:
            sites = [site for site, members in group.sites.items() if members > self._absent[site]]
        for covers in self._context.hooks.covers:
            sites = [site for site in sites if covers(self.attempt, site)]
        return tuple(sites)

    def leave(self, radio: Radio) -> None:
        """A member stays attached, and is out of this call."""
        if self.has_member(radio):
            self._left[radio.identity] = radio.site
            self._absent[radio.site] += 1

    def readmit(self, radio: Radio) -> None:
        if (site := self._left.pop(radio.identity, None)) is not None:
            self._absent[site] -= 1

    def _tuned_in(self) -> list[Radio]:
        """The radios with a leg of their own that listen on this address."""
        return [
            leg.radio for leg in self.call.legs if leg.radio and leg.told and leg.told.address == self.address
        ]

    def _wanted(self) -> tuple[Site, ...]:
        return *self.sites(), *[radio.site for radio in self._tuned_in()]

    # Set-up and late entry

    def summon(self) -> None:
        """Calls the members so that they can be polled. They hear nothing until it is connected."""
        self._announce_to_new_sites(None)

    def connected(self, previous: LegState) -> None:
        was_summoned = bool(self.announced)
        self._announce_to_new_sites(None)
        if was_summoned and (holder := self.call.floor.holder) is not None:
            self.floor_granted(holder, None)
        if not self.is_temporary:
            self._await_late_entry()

    def settled(self) -> None:
        if self.is_connected and self.told is not None:
            self._announce_to_new_sites(Notification.LATE_ENTRY_BROADCAST)

    def _announce_to_new_sites(self, late_entry: Notification | None) -> None:
        channels, known = self.call.channels, self.announced
        # A site that gets no channel back after a silence must still hear how the call goes on and ends.
        self.announced = {site: None for site in self._wanted() if site in known or not channels.lacks(site)}
        if self.announced == known and not (self._lacking or channels.awaited):
            return
        self._drop_sites([site for site in known if site not in self.announced])
        lacked, self._lacking = self._lacking, list(channels.awaited)
        if not self.is_temporary:
            new = [site for site in self.announced if site not in known]
            new += [
                site
                for site in lacked
                if site in known and site in self.announced and site in channels.granted
            ]
            self._announce(new, late_entry)

    def _drop_sites(self, sites: list[Site]) -> None:
        """Members outside the call's area hear it only while a caller there keeps it on their site."""
        group = self._context.registry.groups.get(self.address)
        listening = [site for site in sites if group and group.sites.get(site, 0) > self._absent[site]]
        self._release(listening, self.address, DisconnectCause.SWMI_REQUESTED)
        self._dropped |= dict.fromkeys(site for site in sites if site not in listening)

    def _await_late_entry(self) -> None:
        self.call.start_timer(timers.LATE_ENTRY, self._repeat_set_up, key=self)

    def _repeat_set_up(self) -> None:
        notification: Notification | None = Notification.LATE_ENTRY_BROADCAST
        for hook in self._context.hooks.late_entry:
            notification = hook(self.call, self.address)
        if notification is not None:
            self._announce(self.announced, notification)
            self._await_late_entry()

    def _announce(self, sites: Sites, late_entry: Notification | None) -> None:
        call, attempt = self.call, self.attempt
        holder = call.floor.holder if self.is_connected else None
        if late_entry is not None and holder is None:
            # Real radios take its "not granted" for a refusal, and block their talk buttons.
            self._owed |= dict.fromkeys(sites, late_entry)
            return
        grant = TransmissionGrant.GRANTED_TO_ANOTHER_USER if holder else TransmissionGrant.NOT_GRANTED
        calling = attempt.calling if late_entry is None else holder.party if holder else None
        notification = attempt.notification if late_entry is None else late_entry
        for access, share in self._context.accesses.split(sites):
            # The call may have been modified, or made more urgent, since it was set up.
            current = attempt._replace(
                basic_service=call.basic_service if self.is_connected else attempt.basic_service,
                priority=max(call.priority, attempt.priority),
            )
            access.offer(share, self.address, call, current, calling, notification, grant)

    # The running call

    def _accesses(self) -> Iterable[tuple[Access, Sites]]:
        return self._context.accesses.split(self.announced)

    def interrupt(self, demand: Demand) -> None:
        for access, sites in self._accesses() if self.is_connected else ():
            access.name_talker(sites, self.address, self.call, demand, interrupts=True)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        for access, sites in self._accesses():
            access.name_talker(sites, self.address, self.call, demand)
        if self._owed:
            owed, self._owed = self._owed, {}
            for site, notification in owed.items():
                self._announce([site] if site in self.announced else [], notification)

    def floor_ceased(self, talker: Party) -> None:
        for access, sites in self._accesses():
            access.cease(sites, self.address, self.call, self.call.may_talk(None))

    def pause(self, is_paused: bool) -> None:
        for access, sites in self._accesses():
            access.pause(sites, self.address, self.call, is_paused)

    def ways_in(self) -> Iterable[Outlet]:
        granted, identifier = self.call.channels.granted, self.call.identifier
        return [site.link.outlet(self.address, identifier) for site in self.announced if site in granted]

    def inform(self, info: Info, to: Identity | None = None) -> None:
        sites = self.announced if to is None else (self._context.registry.radios[to].site,)
        for access, share in self._context.accesses.split(sites):
            access.inform(share, to or self.address, self.call, info)

    # Leaving

    def user_left(self, user: Identity, cause: int, facilities: tuple[Bits, ...]) -> None:
        self.leave(self._context.registry.radios[user])
        self._context.events.publish(PartyLeft(self.call, Party(user), cause))
        self._context.groups.review(self.call, cause)

    def lose_channel(self, site: Site) -> None:
        if self.announced.pop(site, False) is None:
            self._release((site,), self.address, DisconnectCause.PRE_EMPTED)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        context, self._poll = self._context, None
        self.call.stop_timer((self, timers.POLL))
        del context.group_legs[self.address]
        if self.is_temporary:
            context.temporary_addresses.give_back(self.address.ssi)
        elif context.events.wanted(GroupFreed):
            context.events.publish(GroupFreed(self.address))
        if self._lacking:  # a caller need not have had a channel, or its site has only just won one
            self.announced |= dict.fromkeys(site for site in self._wanted() if site in self._lacking)
        sites = self.announced | self._dropped
        shared = [] if self.call.is_released else [site for site in sites if self._is_shared(site)]
        self._release([site for site in sites if site not in shared], self.address, cause)
        for site in shared:
            for radio in site.radios.values():
                if self.has_member(radio) and not self._stays(radio):
                    self._release((site,), radio.identity, cause)

    def _is_shared(self, site: Site) -> bool:
        """Whether a radio there may stay in the call, and would take the group's release for its own."""
        radios = (
            leg.radio for leg in self.call.audience() if leg.radio is not None and leg.radio.site is site
        )
        tuned_in = self._tuned_in()
        return any(radio in tuned_in or self.has_member(radio) for radio in radios) or any(
            group.is_connected and not group.is_temporary and site in group.announced
            for group in self.call.groups
        )

    def _stays(self, radio: Radio) -> bool:
        # One whose leg is in another call may have turned from that to this one without a word.
        leg = self._context.radio_legs.get(radio.identity)
        has_own_leg = leg is not None and leg.call is self.call and leg.is_known_to_radio
        return has_own_leg or listening_group(self.call, radio) is not None

    def _release(self, sites: Sites, address: Identity, cause: int) -> None:
        for access, share in self._context.accesses.split(sites):
            access.release(share, address, self.call, cause)

    # Polling

    def poll(self, poll: Poll) -> None:
        self._report_poll()
        self._poll, self._answers = poll, set()
        if self._polled():
            self.call.start_timer(timers.POLL, self._report_poll, key=(self, timers.POLL))
            self.inform(Info(asks_poll=True))
        else:
            self._report_poll()

    def poll_answered(self, radio: Radio) -> None:
        if (
            self._poll is not None
            and self.has_member(radio)
            and radio.identity != self.attempt.calling.identity
        ):
            self._answers.add(radio.identity)
            if len(self._answers) >= self._polled():
                self._report_poll()

    def _polled(self) -> int:
        return self.size() - self.reaches(self.attempt.calling.identity)

    def _report_poll(self) -> None:
        poll, self._poll = self._poll, None
        if poll is not None:
            self.call.stop_timer((self, timers.POLL))
            poll.report(self, len(self._answers), max(self._polled(), len(self._answers)))


def listening_group(call: "Call", radio: Radio) -> GroupLeg | None:
    """The group through which a member is in the call."""
    return next((group for group in call.groups if group.is_connected and group.has_member(radio)), None)
