"""The `[gateway]` section."""

import re
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from swmi.core.identity import MAX_SSI
from swmi.core.settings import Section, WrittenIdentity

PREFIX = "..."
_NOT_END_TO_END_ISDN, _PUBLIC_NETWORK, _PRIVATE_NETWORK = 1, 16, 20
_LACKS_RELEASE_SIGNAL = {"always": (), "never": (17,), "after-answer": (18,), "before-answer": (19,)}
_DIGITS = "[0-9*#+]{1,24}"


class Behaviour(StrEnum):
    """What an external number does when it is called."""

    ANSWER = "answer"
    ECHO = "echo"
    """Answers, and says back what it hears."""
    RING = "ring"
    BUSY = "busy"
    UNKNOWN = "unknown"


def parse_number(value: object) -> str:
    if not re.fullmatch(_DIGITS, number := str(value)):
        raise ValueError(f"{value!r} is not an external number: write up to 24 of 0-9, *, # and +")
    return number


def parse_pattern(value: object) -> str:
    if not re.fullmatch(rf"{_DIGITS}|({_DIGITS})?\.\.\.", pattern := str(value)):
        raise ValueError(f'{value!r} is not an external number or a prefix: write "5551000" or "555..."')
    return pattern


ExternalNumber = Annotated[str, PlainValidator(parse_number)]
NumberPattern = Annotated[str, PlainValidator(parse_pattern)]


class IncomingCall(Section):
    number: ExternalNumber
    """The external number that calls in."""
    to: WrittenIdentity
    """The user or group that it calls, in any SwMI."""
    to_group: bool = False
    """Whether `to` is a group. Needed only for a group of another SwMI."""
    after: float = Field(default=5, ge=0)
    """Seconds from the node's start to the call."""
    every: float | None = Field(default=None, ge=0.1)
    """Seconds between repeats. Without the key it calls once."""
    lasts: float = Field(default=10, gt=0)
    """Seconds from dialling to hanging up."""


class GatewaySettings(Section):
    ssi: int = Field(default=16_777_184, ge=1, lt=MAX_SSI)
    """The identity that radios dial with an external number."""
    network: Literal["pstn", "isdn", "pisn"] = "pstn"
    """What it leads to. The SwMI that controls an external caller's group call is told."""
    release_signal: Literal["always", "never", "after-answer", "before-answer"] = "always"
    """For a PSTN: when the line can tell that the caller has hung up. That SwMI is told this too."""
    numbers: dict[NumberPattern, Behaviour] = Field(default_factory=dict)
    """What numbers and prefixes do, such as `{ "5551000" = "busy", "555..." = "answer" }`: `answer`, `echo`,
    `ring`, `busy` or `unknown`. The longest match holds, and a number without one is unknown."""
    answer_after: float = Field(default=1, ge=0)
    """Seconds that a number rings before it answers."""
    calls: tuple[IncomingCall, ...] = ()
    """Calls that come in by themselves."""

    @property
    def interworking(self) -> tuple[int, ...]:
        """The progress descriptions for its callers (EN 300 392-3-3, 6.2.1.5.1)."""
        if self.network == "pstn":
            return _NOT_END_TO_END_ISDN, _PUBLIC_NETWORK, *_LACKS_RELEASE_SIGNAL[self.release_signal]
        return (_PUBLIC_NETWORK if self.network == "isdn" else _PRIVATE_NETWORK,)
