"""The groups of this network, and those that radios here have attached."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException
from pydantic import Field, PlainValidator, WithJsonSchema

from swmi.core.identity import Identity
from swmi.core.settings import Network, parse_members
from swmi.mm import model
from swmi.mm.settings import GroupSettings
from swmi.web.api.shapes import (
    Cursor,
    Limit,
    Page,
    Shape,
    Ssis,
    Words,
    page_of,
    page_of_book,
    ssis_from,
    written,
)
from swmi.web.api.subscribers import Name
from swmi.web.operated import Operated, This

router = APIRouter(tags=["Groups"])

MAX_MEMBER_ENTRIES = 10_000
_Peer = Annotated[Network, WithJsonSchema({"type": "string", "examples": ["901-2"]})]


def _member(value: object) -> range:
    if 0 in (members := parse_members(value)):
        raise ValueError(f"{value!r} is nobody: SSIs start at 1")
    return members


_Member = Annotated[
    range,
    PlainValidator(_member),
    WithJsonSchema({"type": ["integer", "string"], "examples": [1001, "1001-1099", "901-2-2001"]}),
]


class GroupFields(Shape):
    name: Name = ""
    members: list[_Member] | None = Field(None, max_length=MAX_MEMBER_ENTRIES)
    """Who may attach and call: SSIs, ranges and full identities. Null lets anyone."""
    participants: list[_Peer] = Field([], max_length=1000)
    """Peers that join its calls even before they report a member."""
    owned: bool = True
    """Whether the caller owns a call, and so may clear it."""

    def applied_to(self, group: GroupSettings) -> GroupSettings:
        """With the fields that were sent."""
        sent = {name: getattr(self, name) for name in self.model_fields_set}
        return GroupSettings.model_validate(dict(group) | sent)


class NewGroup(GroupFields):
    ssi: Ssis


class Group(Shape):
    ssi: int | str
    """One SSI, or a range such as "9001-9099"."""
    name: str
    members: list[int | str] | None
    participants: list[str]
    owned: bool
    source: Literal["configuration", "store"]
    radios: int | None
    """Attached here. Null for a range."""
    call: int | None


class AttachedGroup(Shape):
    identity: str
    name: str
    radios: int
    sites: int
    swmis: list[str]
    """For a group of this network, the others that belong in its calls."""
    call: int | None


@router.get("/groups")
async def list_groups(this: This, q: Words = "", limit: Limit = 100, cursor: Cursor = None) -> Page[Group]:
    """In order of SSI. A range is one item, and `total` counts every SSI of it."""
    book = this.store.provisioning.groups
    return await page_of_book(book, cursor, limit, q, lambda ssis, group: _show(this, ssis, group))


@router.post("/groups", status_code=201)
async def add_group(this: This, fields: NewGroup) -> Group:
    """Refused if the SSI, or any of the range, is taken."""
    provisioning, group = this.store.provisioning, fields.applied_to(GroupSettings(ssi=fields.ssi))
    async with provisioning.lock:
        if (taken := provisioning.groups.first_in(fields.ssi)) is not None:
            raise HTTPException(409, f"there is a group {taken} already")
        await provisioning.set_group(fields.ssi, group)
    return _show(this, fields.ssi, group)


@router.get("/groups/{ssi}")
async def read_group(this: This, ssi: str) -> Group:
    """One group, or a range that has one entry."""
    return _show(this, ssis := ssis_from(ssi), _entry(this, ssis))


@router.put("/groups/{ssi}")
async def set_group(this: This, ssi: str, fields: GroupFields) -> Group:
    """Adds or replaces one group, or a range. Radios that are no longer members are detached."""
    ssis = ssis_from(ssi)
    async with this.store.provisioning.lock:
        await this.store.provisioning.set_group(ssis, group := fields.applied_to(GroupSettings(ssi=ssis)))
    return _show(this, ssis, group)


@router.patch("/groups/{ssi}")
async def change_group(this: This, ssi: str, fields: GroupFields) -> Group:
    """Changes only the fields that are sent."""
    ssis = ssis_from(ssi)
    async with this.store.provisioning.lock:
        await this.store.provisioning.set_group(ssis, group := fields.applied_to(_entry(this, ssis)))
    return _show(this, ssis, group)


@router.delete("/groups/{ssi}", status_code=204)
async def remove_group(this: This, ssi: str) -> None:
    """Removes one or a range, even of the configuration's, and detaches their radios."""
    provisioning, ssis = this.store.provisioning, ssis_from(ssi)
    async with provisioning.lock:
        if provisioning.groups.first_in(ssis) is None:
            raise HTTPException(404, f"there is no group {written(ssis)}")
        await provisioning.set_group(ssis, None)


@router.post("/groups/{ssi}/revert", status_code=204)
async def revert_group(this: This, ssi: str) -> None:
    """Forgets the changes that lie wholly within these SSIs, so that the configuration holds again."""
    async with this.store.provisioning.lock:
        await this.store.provisioning.revert("group", ssis_from(ssi))


@router.get("/attached-groups")
async def list_attached_groups(this: This, limit: Limit = 100, cursor: Cursor = None) -> Page[AttachedGroup]:
    """The groups, of any network, that a radio here has attached."""
    registry = this.node.registry

    def show(group: model.Group) -> AttachedGroup:
        settings = registry.directory.group(group.identity)
        return AttachedGroup(
            identity=repr(group.identity),
            name=settings.name if settings else "",
            radios=group.size,
            sites=len(group.sites),
            swmis=[repr(mni) for mni in registry.participants(group.identity)],
            call=_call_of(this, group.identity),
        )

    return await page_of(registry.groups, cursor, limit, show)


def _entry(this: Operated, ssis: range) -> GroupSettings:
    found, group = next(this.store.provisioning.groups.entries(ssis), (None, None))
    if group is None or found != ssis:
        raise HTTPException(404, f"there is no group {written(ssis)}")
    return group


def _call_of(this: Operated, group: Identity) -> int | None:
    leg = this.node.control.group_legs.get(group)
    return None if leg is None else leg.call.number


def _show(this: Operated, ssis: range, group: GroupSettings) -> Group:
    identity = Identity.of(this.node.runtime.mni, ssis.start)
    attached = this.node.registry.groups.get(identity)
    return Group(
        ssi=written(ssis),
        name=group.name,
        members=None if group.members is None else [written(each) for each in group.members],
        participants=[repr(mni) for mni in group.participants],
        owned=group.owned,
        source="store" if this.store.provisioning.groups.is_stored(ssis.start) else "configuration",
        radios=None if len(ssis) > 1 else attached.size if attached else 0,
        call=None if len(ssis) > 1 else _call_of(this, identity),
    )
