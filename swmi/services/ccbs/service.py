"""The `ccbs` controller: its parts, and where each PDU and each change in a user goes."""

from dataclasses import dataclass

from swmi.calls.events import GroupFreed, InclusionEnded, PartyLeft, RadioFreed
from swmi.core.events import UnexpectedEvent
from swmi.core.identity import Identity, Mni
from swmi.delivery.facilities import Facility
from swmi.mm.events import RadioDeregistered, RadioMoved, RadioRegistered
from swmi.pdu.ccbs import BetweenSwmis, CcbsCancel, CcbsList, CcbsPdu, CcbsRequest
from swmi.pdu.ccbs_values import UserAState
from swmi.pdu.ss import SsActionNotSupported, SsPdu, SsType
from swmi.services.areas import Areas
from swmi.services.ccbs.calls import Calls
from swmi.services.ccbs.channels import Channels
from swmi.services.ccbs.messages import Signal
from swmi.services.ccbs.migration import Migration
from swmi.services.ccbs.originating import Request
from swmi.services.ccbs.public_network import PublicNetwork
from swmi.services.ccbs.queue_a import Originating
from swmi.services.ccbs.queue_b import Terminating
from swmi.services.ccbs.retention import Retention
from swmi.services.ccbs.settings import CcbsSettings
from swmi.services.ccbs.signalling import Signalling
from swmi.services.ccbs.terminating import Monitor
from swmi.services.ccbs.users import User, Users
from swmi.services.host import Host


@dataclass(frozen=True, slots=True)
class QueuedRequest:
    """One end of a request. If both its users are in one SwMI, that has both ends."""

    user_a: str
    user_b: str
    ccbsi: int
    role: str
    """`originating`, `terminating` or `group controlling`."""
    state: str
    """As the standard names it, such as `CCBS-Invoked-User-A`."""
    age: float
    """Seconds since this SwMI got it."""


