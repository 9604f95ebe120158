"""The traffic channels of sites: granted, queued for, or pre-empted."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swmi.calls.events import ChannelFreed
from swmi.core.events import Events
from swmi.core.identity import Identity
from swmi.mm.model import Site
from swmi.vocabulary.calls import CallPriority

if TYPE_CHECKING:
    from swmi.calls.call import Call


class Allocation:
    """One call's channels."""

    __slots__ = ("awaited", "granted", "is_wanted", "retention")

    def __init__(self) -> None:
        self.granted: dict[Site, None] = {}
        self.awaited: dict[Site, None] = {}
        self.is_wanted = True
        self.retention = 0
        """The highest of any attempt in the call."""

    def has(self, sites: Iterable[Site]) -> bool:
        return all(site in self.granted for site in sites)

    def lacks(self, site: Site) -> bool:
        """Whether a radio there cannot take part."""
        return self.is_wanted and site not in self.granted

    def want(self, is_wanted: bool) -> None:
        self.is_wanted = is_wanted

    def retain(self, retention: int) -> None:
        self.retention = max(self.retention, retention)


@dataclass(slots=True)
class _Usage:
    holders: dict["Call", None] = field(default_factory=dict)
    waiting: dict["Call", None] = field(default_factory=dict)
    kept: dict[Identity, int] = field(default_factory=dict)
    """The radios for which a channel is kept, each from calls up to a priority."""


class Channels:
    """Keeps each call's `Allocation` true. Only sites with a limited number are counted."""

    def __init__(self, queue_length: int, events: Events, engaged: Container[Identity]) -> None:
        """`engaged` has the radios that are in a call of their own."""
        self._events = events
        self._engaged = engaged
        self._queue_length = queue_length
        self._usage: dict[Site, _Usage] = {}

    def __len__(self) -> int:
        return sum(
            len(usage.holders) + len(usage.waiting) + len(usage.kept) for usage in self._usage.values()
        )

    def in_use(self, site: Site) -> int:
        return len(self._usage[site].holders) if site in self._usage else 0

    def is_full(self, site: Site, priority: int = 0, user: Identity | None = None) -> bool:
        """Whether a call of that priority, to that radio, finds no channel free."""
        if site.channels is None:
            return False
        usage = self._usage.get(site) or _Usage()
        kept = sum(
            radio != user and radio not in self._engaged and priority <= limit
            for radio, limit in usage.kept.items()
        )
        return len(usage.holders) + kept >= site.channels

    def keep(self, site: Site, user: Identity, priority: int) -> None:
        """Keeps one of the site's channels for a call of that radio's, or one of a higher priority."""
        if site.channels is not None:
            self._usage.setdefault(site, _Usage()).kept[user] = priority

    def stop_keeping(self, site: Site, user: Identity) -> None:
        if (usage := self._usage.get(site)) is not None:
            was_full = self.is_full(site)
            usage.kept.pop(user, None)
            self._serve(site, usage, was_full)

    def allocate(self, call: "Call") -> bool:
        """Brings the call's channels in line with where its radios are. False if they were so."""
        wanted: dict[Site, None]
        own, wanted = call.channels, {}
        for leg in call.legs if own.is_wanted else ():
            for site in leg.sites():
                wanted[site] = None
        if wanted == own.granted and not own.awaited:
            return False
        for site in (*own.granted, *own.awaited):
            if site not in wanted:
                self._give_back(call, site)
        for site in wanted:
            if site.channels is None and not call.is_released:
                own.granted[site] = None
            elif site not in own.granted and not call.is_released:
                self.claim(call, site)
        return True

    def free(self, call: "Call") -> None:
        own = call.channels
        for site in (*own.awaited, *own.granted) if self._usage else ():
            self._give_back(call, site)
        own.granted.clear()

    def claim(self, call: "Call", site: Site) -> None:
        """Gives the call a channel on the site, or else a place in its queue, if either can be had."""
        own = call.channels
        if site.channels is None:
            own.granted[site] = None
            return
        usage = self._usage.setdefault(site, _Usage())
        victim = None
        if not self.is_full(site, call.priority) or (victim := _victim(call, usage)):
            usage.waiting.pop(call, None)
            own.awaited.pop(site, None)
            usage.holders[call] = own.granted[site] = None
            if victim is not None:
                del usage.holders[victim], victim.channels.granted[site]
                victim.forget_outlets()
                victim.context.groups.channel_lost(victim, site)
        elif call.is_connected or self._has_place(call, usage):
            usage.waiting[call] = own.awaited[site] = None
        self._tidy(site)

    def _give_back(self, call: "Call", site: Site) -> None:
        """Frees the call's channel, or its place in the queue. The most urgent waiting call is next."""
        call.channels.granted.pop(site, None)
        call.channels.awaited.pop(site, None)
        if site.channels is None or (usage := self._usage.get(site)) is None:
            return
        was_full = self.is_full(site)
        usage.holders.pop(call, None)
        usage.waiting.pop(call, None)
        self._serve(site, usage, was_full)

    def _serve(self, site: Site, usage: _Usage, was_full: bool) -> None:
        served = max(usage.waiting, key=lambda waiting: waiting.priority, default=None)
        if served is not None and not self.is_full(site, served.priority):
            self.claim(served, site)
            served.changed()
        self._tidy(site)
        if was_full and not self.is_full(site):
            self._events.publish(ChannelFreed(site))

    def _has_place(self, call: "Call", usage: _Usage) -> bool:
        # A running call that wants one more site takes no place from those that wait to begin.
        queued = [waiting for waiting in usage.waiting if not waiting.is_connected]
        ahead = sum(waiting.priority >= call.priority for waiting in queued)
        return ahead < self._queue_length

    def _tidy(self, site: Site) -> None:
        if (usage := self._usage.get(site)) and not (usage.holders or usage.waiting or usage.kept):
            del self._usage[site]


def _victim(call: "Call", usage: _Usage) -> "Call | None":
    """Among the less urgent calls, the one with the lowest retention value, then priority."""
    if call.priority < CallPriority.PRE_EMPTIVE_1:
        return None
    weaker = (holder for holder in usage.holders if holder.priority < call.priority)
    return min(weaker, key=lambda holder: (holder.channels.retention, holder.priority), default=None)
