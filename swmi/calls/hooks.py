"""The named points at which call control asks services and the ISI, and the verdicts that they give.

A hook runs in call control's task and answers at once. It changes nothing in a call.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeVar

from swmi.calls.values import Attempt, Info, Party, RestorationRequest, ShortMessage
from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio, Site
from swmi.vocabulary.calls import DisconnectCause, Notification

if TYPE_CHECKING:
    from swmi.calls.call import Call
    from swmi.calls.floor import Demand
    from swmi.calls.leg import Leg
    from swmi.calls.setup import Setup

Hook = TypeVar("Hook")
Facilities = tuple[Bits, ...]


@dataclass(frozen=True, slots=True)
class Verdict:
    """As it is, it lets the set-up pass."""

    _: KW_ONLY
    notice: Info | None = None
    """For the calling user."""
    used: str | None = None
    """A service's name, for the call's record."""


@dataclass(frozen=True, slots=True)
class Amend(Verdict):
    """The set-up goes on to the next hook with this attempt."""

    attempt: Attempt


@dataclass(frozen=True, slots=True)
class Divert(Verdict):
    """The set-up is routed anew with this attempt, from the first hook."""

    attempt: Attempt


@dataclass(frozen=True, slots=True)
class Refuse(Verdict):
    cause: DisconnectCause
    facilities: Facilities = ()
    """SS PDUs for the calling user."""


@dataclass(frozen=True, slots=True)
class Hold(Verdict):
    """The set-up waits until the service gives another verdict, with `Commands.decide`."""


class Point(list[Hook]):
    """The hooks of one point, in the order of invocation."""

    def __init__(self) -> None:
        self._orders: list[float] = []

    def add(self, hook: Hook, order: float = 0) -> None:
        place = bisect_right(self._orders, order)
        self._orders.insert(place, order)
        self.insert(place, hook)


class Hooks:
    def __init__(self) -> None:
        self.screen: Point[Callable[[Setup], Amend | Refuse | None]] = Point()
        """Asked once about every set-up, before it opens, joins or extends a call."""
        self.before_routing: Point[Callable[[Setup], Verdict | None]] = Point()
        """Asked about every set-up, and again whenever it is diverted."""
        self.is_reserved: Point[Callable[[Setup], bool]] = Point()
        """Whether the called radio, though free, is kept for another call."""
        self.on_failure: Point[Callable[[Setup, int], Divert | Refuse | Hold | None]] = Point()
        """The called party was not reached, for this cause."""
        self.covers: Point[Callable[[Attempt, Site], bool]] = Point()
        """Whether a call to a group extends to the members on this site. All must agree."""
        self.covers_swmi: Point[Callable[[Attempt, Mni], bool]] = Point()
        """The same, for another SwMI."""
        self.late_entry: Point[Callable[[Call, Identity], Notification | None]] = Point()
        """A group's invitation is due to be repeated: with this notification, or with None never again."""
        self.at_clearing: Point[Callable[[Leg, int, Facilities], Facilities]] = Point()
        """Revises the SS PDUs for the message that clears a caller whose set-up has failed."""
        self.confirms_clearing: Point[Callable[[Facilities], bool]] = Point()
        """Whether a radio is to confirm a clearing message with these SS PDUs: D-DISCONNECT, on the air."""
        self.at_second_set_up: Point[Callable[[Radio, Facilities], Facilities]] = Point()
        """Answers the SS PDUs of a set-up that is refused because its radio has a call already."""
        self.restricts_identity: Point[Callable[[Radio, int], bool | None]] = Point()
        """Whether a radio's identity is hidden, given the CLIR control that it sent. None: as it asks."""
        self.presents: Point[Callable[[Radio, Party], Party]] = Point()
        """The calling party as this called radio is to see it."""
        self.message_target: Point[Callable[[ShortMessage], Party]] = Point()
        """Whom short data or a status is to reach."""
        self.needs_call: Point[Callable[[Call], bool]] = Point()
        """Whether a service needs the call to stay as it is: neither handed over nor merged."""
        self.needs_leg: Point[Callable[[Leg], bool]] = Point()
        """Whether a service owes an answer that only this leg to another SwMI can carry."""

        # For the accesses

        self.route: Point[Callable[[Setup], Leg | DisconnectCause | None]] = Point()
        """Makes the leg to a party that is not on our sites. For a group, that leg controls the call."""
        self.group_set_up: Point[Callable[[Call, Setup], None]] = Point()
        """One of our groups is brought into a call. The ISI adds its legs, and holds the connection."""
        self.before_grant: Point[Callable[[Call, Demand], bool]] = Point()
        """False holds the grant back until `Floor.proceed` or `Floor.refuse`."""
        self.restore_in_group: Point[Callable[[RestorationRequest], bool]] = Point()
        """A radio restores a group's call that it had in another SwMI. True takes the request over."""
        self.restore_by_identifier: Point[Callable[[RestorationRequest], bool]] = Point()
        """The same for any other call, which only the radio's previous SwMI can find."""
