"""Lab profile: the SS-migration profile of a service whose own coding is not at hand.

It is a JSON object in UTF-8, with an object of configuration keys for each kind of entry that the user has.
"""

import json
from typing import Any

from swmi.codec.bits import Bits

MAX_BITS = 255 * 8

Entries = dict[str, dict[str, Any]]


def encode(entries: Entries) -> Bits:
    return Bits.from_bytes(json.dumps(entries, separators=(",", ":")).encode())


def decode(profile: Bits) -> Entries:
    """Raises ValueError."""
    try:
        entries = json.loads(profile.to_bytes())
    except RecursionError:
        entries = None
    if not (isinstance(entries, dict) and all(isinstance(keys, dict) for keys in entries.values())):
        raise ValueError("the profile is no object of objects")
    return entries
