"""The cells of the call matrix, and the rule that says how each must turn out."""

from dataclasses import dataclass
from enum import Enum
from itertools import product


class Caller(Enum):
    RADIO = "radio"
    VISITOR = "visitor"
    TELEPHONE = "telephone"
    REMOTE = "remote_radio"


class Forwarding(Enum):
    """What the caller dials. A user and a group differ, since they begin different kinds of call."""

    NONE = ""
    FROM_USER = "forwarded_from_user"
    FROM_GROUP = "forwarded_from_group"


class Dispatcher(Enum):
    NONE = ""
    INTERCEPTION = "interception"
    DIVERSION = "diversion"


class Target(Enum):
    USER = "user"
    GROUP = "group"
    FOREIGN_GROUP = "foreign_group"


class Move(Enum):
    NONE = "stays"
    SITE = "changes_site"
    SWMI = "migrates"


class Outcome(Enum):
    CONNECTS = "the caller and the target are in one call"
    JOINS = "the caller is in the call that the target was in already"
    BUSY = "the caller is told that the target is busy, and every call stays as it was"


# Forwarding, dispatcher, inclusion. To save time, only two of the four pairs of the first two are here.
WAYS = [
    (Forwarding.NONE, Dispatcher.NONE, False),
    (Forwarding.FROM_USER, Dispatcher.NONE, False),
    (Forwarding.FROM_GROUP, Dispatcher.NONE, False),
    (Forwarding.NONE, Dispatcher.INTERCEPTION, False),
    (Forwarding.NONE, Dispatcher.DIVERSION, False),
    (Forwarding.FROM_USER, Dispatcher.INTERCEPTION, False),
    (Forwarding.FROM_GROUP, Dispatcher.DIVERSION, False),
    (Forwarding.NONE, Dispatcher.NONE, True),
]


@dataclass(frozen=True)
class Cell:
    caller: Caller
    forwarding: Forwarding
    dispatcher: Dispatcher
    includes: bool
    target: Target
    is_running: bool
    """The target is in a call already."""
    move: Move

    def __str__(self):
        steps = self.forwarding.value, self.dispatcher.value, "inclusion" if self.includes else ""
        way = "+".join(filter(None, steps)) or "direct"
        state = "in_a_call" if self.is_running else "idle"
        return "-".join((self.caller.value, way, f"to_{self.target.value}", state, self.move.value))


def outcome(cell):
    """Who calls, by which way it gets there and where it goes afterwards make no difference."""
    if not cell.is_running:
        return Outcome.CONNECTS
    if cell.target is Target.USER or cell.includes:
        return Outcome.BUSY
    return Outcome.JOINS


def is_meaningful(cell):
    """A refused caller has no call to move in, unless it was in one before."""
    return cell.move is Move.NONE or cell.includes or outcome(cell) is not Outcome.BUSY


def cells():
    for caller, way, target, is_running, move in product(Caller, WAYS, Target, (False, True), Move):
        if is_meaningful(cell := Cell(caller, *way, target, is_running, move)):
            yield cell
