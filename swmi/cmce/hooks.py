"""The named points at which call control asks services and the ISI.

A hook runs in call control's task and answers at once. It may read its own controller's state;
to change that, it posts to its controller.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING

from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Party, Setup
from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio, Site
from swmi.pdu.cmce import UCallRestore
from swmi.pdu.cmce_values import DisconnectCause, Notification
from swmi.pdu.mle import URestore

if TYPE_CHECKING:
    from swmi.cmce.call import Call


class Routing(Enum):
    HELD = auto()
    """The service keeps the set-up, and will command `Router.resume` or `Router.fail`."""
    DIVERTED = auto()
    """The service has called `Router.divert`, and routing starts again."""


Verdict = DisconnectCause | Routing | None
"""A cause refuses the set-up; None lets it pass."""


@dataclass
class Hooks:
    screen: list[Callable[[Setup], DisconnectCause | None]] = field(default_factory=list)
    """Asked once about every set-up, before it opens, joins or extends a call. May change it."""
    before_routing: list[Callable[[Setup], Verdict]] = field(default_factory=list)
    """Asked in order about every set-up, inclusions too. May change it."""
    stands_alone: list[Callable[[Setup], bool]] = field(default_factory=list)
    """Whether a set-up to a group must have a call of its own, rather than join a running one."""
    route: list[Callable[[Setup], Leg | DisconnectCause | None]] = field(default_factory=list)
    """Makes the leg to a party that is not on this SwMI's sites. For a group, that leg controls the call."""
    is_reserved: list[Callable[[Setup], bool]] = field(default_factory=list)
    """Whether the called radio, though free, is kept for another call."""
    on_failure: list[Callable[[Setup, int], Verdict]] = field(default_factory=list)
    """The called party was not reached, for this cause. May divert the set-up, or change the cause."""
    group_set_up: list[Callable[["Call", Setup], None]] = field(default_factory=list)
    """One of our groups is brought into a call. May add legs, and `Call.hold` the connection."""
    covers: list[Callable[[Setup, Site], bool]] = field(default_factory=list)
    """Whether a set-up to a group extends to the members on this site. All must agree."""
    covers_swmi: list[Callable[[Setup, Mni], bool]] = field(default_factory=list)
    """The same, for another SwMI."""
    late_entry: list[Callable[["Call", Identity], Notification | None]] = field(default_factory=list)
    """A group's D-SETUP is due to be repeated: with this notification, or with None never again."""
    before_grant: list[Callable[["Call", Demand], bool]] = field(default_factory=list)
    """False holds the grant back until `Floor.proceed` or `Floor.refuse`."""
    at_clearing: list[Callable[[Leg, int, tuple[Bits, ...]], tuple[Bits, ...]]] = field(default_factory=list)
    """Revises the SS PDUs for the message that clears the caller of a call that never connected."""
    at_second_set_up: list[Callable[[Radio, tuple[Bits, ...]], tuple[Bits, ...]]] = field(
        default_factory=list
    )
    """Answers the SS PDUs of a U-SETUP that is refused because its radio has a call already."""
    restore_call: list[Callable[[Radio, UCallRestore, URestore | None], bool]] = field(default_factory=list)
    """A radio restores a call that it had in another SwMI. True takes the request over."""
    restricts_identity: list[Callable[[Radio, int], bool | None]] = field(default_factory=list)
    """Whether a radio's identity is hidden, given the CLIR control that it sent. None: as it asks."""
    presents: list[Callable[[Radio, Party], Party]] = field(default_factory=list)
    """The calling party as this called radio is to see it."""
