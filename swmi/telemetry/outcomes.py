"""The words in which logs and metrics sum up a call."""

from swmi.calls.call import Call
from swmi.pdu.cmce_values import CommunicationType
from swmi.pdu.cmce_values import DisconnectCause as Cause

KINDS = tuple(kind.name.lower() for kind in CommunicationType)
"""By communication type."""
CAUSES: dict[int | None, str] = {cause: cause.name.lower() for cause in Cause}

_ONCE_CONNECTED: dict[int | None, str] = {
    Cause.USER_REQUESTED: "completed",
    Cause.NON_OWNER_REQUESTED: "completed",
    Cause.TIMER_EXPIRED: "completed",  # the hang time, or the limit on its length
    Cause.SS_SPECIFIC: "completed",
    Cause.PRE_EMPTED: "pre_empted",
}
_DURING_SET_UP: dict[int | None, str] = {
    Cause.USER_REQUESTED: "cancelled",
    Cause.CALLED_PARTY_BUSY: "busy",
    Cause.CALLED_PARTY_NOT_REACHABLE: "unreachable",
    Cause.UNKNOWN_TETRA_IDENTITY: "unknown",
    Cause.UNKNOWN_EXTERNAL_NUMBER: "unknown",
    Cause.REJECTED_BY_CALLED_PARTY: "rejected",
    Cause.TIMER_EXPIRED: "unanswered",
    Cause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED: "unanswered",
    Cause.CONGESTION: "congestion",
    Cause.PRE_EMPTED: "pre_empted",
}
OUTCOMES = tuple(dict.fromkeys((*_ONCE_CONNECTED.values(), "dropped", *_DURING_SET_UP.values(), "failed")))


def outcome(call: Call) -> str:
    """One of `OUTCOMES`, for a call that has ended."""
    if call.history.connected_at is None:
        return _DURING_SET_UP.get(call.history.cause, "failed")
    return _ONCE_CONNECTED.get(call.history.cause, "dropped")
