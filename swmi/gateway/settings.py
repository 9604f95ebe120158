"""The `[gateway]` section."""

import re
from enum import StrEnum
from typing import Annotated

from pydantic import Field, PlainValidator

from swmi.core.identity import MAX_SSI
from swmi.core.settings import Section, WrittenIdentity

PREFIX = "..."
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
    numbers: dict[NumberPattern, Behaviour] = Field(default_factory=dict)
    """What numbers and prefixes do, such as `{ "5551000" = "busy", "555..." = "answer" }`: `answer`, `echo`,
    `ring`, `busy` or `unknown`. The longest match holds, and a number without one is unknown."""
    answer_after: float = Field(default=1, ge=0)
    """Seconds that a number rings before it answers."""
    calls: tuple[IncomingCall, ...] = ()
    """Calls that come in by themselves."""
