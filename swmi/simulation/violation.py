"""What the checks find."""

from dataclasses import dataclass

from swmi.core.identity import Identity


@dataclass(frozen=True)
class Violation:
    rule: str
    """The promise that was broken, in the same words for every seed."""
    detail: str
    parties: tuple[Identity, ...] = ()
    """The radios and groups whose part of the ladder tells the story."""
