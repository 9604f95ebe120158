"""Lab profile: ISI-INFO can give a SwMI a call's ownership, but cannot say which of its users has it.

We name the user in the proprietary element. A peer that does not know ours passes over it.
"""

from swmi.codec.bits import Bits

_PREFIX = Bits(0xFF, 8)  # the proprietary element owner: we have no manufacturer's number
_IDENTITY_BITS = 48


def name_owner(owner: int) -> Bits:
    return _PREFIX + Bits(int(owner), _IDENTITY_BITS)


def named_owner(proprietary: Bits | None) -> int | None:
    """The ITSI, MNI:24 SSI:24."""
    if proprietary is None or len(proprietary) != len(_PREFIX) + _IDENTITY_BITS:
        return None
    return proprietary[len(_PREFIX) :].value if proprietary[: len(_PREFIX)] == _PREFIX else None
