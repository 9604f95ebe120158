"""What can go wrong for a simulated radio."""

from swmi.pdu.cmce_values import DisconnectCause
from swmi.pdu.mm_values import RejectCause


def in_words(kind: type[DisconnectCause] | type[RejectCause], value: int) -> str:
    """A cause as people say it: `called party busy`."""
    return kind(value).name.lower().replace("_", " ") if value in list(kind) else f"cause {value}"


class LabError(Exception):
    """The base of them all."""


class LinkLost(LabError):
    """The site has no link to its node."""


class NoAnswer(LabError):
    """What a radio waited for did not come in time."""


class Refused(LabError):
    """The network has turned a request down."""


class RegistrationRefused(Refused):
    def __init__(self, cause: int) -> None:
        super().__init__(f"the registration was rejected: {in_words(RejectCause, cause)}")
        self.cause = cause


class CallFailed(LabError):
    """The call ended while the radio waited for something in it."""

    def __init__(self, cause: int) -> None:
        super().__init__(f"the call has ended: {in_words(DisconnectCause, cause)}")
        self.cause = cause
