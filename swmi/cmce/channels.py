"""The traffic channels of sites that have a limited number: granted, queued for, or pre-empted."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swmi.cmce.events import ChannelFreed
from swmi.mm.model import Site
from swmi.pdu.cmce_values import CallPriority

if TYPE_CHECKING:
    from swmi.cmce.call import Call


@dataclass(slots=True)
class _Usage:
    holders: dict["Call", None] = field(default_factory=dict)
    waiting: dict["Call", None] = field(default_factory=dict)


class Channels:
    """Keeps `call.sites` and `call.awaited_sites` true."""

    def __init__(self, queue_length: int) -> None:
        self._queue_length = queue_length
        self._usage: dict[Site, _Usage] = {}

    def __len__(self) -> int:
        return sum(len(usage.holders) + len(usage.waiting) for usage in self._usage.values())

    def in_use(self, site: Site) -> int:
        return len(self._usage[site].holders) if site in self._usage else 0

    def is_full(self, site: Site) -> bool:
        return site.channels is not None and self.in_use(site) >= site.channels

    def claim(self, call: "Call", site: Site) -> None:
        """Gives the call a channel on the site, or else a place in its queue, if either can be had."""
        if site.channels is None:
            call.sites[site] = None
            return
        usage = self._usage.setdefault(site, _Usage())
        victim = None
        if len(usage.holders) < site.channels or (victim := _victim(call, usage)):
            usage.waiting.pop(call, None)
            call.awaited_sites.pop(site, None)
            usage.holders[call] = call.sites[site] = None
            if victim is not None:
                del usage.holders[victim], victim.sites[site]
                victim.lose_site(site)
        elif call.is_connected or self._has_place(call, usage):
            usage.waiting[call] = call.awaited_sites[site] = None
        self._tidy(site)

    def give_back(self, call: "Call", site: Site) -> None:
        """Frees the call's channel, or its place in the queue. The most urgent waiting call is next."""
        call.sites.pop(site, None)
        call.awaited_sites.pop(site, None)
        if site.channels is None or (usage := self._usage.get(site)) is None:
            return
        was_full = self.is_full(site)
        usage.holders.pop(call, None)
        usage.waiting.pop(call, None)
        if usage.waiting and len(usage.holders) < site.channels:
            heir = max(usage.waiting, key=lambda waiting: waiting.priority)
            self.claim(heir, site)
            heir.control.command(type(heir).cover, heir)
        self._tidy(site)
        if was_full and not self.is_full(site):
            call.control.events.publish(ChannelFreed(site))

    def _has_place(self, call: "Call", usage: _Usage) -> bool:
        # A running call that wants one more site takes no place from those that wait to begin.
        queued = [waiting for waiting in usage.waiting if not waiting.is_connected]
        ahead = sum(waiting.priority >= call.priority for waiting in queued)
        return ahead < self._queue_length

    def _tidy(self, site: Site) -> None:
        if (usage := self._usage.get(site)) and not usage.holders and not usage.waiting:
            del self._usage[site]


def _victim(call: "Call", usage: _Usage) -> "Call | None":
    """Among the less urgent calls, the one with the lowest retention value, then priority."""
    if call.priority < CallPriority.PRE_EMPTIVE_1:
        return None
    weaker = (holder for holder in usage.holders if holder.priority < call.priority)
    return min(weaker, key=lambda holder: (holder.retention, holder.priority), default=None)
