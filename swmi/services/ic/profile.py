"""Who has Include Call, at home and abroad (EN 300 392-12-17, 5.6.2.2)."""

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.mm.registry import Registry

_SUBSCRIBED = Bits(1, 1)  # IC-ISI-PROFILE (table 8) is the activation state alone


class Subscriptions:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._visitors: dict[Identity, bool] = {}

    def __contains__(self, user: Identity) -> bool:
        """A visitor's IC-ISI-PROFILE, if its home has sent one, overrules its basic migration profile."""
        return self._visitors.get(user, self._registry.subscribes(user, "ic"))

    def export(self, user: Identity) -> Bits | None:
        if user.mni == self._registry.mni:
            return _SUBSCRIBED if user in self else None
        self._visitors.pop(user, None)  # a visitor cannot change it, so its home needs nothing back
        return None

    def adopt(self, user: Identity, profile: Bits) -> None:
        if user.mni != self._registry.mni and profile[:1] != _SUBSCRIBED:
            self._visitors[user] = False
        else:
            self._visitors.pop(user, None)
