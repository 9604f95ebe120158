"""The values of the information elements of CCBS (EN 300 392-12-13, clauses 5.2.2 and 5.6.12)."""

from enum import IntEnum

MAX_REQUESTS = 5
"""Of one user A, and against one user B."""


class SpecialCcbsi(IntEnum):
    """Table 46. 1 to 5 name the requests of one user A."""

    DUMMY = 0
    LAST = 6
    ALL = 7


class AcceptReject(IntEnum):
    """Tables 34 and 44."""

    ACCEPT = 0
    REJECT = 1


class CancellationCause(IntEnum):
    """Table 43."""

    ANY_REASON = 0
    SERVICE_DURATION_EXPIRED = 1
    OUTSIDE_SELECTED_AREA = 2
    NORMAL = 3
    INCOMPATIBLE_CLASS_OF_SERVICE = 4
    INTERWORKING = 5
    BASIC_CALL_FAILED = 6
    RECALL_TIMER_EXPIRED = 7


class FailureCause(IntEnum):
    """Table 47."""

    ANY_REASON = 0
    USER_B_BUSY_AGAIN = 1
    NETWORK_CONGESTION = 2
    SIGNALLING_CONNECTION_FAILED = 3
    INCOMPATIBLE_CLASS_OF_SERVICE = 4
    INTERWORKING = 5


class RejectCause(IntEnum):
    """Table 50. It prints 5 twice, of which the first is meant as 3; and 15 twice, which we keep."""

    ANY_REASON = 0
    NOT_SUBSCRIBED = 1
    NO_REQUESTS_EXIST = 2
    INCOMPATIBLE_BASIC_SERVICE = 3
    NOT_PROVIDED_LOCALLY = 4
    INVALID_PDU_CONTENTS = 5
    MAXIMUM_EXCEEDED_LOCALLY = 6
    MAXIMUM_EXCEEDED_REMOTELY = 7
    INTERWORKING_WITHOUT_CCBS = 8
    NETWORK_CONGESTION = 9
    CALL_FAILURE_REASON_NOT_BUSY = 11
    USER_B_BUSY_AGAIN = 12
    USER_A_BUSY = 13
    SIGNALLING_CONNECTION_FAILED = 14
    WRONG_CALL_IDENTIFIER_OR_CCBSI = 15
    NOT_PROVIDED_REMOTELY = 16
    INTERACTION_NOT_ALLOWED = 17
    LACK_OF_RESOURCES_AT_TERMINATING_SWMI = 18
    SHORT_TERM_DENIAL = 19
    LONG_TERM_DENIAL = 20
    NOT_READY_FOR_CALL = 21
    ALREADY_ACCEPTED = 22
    LACK_OF_RESOURCES_AT_USER_A = 23
    UNRECOGNIZED_OPERATION = 24
    FAILURE_TO_MATCH = 25


class ListRequest(IntEnum):
    """Table 51."""

    NUMBER = 0
    CCBSIS = 1
    ADDRESSES = 2


class RetainCapability(IntEnum):
    """Table 53: whether a request outlives a CCBS call that finds user B busy again."""

    RETAIN = 1
    NO_RETAIN = 2


class UserAState(IntEnum):
    """Table 67."""

    IDLE = 0
    INVOKED_USER_A = 1
    PATH_SETUP = 2
    RINGOUT = 3
    WAIT_ACK = 4
    WAIT_USER_A_ANSWER = 5
    WAIT_USER_A_FREE = 6
    RETENTION_IDLE = 7
    RETENTION_ACTIVE = 8


class UserBState(IntEnum):
    """Table 71."""

    IDLE = 0
    AWAIT_CALL_COMPLETION = 1
    INVOKED_USER_B = 2
    SUSPENDED_USER_B = 3
    WAIT_USER_B_ALERT = 4
