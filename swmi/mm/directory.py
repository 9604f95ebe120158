"""Who is provisioned in this network."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from swmi.core.identity import MAX_SSI, Identity, Mni
from swmi.mm.settings import GroupSettings, SubscriberSettings

T = TypeVar("T")

ALL_RADIOS = MAX_SSI  # every network has this group
_ALL_RADIOS_GROUP = GroupSettings(ssi=range(ALL_RADIOS, ALL_RADIOS + 1))


@dataclass(frozen=True, slots=True)
class Profile:
    """What a subscriber has. All the subscribers of a range share one."""

    name: str = ""
    services: frozenset[str] = frozenset()
    groups: frozenset[int] = frozenset()
    """The GSSIs that it may join, in addition to the groups whose `members` list it."""


class SsiTable(Generic[T]):
    """Values by SSI. A range of millions costs as little as one entry."""

    def __init__(self, entries: Iterable[tuple[range, T]]) -> None:
        self._starts = [0]
        self._values: list[T | None] = [None]
        self.changes: dict[int, T | None] = {}
        """Entries set at run time, which override the configured ranges. None is a removal."""
        for ssis, value in entries:
            after = self.configured(ssis.stop)
            covered = slice(bisect_left(self._starts, ssis.start), bisect_right(self._starts, ssis.stop))
            self._starts[covered] = ssis.start, ssis.stop
            self._values[covered] = value, after

    def get(self, ssi: int) -> T | None:
        return self.changes[ssi] if ssi in self.changes else self.configured(ssi)

    def configured(self, ssi: int) -> T | None:
        return self._values[bisect_right(self._starts, ssi) - 1]

    def first_in(self, ssis: range) -> int | None:
        """The lowest of these SSIs that is configured."""
        inside = self._starts[bisect_right(self._starts, ssis.start) : bisect_left(self._starts, ssis.stop)]
        return next((ssi for ssi in (ssis.start, *inside) if self.configured(ssi) is not None), None)

    def ranges(self) -> Iterator[tuple[range, T]]:
        """The configured entries in order, without the changes."""
        for start, stop, value in zip(self._starts, self._starts[1:], self._values, strict=False):
            if value is not None:
                yield range(start, stop), value


class Directory:
    def __init__(
        self,
        mni: Mni,
        subscribers: Iterable[SubscriberSettings] = (),
        groups: Iterable[GroupSettings] = (),
        open_profile: Profile | None = None,
    ) -> None:
        """With `open_profile`, any SSI that is not listed is a subscriber with that profile."""
        self.mni = mni
        self.subscribers = SsiTable((s.ssi, Profile(s.name, frozenset(s.services))) for s in subscribers)
        self.groups = SsiTable((group.ssi, group) for group in (_ALL_RADIOS_GROUP, *groups))
        self.open_profile = open_profile

    def subscriber(self, identity: Identity) -> Profile | None:
        if identity >> 24 != self.mni:
            return None
        ssi = identity.ssi
        if (profile := self.subscribers.get(ssi)) is None and ssi and self.groups.get(ssi) is None:
            return self.open_profile
        return profile

    def group(self, identity: Identity) -> GroupSettings | None:
        return self.groups.get(identity.ssi) if identity >> 24 == self.mni else None

    def may_join(self, user: Identity, group: Identity) -> bool:
        """Whether `group` is one of ours, and `user` may attach to it and call it."""
        if (settings := self.group(group)) is None:
            return False
        if settings.members is None or any(int(user) in named for named in settings.members):
            return True
        if user.mni != self.mni:
            return user.mni in settings.participants
        profile = self.subscriber(user)
        listed = any(user.ssi in ssis for ssis in settings.members)
        return listed or (profile is not None and group.ssi in profile.groups)
