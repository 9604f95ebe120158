"""A group's part in a call on this SwMI's sites (EN 300 392-2, 14.5.2)."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.cmce.poll import Poll
from swmi.cmce.radio_leg import RadioLeg
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.mm.model import Radio, Site, broadcast
from swmi.pdu.cmce import DInfo, DTxCeased, DTxContinue, DTxGranted, DTxInterrupt, DTxWait
from swmi.pdu.cmce_values import DisconnectCause, Notification, TransmissionGrant

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl


class GroupLeg(Leg):
    """Everything that goes to one group address: to the attached members, and to radio legs that follow it.

    Its work grows with the number of sites, never with the number of members.
    """

    __slots__ = (
        "_absent",
        "_answers",
        "_lacking",
        "_left",
        "_poll",
        "address",
        "control",
        "covered",
        "is_temporary",
    )

    def __init__(self, control: "CallControl", address: Identity, is_temporary: bool = False) -> None:
        super().__init__(Party(address))
        self.control = control
        self.address = address
        self.is_temporary = is_temporary
        """The address is on loan, and has followers only."""
        self.covered: dict[Site, None] = {}
        """The sites that have been told of the call. Speech goes to those that have its channel."""
        self._lacking: list[Site] = []
        self._left: dict[Identity, Site] = {}
        self._absent: Counter[Site] = Counter()
        self._poll: Poll | None = None
        self._answers: set[Identity] = set()
        control.group_legs[address] = self

    # Who is in it

    def has_member(self, radio: Radio) -> bool:
        return self.address in radio.groups and radio.identity not in self._left

    def reaches(self, user: Identity) -> bool:
        radio = self.control.registry.radios.get(user)
        return radio is not None and self.has_member(radio) and radio.site in self.covered

    def size(self) -> int:
        group = self.control.registry.groups.get(self.address)
        return group.size - len(self._left) if group else 0

    def sites(self) -> Iterable[Site]:
        group, covers = self.control.registry.groups.get(self.address), self.control.hooks.covers
        return [
            site
            for site, members in (group.sites.items() if group else ())
            if members > self._absent[site]
            and all(hook(self.setup or self.call.setup, site) for hook in covers)
        ]

    def leave(self, radio: Radio) -> None:
        """A member stays attached, and is out of this call."""
        if self.has_member(radio):
            self._left[radio.identity] = radio.site
            self._absent[radio.site] += 1

    def readmit(self, radio: Radio) -> None:
        if (site := self._left.pop(radio.identity, None)) is not None:
            self._absent[site] -= 1

    def _followers(self) -> list[RadioLeg]:
        return [leg for leg in self.call.legs if isinstance(leg, RadioLeg) and leg.follows is self]

    def _wanted(self) -> tuple[Site, ...]:
        return *self.sites(), *(leg.radio.site for leg in self._followers())

    # Set-up and late entry

    def offer(self, setup: Setup) -> None:
        self.control.groups.offered(setup)

    def summon(self) -> None:
        """Calls the members so that they can be polled. They hear nothing until it is connected."""
        self._extend(is_late=False)

    def connected(self) -> None:
        self._extend(is_late=False)
        if not self.is_temporary:
            self._await_late_entry()

    def sites_changed(self) -> None:
        if self.is_connected:
            self._extend(is_late=True)

    def _extend(self, is_late: bool) -> None:
        call, known = self.call, self.covered
        # One that gets no channel back after a silence must still hear how the call goes on and ends.
        self.covered = {
            site: None
            for site in self._wanted()
            if site in call.sites or site in known or not call.holds_channels
        }
        self._dismiss([site for site in known if site not in self.covered])
        lacked, self._lacking = self._lacking, list(call.awaited_sites)
        if not self.is_temporary:
            new = [site for site in self.covered if site not in known]
            new += [site for site in lacked if site in known and site in self.covered and site in call.sites]
            self._announce(new, Notification.LATE_ENTRY_BROADCAST if is_late else None)

    def _dismiss(self, sites: list[Site]) -> None:
        """Members outside the call's area hear it only while a caller there keeps it on their site."""
        group = self.control.registry.groups.get(self.address)
        if sites and group is not None:
            listening = [site for site in sites if group.sites.get(site, 0) > self._absent[site]]
            broadcast(listening, self.address, downlink.release(self.call, DisconnectCause.SWMI_REQUESTED))

    def _await_late_entry(self) -> None:
        self.call.start_timer(timers.LATE_ENTRY, self._repeat_set_up, key=self)

    def _repeat_set_up(self) -> None:
        notification: Notification | None = Notification.LATE_ENTRY_BROADCAST
        for hook in self.control.hooks.late_entry:
            notification = hook(self.call, self.address)
        if notification is not None:
            self._announce(self.covered, notification)
            self._await_late_entry()

    def _announce(self, sites: Collection[Site], late_entry: Notification | None) -> None:
        if not sites:
            return
        call = self.call
        setup, holder = self.setup or call.setup, call.floor.holder if self.is_connected else None
        grant = TransmissionGrant.GRANTED_TO_ANOTHER_USER if holder else TransmissionGrant.NOT_GRANTED
        if late_entry is not None:
            talker = holder.party if holder else None
            pdu = downlink.setup(setup, grant, talker, late_entry)
        else:
            pdu = downlink.setup(setup, grant, setup.calling, setup.notification)
        # The call may have been modified, or made more urgent, since it was set up.
        pdu = pdu.replace(
            basic_service_information=call.basic_service if self.is_connected else setup.basic_service,
            call_priority=max(call.priority, setup.priority),
        )
        broadcast(sites, self.address, pdu)

    # The running call

    def send(self, pdu: Pdu) -> None:
        broadcast(self.covered, self.address, pdu)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        if interrupted is not None:  # EN 300 392-3-3, figure E.24, note 4
            self.send(downlink.talker(DTxInterrupt, self.call, demand))
        self.send(downlink.talker(DTxGranted, self.call, demand))

    def floor_ceased(self, demand: Demand) -> None:
        permission = downlink.permission(self.call)
        self.send(DTxCeased(call_identifier=self.call.identifier, transmission_request_permission=permission))

    def paused(self) -> None:
        self.send(DTxWait(call_identifier=self.call.identifier))

    def resumed(self) -> None:
        self.send(DTxContinue(call_identifier=self.call.identifier, continue_=1))

    def traffic(self, payload: bytes) -> None:
        for site in self.covered:
            if site in self.call.sites:
                site.link.send_traffic(self.address, self.call.identifier, payload)

    def inform(self, info: Info, to: Identity | None = None) -> None:
        if to is None:
            self.send(downlink.info(self.call, info))
        else:
            self.control.registry.radios[to].send(downlink.info(self.call, info))

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        self.call.stop_timer(self)
        self.call.stop_timer((self, timers.POLL))
        self.control.groups.forget(self)
        if self._lacking:  # a caller need not have had a channel, or its site has only just won one
            self.covered |= dict.fromkeys(site for site in self._wanted() if site in self._lacking)
        # A member that has left may have been taken in again by late entry, which nobody tells us.
        deserted = (site for site in self._left.values() if site not in self.covered)
        broadcast(self.covered | dict.fromkeys(deserted), self.address, downlink.release(self.call, cause))

    def spare(self, follower: RadioLeg) -> None:
        """The group is about to leave a call in which `follower` stays."""
        site, follower.follows = follower.radio.site, None
        if site in self.covered:
            self.release_singly(site, DisconnectCause.SWMI_REQUESTED)

    def release_singly(self, site: Site, cause: int, stays: Callable[[Radio], object] | None = None) -> None:
        """For a site where a radio stays in the call, and would take the group's D-RELEASE for its own."""
        del self.covered[site]
        release = downlink.release(self.call, cause)
        for radio in filter(self.has_member, site.radios.values()):
            leg = self.control.radio_legs.get(radio.identity)
            # One whose leg is in another call may have turned from that to this one without a word.
            has_own_leg = leg is not None and leg.call is self.call and leg.is_known_to_radio
            if not (has_own_leg or (stays and stays(radio))):
                radio.send(release)

    # Polling

    def poll(self, poll: Poll) -> None:
        self._report_poll()
        self._poll, self._answers = poll, set()
        if self._polled():
            self.call.start_timer(timers.POLL, self._report_poll, key=(self, timers.POLL))
            self.send(DInfo(call_identifier=self.call.identifier, poll_request=1))
        else:
            self._report_poll()

    def poll_answered(self, radio: Radio) -> None:
        if self._poll is not None and self.has_member(radio) and radio.identity != self._asker():
            self._answers.add(radio.identity)
            if len(self._answers) >= self._polled():
                self._report_poll()

    def _asker(self) -> Identity:
        return (self.setup or self.call.setup).calling.identity

    def _polled(self) -> int:
        return self.size() - self.reaches(self._asker())

    def _report_poll(self) -> None:
        poll, self._poll = self._poll, None
        if poll is not None:
            self.call.stop_timer((self, timers.POLL))
            poll.report(self, len(self._answers), max(self._polled(), len(self._answers)))