class Ccbs:
    def __init__(self, host: Host, settings: CcbsSettings) -> None:
        runtime, events = host.runtime, host.events
        self.controller = runtime.controller("ccbs")
        self.events = events
        self.control = host.control
        self.facilities = host.facilities
        self.isiss = host.isiss
        self.areas = host.find(Areas)
        self.settings = settings
        host.facilities.register(SsType.CCBS, self.controller, self.received, takes="all")

        self.users = Users(host, PublicNetwork(self, host.gateway))
        self.retention = Retention(self)
        self.originating = Originating(self)
        self.terminating = Terminating(self)
        self.signalling = Signalling(self)
        self._migration = Migration(self)
        self.channels = Channels(self)
        self._calls = calls = Calls(self, host)
        self._is_in_use = False

        # These run in call control's task, and post only what concerns a user of CCBS.
        events.subscribe(RadioRegistered, lambda event: self._watch(event.radio.identity))
        events.subscribe(RadioRegistered, self._watch_place)
        events.subscribe(RadioMoved, self._watch_place)
        events.subscribe(PartyLeft, lambda event: self._watch(event.party.identity))
        events.subscribe(InclusionEnded, lambda event: self._watch(event.setup.attempt.called.identity))
        events.subscribe(GroupFreed, lambda event: self._watch(event.group))
        self.controller.subscribe(RadioDeregistered, self._deregistered)

        runtime.count("CCBS retained calls", self.retention.__len__)
        runtime.count("CCBS requests", self.originating.__len__)
        runtime.count("CCBS monitors", self.terminating.__len__)
        runtime.count("CCBS connections", self.signalling.__len__)
        runtime.count("CCBS calls", calls.__len__)

    def come_into_use(self) -> None:
        """Until the first request or CCBS call, other calls pay next to nothing for the service."""
        if not self._is_in_use:
            self._is_in_use = True
            self.events.subscribe(RadioFreed, lambda event: self._watch(event.radio))
            self._calls.watch()

    def requests(self) -> list[QueuedRequest]:
        """Every queue A and then every queue B, each oldest first."""
        return [self._view(end) for end in (*self.originating, *self.terminating)]

    def is_available(self, user: User, as_user_b: bool = False) -> bool:
        """Neither busy nor CCBS busy, so that a user's own recall goes first (5.6.2); and with a channel.

        One that lacks only the channel is served again when its site has one (5.4.3.1.2.9, 5.4.4.2.4).
        """
        if not self.users.is_free(user) or self.originating.is_ccbs_busy(user):
            return False
        if not (has_channel := self.channels.has_one(user, as_user_b)):
            self.channels.wait_for_one(user)
        return has_channel

    def review(self, user: User) -> None:
        """The user may have become available, or ceased to be."""
        self.controller.post(self._serve, user)

    def freed(self, user: User) -> None:
        self._serve(user)
        if (queue := self.terminating.queues.get(user)) is not None:
            queue.user_freed()

    def from_user(self, user: User, pdu: object) -> bool:
        """False if it is nothing that user A sends."""
        match pdu:
            case CcbsRequest():
                self.originating.request(user, pdu)
            case CcbsCancel():
                self.originating.cancel(user, pdu)
            case CcbsList():
                self.originating.list_requests(user, pdu)
            case _:
                return False
        return True

    def received(self, facility: Facility) -> None:
        pdu, sender, swmi = facility.pdu, facility.sender, facility.swmi
        if swmi is not None:
            if isinstance(pdu, BetweenSwmis):
                self.signalling.arrived(swmi, pdu)
            elif not self._migration.received(swmi, pdu):
                self.ignore(pdu, swmi)
        elif sender is not None and not self.from_user(User(sender), pdu):
            if isinstance(pdu, CcbsPdu):  # EN 300 392-9, 8.2
                refusal = SsActionNotSupported(ss_type=SsType.CCBS, requested_ss_pdu_type=pdu.ss_pdu_type)
                self.facilities.send(sender, refusal, facility.call)
            self.ignore(pdu, sender)

    def ignore(self, pdu: SsPdu, source: Mni | Identity) -> None:
        self.events.publish(UnexpectedEvent("CCBS", "IDLE", pdu.NAME, str(source)))

    def _serve(self, user: User) -> None:
        if self.is_available(user):  # 5.4.3.1.2.9
            self.originating.signal(user, Signal.USER_A_FREE, UserAState.WAIT_USER_A_FREE)
        if (queue := self.terminating.queues.get(user)) is not None:
            queue.process()

    def _watch(self, identity: Identity) -> None:
        queues_a, queues_b = self.originating.queues, self.terminating.queues
        if (queues_a or queues_b) and ((user := User(identity)) in queues_a or user in queues_b):
            self.controller.post(self.freed, user)

    def _watch_place(self, event: RadioRegistered | RadioMoved) -> None:
        queues_a, queues_b = self.originating.queues, self.terminating.queues
        if not (queues_a or queues_b):
            return
        if (user := User(event.radio.identity)) in queues_a or user in queues_b:
            self.review(user)
        if (queue := queues_b.get(user)) is not None:
            for monitor in queue.monitors:
                if (request := self.originating.find(monitor.user_a, monitor.ccbsi)) is not None:
                    self.controller.post(request.handle, Signal.USER_B_MOVED)

    def _deregistered(self, event: RadioDeregistered) -> None:
        """A radio that is switched off forgets its requests. One that is out of reach may come back."""
        user = User(event.radio.identity)
        if event.reason in ("switched off", "switched on again"):
            self.originating.signal(user, Signal.USER_A_SWITCHED_OFF)
            for call in self.retention.take_all(user):
                self.retention.forget(call)
        elif event.reason != "migrated":
            self.originating.signal(user, Signal.USER_A_UNREACHABLE, UserAState.WAIT_USER_A_ANSWER)
        self._serve(user)

    def _view(self, end: Request | Monitor) -> QueuedRequest:
        role, state = "originating", "CCBS-" + end.state.name.title().replace("_", "-")
        if isinstance(end, Monitor):
            role = "terminating"
            if self.users.is_group(end.user_b):
                role, state = "group controlling", state.replace("User-B", "Group")
        age = self.controller.now() - end.started_at
        return QueuedRequest(str(end.user_a), str(end.user_b), end.ccbsi, role, state, age)
