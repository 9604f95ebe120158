"""The one interface behind which a radio, a group, another SwMI and a telephone look alike."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, ClassVar

from swmi.calls.states import LEG_STATES, LegState
from swmi.calls.values import NO_NEWS, Attempt, Info, Party, View
from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Outlet, Radio, Site
from swmi.vocabulary.calls import BasicService, DisconnectCause, TransmissionGrant

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.floor import Demand
    from swmi.calls.group_leg import GroupLeg
    from swmi.calls.poll import Poll
    from swmi.calls.setup import Setup

_IDLE, _ACTIVE, _RELEASED = LegState.IDLE, LegState.ACTIVE, LegState.RELEASED


class Leg:
    """Call control calls these methods, in its own task. A leg passes on those that mean something to it.

    A leg that another controller drives answers with commands: see `Context.command`.
    """

    __slots__ = (
        "__weakref__", "call", "is_connected", "is_released", "outlets", "party", "setup", "state", "told",
    )  # fmt: skip

    CARRIES_DUPLEX: ClassVar[bool] = True

    radio: Radio | None = None
    """The radio on our sites that it leads to."""
    peer: Mni | None = None
    """The other SwMI that it leads to."""

    def __init__(self, call: "Call", party: Party, setup: "Setup | None" = None) -> None:
        self.call = call
        self.party = party
        self.setup = setup
        """What it was called for."""
        self.state = _IDLE
        self.is_connected = False
        """Only a connected leg has a part in the floor and the traffic."""
        self.is_released = False
        self.told: View | None = None
        """The view that it last sent. None until it has been connected."""
        self.outlets: tuple[Outlet, ...] | None = None
        """Where its traffic goes, from `Call.keep_outlets` until the call next changes."""

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.party}"

    def advance(self, event: str) -> None:
        state = self.state = LEG_STATES[self.state, event]
        self.is_connected, self.is_released = state is _ACTIVE, state is _RELEASED
        if self.call.transmitting:
            self.call.forget_outlets()

    def abort(self) -> None:
        self.call.abort()

    # Who is behind it

    @property
    def user(self) -> Identity | None:
        """The one user behind it. None if there may be several."""
        return self.party.identity

    @property
    def acting(self) -> "Leg":
        """Itself; or the leg that took over its connection when the call became a group call."""
        return self

    def sites(self) -> Iterable[Site]:
        """Where on this SwMI it needs a traffic channel."""
        return ()

    def size(self) -> int:
        """How many parties it has in the call, as far as this SwMI knows."""
        return 1

    def reaches(self, user: Identity) -> bool:
        """Whether this SwMI knows `user` to be in the call through this leg."""
        return self.party.identity == user

    def has_owner(self, user: Identity) -> bool:
        """Whether that user of this leg owns the call."""
        return user == self.call.owner

    def claim(self, user: Identity) -> None:
        """The user is behind this leg now, wherever it was before."""

    def disclaim(self, user: Identity) -> None:
        """The user has turned up behind another leg."""

    # Towards the caller

    def proceeding(self) -> None: ...

    def queued(self) -> None: ...

    def prolong_set_up(self) -> None:
        """The set-up has taken nearly as long as a radio waits, and goes on."""

    def alerting(self) -> None: ...

    def redirect(self, attempt: Attempt) -> None:
        """Ends the call here, and has the caller's SwMI make this attempt in its place, if it can."""
        self.call.clear(DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE)

    def join_by_itself(self, group: "GroupLeg", attempt: Attempt) -> bool:
        """Its group has a call. True: it has its own procedure for joining that, and has followed it."""
        return False

    def moved(self, previous: "Call") -> None:
        """It has left `previous` for `self.call`."""

    # Towards the called party

    def offer(self, setup: "Setup") -> None: ...

    def ringing(self) -> None:
        """Its party has been alerted."""

    # Towards everybody

    @property
    def is_ready(self) -> bool:
        """Whether it can be connected together with its call."""
        return True

    def connected(self, previous: LegState) -> None:
        """It is in the call from now on, and is to pass on `self.told`."""

    def view(self) -> View:
        """What its parties should know of the call now."""
        call, holder = self.call, self.call.floor.holder
        talker = None if holder is None else holder.party
        return View(call.identifier, call.group, call.basic_service, call.duplex, call.owner, talker)

    def update(self, told: View, view: View, news: Info) -> None:
        """Signals the difference between two views, and `news` with it."""
        if told.owner != view.owner:
            for user in (told.owner, view.owner):
                if user is not None and self.call.leg_of(user) is self:
                    self.inform(Info(is_owner=user == view.owner), user)
        if told.basic_service != view.basic_service or told.duplex != view.duplex:
            news = news._replace(is_modified=True)
        if news != NO_NEWS:
            self.inform(news)
        if told.talker != view.talker:
            if (holder := self.call.floor.holder) is not None:
                self.floor_granted(holder, None)
            elif told.talker is not None and told.duplex == view.duplex:
                self.floor_ceased(told.talker)

    def settled(self) -> None:
        """The call has changed, and its channels have been allocated anew."""

    def inform(self, info: Info, to: Identity | None = None) -> None:
        """For all of its parties, or for the one user `to`."""

    def floor_granted(self, demand: "Demand", interrupted: "Demand | None") -> None: ...

    def floor_ceased(self, talker: Party) -> None: ...

    def cut_off(self, talker: Party) -> None:
        """Its talker loses the floor unasked, and nobody follows."""
        self.floor_ceased(talker)

    def floor_answered(self, demand: "Demand", grant: TransmissionGrant) -> None:
        """This leg's demand was queued or refused."""

    def demand_ended(self, demand: "Demand") -> None:
        """This leg's demand neither waits nor talks any more."""

    def pause(self, is_paused: bool) -> None:
        """The call waits for resources, or goes on."""

    def poll(self, poll: "Poll") -> None:
        """Asks its parties whether they are there, and reports to `poll`, at once or later."""
        poll.report(self, 1, 1)

    def inclusion_ended(self, setup: "Setup", cause: int | None) -> None:
        """It was asked to bring in its members of an included group. None: the inclusion has succeeded."""

    def lose_channel(self, site: Site) -> None:
        """A more urgent call has taken that site's channel, and this call goes on elsewhere."""

    def user_left(self, user: Identity, cause: int, facilities: tuple[Bits, ...]) -> None:
        """One of its users has hung up, who does not own the call."""
        self.call.remove(self, cause, facilities)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        """The last that it hears, whoever ended it. The whole call has ended if `call.is_released`."""

    # Traffic

    @property
    def has_channel(self) -> bool:
        """Whether its parties have a way to send any."""
        return True

    def traffic(self, payload: bytes) -> None: ...

    def ways_in(self) -> Iterable[Outlet]:
        """What takes traffic to its parties until the call changes. A leg may know shorter ways."""
        return (self.traffic,)

    def find_outlets(self, is_audible: bool = True) -> tuple[Outlet, ...]:
        """Where its own traffic goes: nowhere, unless it may transmit. What is not audible goes to SwMIs."""
        call, holder = self.call, self.call.floor.holder
        if not (self.is_connected and (call.duplex or (holder is not None and holder.leg is self))):
            return ()
        others = (leg for leg in call.legs if leg is not self and leg.is_connected)
        return tuple([way for leg in others if is_audible or leg.peer is not None for way in leg.ways_in()])

    # Towards the SwMI that controls the call, when this leg is `call.upstream`

    def answered(self) -> None:
        """The called party has answered, and waits for `Call.connect`."""

    def caller_joined(self, caller: "Leg", attempt: Attempt) -> None:
        """Another party here calls the group while its call is being set up."""

    def caller_left(self, cause: int) -> None:
        """One of our callers has given up while the call is being set up."""

    def request_floor(self, demand: "Demand") -> None: ...

    def cease_floor(self, party: Party) -> None:
        """Ends a transmission, or withdraws a demand."""

    def request_modification(self, basic_service: BasicService, duplex: bool) -> None:
        """A party here wants another bearer for an individual call."""

    def request_control(self, then: Callable[[], object]) -> None:
        """Asks for the control of the call. `then` finds the outcome in `call.upstream`."""
        then()
