"""TETRA identities (EN 300 392-1, clause 7).

Both are integers, packed as on the wire, so that a million of them are cheap to keep and to hash.
"""

import re
from typing import Self

MAX_MCC = (1 << 10) - 1
MAX_MNC = (1 << 14) - 1
MAX_SSI = (1 << 24) - 1


class Mni(int):
    """A mobile network identity, MCC:10 MNC:14, written `901-2`."""

    __slots__ = ()

    @classmethod
    def of(cls, mcc: int, mnc: int) -> Self:
        if not (0 <= mcc <= MAX_MCC and 0 <= mnc <= MAX_MNC):
            raise ValueError(f"no network is {mcc}-{mnc}: the MCC ends at {MAX_MCC} and the MNC at {MAX_MNC}")
        return cls(mcc << 14 | mnc)

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (match := re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", text.strip())):
            raise ValueError(f"{text!r} is not a network: write MCC-MNC, such as 901-2")
        return cls.of(int(match[1]), int(match[2]))

    @property
    def mcc(self) -> int:
        return self >> 14

    @property
    def mnc(self) -> int:
        return self & MAX_MNC

    def __repr__(self) -> str:
        return f"{self >> 14}-{self & MAX_MNC}"


class Identity(int):
    """The full identity of a radio (ITSI) or a group (GTSI), MNI:24 SSI:24, written `901-2-1001`."""

    __slots__ = ()

    @classmethod
    def of(cls, mni: int, ssi: int) -> Self:
        return cls(mni << 24 | ssi)

    @classmethod
    def parse(cls, text: str | int, home: int | None = None) -> Self:
        """Reads `901-2-1001`, or a bare `1001` as an SSI of the network `home`."""
        if isinstance(text, cls):
            return text
        if not (match := re.fullmatch(r"(?:([0-9]+-[0-9]+)-)?([0-9]{1,20})", str(text).strip())):
            raise ValueError(f"{text!r} is not an identity: write 1001 or 901-2-1001")
        network, ssi = Mni.parse(match[1]) if match[1] else home, int(match[2])
        if network is None:
            raise ValueError(f"{text!r} does not name its network: write it like 901-2-{ssi}")
        if ssi > MAX_SSI:
            raise ValueError(f"{ssi} is too large for an SSI, which ends at {MAX_SSI}")
        return cls.of(network, ssi)

    @property
    def mni(self) -> Mni:
        return Mni(self >> 24)

    @property
    def ssi(self) -> int:
        return self & MAX_SSI

    def __repr__(self) -> str:
        return f"{self >> 38}-{self >> 24 & MAX_MNC}-{self & MAX_SSI}"
