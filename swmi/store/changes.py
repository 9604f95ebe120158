"""The rows in which run-time changes to subscribers and groups are kept."""

import sqlite3
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any, Literal, TypeVar

import orjson

from swmi.core.identity import Mni
from swmi.core.settings import format_ssi_range, parse_members
from swmi.mm.directory import Profile
from swmi.mm.settings import GroupSettings
from swmi.store.database import insert

T = TypeVar("T")

Kind = Literal["subscriber", "group"]
Row = tuple[Kind, int, int, str | None]


def subscriber_row(ssis: range, profile: Profile | None) -> Row:
    if profile is None:
        return "subscriber", ssis.start, ssis[-1], None
    entry = {"name": profile.name, "services": sorted(profile.services), "groups": sorted(profile.groups)}
    return "subscriber", ssis.start, ssis[-1], orjson.dumps(entry).decode()


def group_row(ssis: range, group: GroupSettings | None) -> Row:
    if group is None:
        return "group", ssis.start, ssis[-1], None
    entry = {
        "name": group.name,
        "members": None if group.members is None else [format_ssi_range(each) for each in group.members],
        "participants": [str(network) for network in group.participants],
        "owned": group.owned,
    }
    return "group", ssis.start, ssis[-1], orjson.dumps(entry).decode()


def save(connection: sqlite3.Connection, rows: Sequence[Row]) -> None:
    """The rows must not overlap each other. Each replaces the older ones that it covers."""
    for kind, first, last, _ in rows:
        if last > first:
            forget(connection, kind, range(first, last + 1))
    insert(connection, "changes (kind, first_ssi, last_ssi, entry)", rows)


def forget(connection: sqlite3.Connection, kind: Kind, ssis: range) -> None:
    connection.execute(
        "DELETE FROM changes WHERE kind = :kind AND first_ssi BETWEEN :first AND :last AND last_ssi <= :last",
        {"kind": kind, "first": ssis.start, "last": ssis[-1]},
    )


def load_subscribers(connection: sqlite3.Connection) -> list[tuple[range, Profile | None]]:
    shared: Callable[[tuple[Any, ...]], frozenset[Any]] = cache(frozenset)

    def profile(ssis: range, text: str) -> Profile:
        entry = orjson.loads(text)
        return Profile(entry["name"], shared(tuple(entry["services"])), shared(tuple(entry["groups"])))

    return _load(connection, "subscriber", profile)


def load_groups(
    connection: sqlite3.Connection, peers: Collection[Mni]
) -> list[tuple[range, GroupSettings | None]]:
    """A participant that is no longer a peer is left out, and is back when the peer is."""

    def group(ssis: range, text: str) -> GroupSettings:
        entry = orjson.loads(text)
        return GroupSettings(
            ssi=ssis,
            name=entry["name"],
            members=None if entry["members"] is None else tuple(map(parse_members, entry["members"])),
            participants=tuple(mni for mni in map(Mni.parse, entry["participants"]) if mni in peers),
            owned=entry["owned"],
        )

    return _load(connection, "group", group)


def _load(
    connection: sqlite3.Connection, kind: Kind, read: Callable[[range, str], T]
) -> list[tuple[range, T | None]]:
    query = "SELECT first_ssi, last_ssi, entry FROM changes WHERE kind = ? ORDER BY id"
    rows = ((range(first, last + 1), entry) for first, last, entry in connection.execute(query, (kind,)))
    return [(ssis, None if entry is None else read(ssis, entry)) for ssis, entry in rows]
