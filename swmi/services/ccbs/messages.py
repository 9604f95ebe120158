"""What the state machines hear beside PDUs and timers."""

from dataclasses import dataclass
from enum import Enum, auto

from swmi.pdu.ccbs_values import CancellationCause


class Signal(Enum):
    USER_A_FREE = auto()
    USER_A_BUSY = auto()
    """It has accepted the recall during another call."""
    ACCEPTED_AGAIN = auto()
    """It has accepted the recall once more, during the CCBS call."""
    USER_A_UNREACHABLE = auto()
    USER_A_SWITCHED_OFF = auto()
    USER_B_MOVED = auto()
    CCBS_CALL = auto()
    """RECALL-ACCEPTED, or the set-up that it leads to, has been matched with the request."""
    ALERT_OR_CONNECT = auto()
    IDENTICAL_CALL = auto()
    """User A has made the very call to group B that the request is for, but without the CCBSI."""


@dataclass(frozen=True, slots=True)
class CallFailed:
    """The CCBS call has ended before user B was alerted."""

    NAME = "call failed"

    cancels: CancellationCause | None
    """None: the request is maintained."""
    is_due_to_user_a: bool = False
    """It had no traffic channel."""
    has_reached_user_b: bool = True
    """False: the terminating SwMI knows nothing of the call, and still awaits it."""
