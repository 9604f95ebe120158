"""Changing subscribers and groups while the node runs: first on the disk, then in the directory."""

import asyncio
import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from swmi.core.errors import UserError
from swmi.core.events import Event
from swmi.core.identity import MAX_SSI, Mni
from swmi.core.runtime import Runtime
from swmi.core.settings import format_ssi_range
from swmi.mm.directory import Profile
from swmi.mm.events import Reprovisioned
from swmi.mm.mobility import Mobility
from swmi.mm.settings import GroupSettings
from swmi.store import changes
from swmi.store.book import Book
from swmi.store.database import Database
from swmi.store.effects import Effects
from swmi.store.pacing import paced, run_in


class Conflict(UserError):
    """The change contradicts what is provisioned."""


@dataclass(slots=True)
class DirectoryChanged(Event):
    LEVEL = logging.INFO
    change: str


@dataclass(slots=True)
class DirectoryConflict(Event):
    """The configuration has changed under the store."""

    LEVEL = logging.WARNING
    problem: str


class Provisioning:
    """Hold `lock` from reading the books until the change that rests on them has returned."""

    def __init__(
        self, runtime: Runtime, mobility: Mobility, database: Database, peers: Collection[Mni]
    ) -> None:
        self.mni = runtime.mni
        self.lock = asyncio.Lock()
        self._directory = mobility.registry.directory
        self._controller = runtime.controller("cmce")
        self._events = runtime.events
        self._database = database
        self._peers = peers
        self.subscribers = Book.of(self._directory.subscribers)
        self.groups = Book.of(self._directory.groups)
        self.effects = Effects(self._controller, mobility)

    async def restore(self) -> None:
        self.subscribers = self.subscribers.changed(await self._database.read(changes.load_subscribers))
        self.groups = self.groups.changed(await self._database.read(changes.load_groups, self._peers))
        await run_in(self._controller, self._install)
        if (ssi := _first_shared(self.subscribers, self.groups)) is not None:
            self._events.publish(DirectoryConflict(f"{ssi} is both a subscriber and a group; remove one"))

    def check_subscribers(self, ssis: range) -> None:
        if MAX_SSI in ssis:
            raise Conflict(f"{MAX_SSI} is the group of all radios; end at {MAX_SSI - 1}")
        if (ssi := self.groups.first_in(ssis)) is not None:
            raise Conflict(f"{ssi} is a group; give each subscriber and group its own SSI")

    async def set_subscribers(self, entries: Sequence[tuple[range, Profile | None]]) -> None:
        """All or none. The entries are in order and do not overlap, and None is a removal."""
        if not entries:
            return
        rows = []
        async for ssis, profile in paced(entries):
            if profile is not None:
                self.check_subscribers(ssis)
            rows.append(changes.subscriber_row(ssis, profile))
        book = await asyncio.to_thread(self.subscribers.changed, entries)
        await self._database.write(changes.save, rows)
        self.subscribers = book
        span = range(entries[0][0].start, entries[-1][0].stop)
        if len(entries) > 1:
            change = f"{sum(len(ssis) for ssis, _ in entries)} subscribers set"
        else:
            change = f"subscriber {format_ssi_range(span)} {'set' if entries[0][1] else 'removed'}"
        await self._take_effect(change, span)

    async def set_group(self, ssis: range, group: GroupSettings | None) -> None:
        if MAX_SSI in ssis:
            raise Conflict(f"{MAX_SSI} is the group of all radios, which cannot be changed")
        if group is not None:
            if (ssi := self.subscribers.first_in(ssis)) is not None:
                raise Conflict(f"{ssi} is a subscriber; give each subscriber and group its own SSI")
            for network in group.participants:
                if network not in self._peers:
                    raise Conflict(f"participant {network} is not a peer; add it to [[isi.peers]]")
        book = await asyncio.to_thread(self.groups.changed, [(ssis, group)])
        await self._database.write(changes.save, [changes.group_row(ssis, group)])
        self.groups = book
        await self._take_effect(f"group {format_ssi_range(ssis)} {'set' if group else 'removed'}")

    async def revert(self, kind: changes.Kind, ssis: range) -> None:
        """Forgets the stored changes that lie within these SSIs, so that the configuration holds again."""
        subscribers, groups = self.subscribers, self.groups
        if kind == "subscriber":
            subscribers = await asyncio.to_thread(subscribers.reverted, ssis)
        else:
            groups = await asyncio.to_thread(groups.reverted, ssis)
        if (ssi := await asyncio.to_thread(_first_shared, subscribers, groups, ssis)) is not None:
            raise Conflict(f"{ssi} would be both a subscriber and a group; remove the other first")
        await self._database.write(changes.forget, kind, ssis)
        self.subscribers, self.groups = subscribers, groups
        await self._take_effect(f"{kind} {format_ssi_range(ssis)} reverted to the configuration")

    async def _take_effect(self, change: str, subscribers: range | None = None) -> None:
        await run_in(self._controller, self._install)
        await self.effects.review(subscribers)
        self._events.publish(Reprovisioned(subscribers))
        self._events.publish(DirectoryChanged(change))

    def _install(self) -> None:
        self._directory.subscribers = self.subscribers.table
        self._directory.groups = self.groups.table


def _first_shared(
    subscribers: Book[Profile], groups: Book[GroupSettings], within: range = range(1, MAX_SSI)
) -> int | None:
    return next(filter(None, (subscribers.first_in(ssis) for ssis, _ in groups.entries(within))), None)
