"""Between the air interface's disconnect causes and the ISI's, which add some (tables 53 and 74)."""

from swmi.pdu.isigc_values import IsiDisconnectCause, IsiRejectCause
from swmi.vocabulary.calls import DisconnectCause

_ON_THE_AIR: dict[int, DisconnectCause] = {
    **{cause: cause for cause in DisconnectCause},
    IsiDisconnectCause.CRITICAL_USER_NOT_REACHED: DisconnectCause.CALLED_PARTY_NOT_REACHABLE,
    IsiDisconnectCause.OWNER_NOT_RESTORED: DisconnectCause.OTHER_USER_RESTORATION_FAILED,
    IsiDisconnectCause.NO_RESOURCES: DisconnectCause.CONGESTION,
    IsiDisconnectCause.NO_PARTICIPANTS: DisconnectCause.CALLED_PARTY_NOT_REACHABLE,
    IsiDisconnectCause.UNKNOWN_GROUP: DisconnectCause.UNKNOWN_TETRA_IDENTITY,
    IsiDisconnectCause.TIMER_EXPIRED: DisconnectCause.TIMER_EXPIRED,
    IsiRejectCause.CALLING_PARTY_UNAVAILABLE: DisconnectCause.CALLED_PARTY_NOT_REACHABLE,
    IsiRejectCause.REJECTED_BY_SWMI: DisconnectCause.SWMI_REQUESTED,
}
_IN_A_REJECT: dict[int, int] = {
    DisconnectCause.CONGESTION: IsiRejectCause.NO_RESOURCES,
    DisconnectCause.UNKNOWN_TETRA_IDENTITY: IsiRejectCause.UNKNOWN_GROUP,
}


def air_cause(cause: int | None) -> DisconnectCause:
    return _ON_THE_AIR.get(cause or 0, DisconnectCause.UNKNOWN)


def reject_cause(cause: int) -> int:
    return _IN_A_REJECT.get(cause, cause)
