"""Sites, the radios registered on them, and the groups that those have attached."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Protocol

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.form import Form
from swmi.core.identity import Identity
from swmi.mm.directory import Profile

Outlet = Callable[[bytes], object]
"""Sends a frame of speech or circuit data to one place."""


class Downlink(Protocol):
    def send_pdu(self, address: Identity, pdu: Pdu, bits: Bits) -> None: ...

    def send_form(self, address: Identity, form: Form, call_identifier: int, second: int = 0) -> None: ...

    def outlet(self, address: Identity, call_identifier: int) -> Outlet: ...


@dataclass(slots=True, eq=False, repr=False)
class Site:
    number: int
    """Tells apart the sites of one node, whose location areas may be alike. Never reused."""
    location_area: int
    channels: int | None
    """How many traffic channels it has; None is no limit."""
    link: Downlink
    access: str = "air"
    """The kind of access by which it is reached."""
    radios: dict[Identity, "Radio"] = field(default_factory=dict)

    def send(self, address: Identity, pdu: Pdu) -> None:
        self.link.send_pdu(address, pdu, pdu.encode())

    def __repr__(self) -> str:
        return f"site {self.number} (LA {self.location_area})"


def broadcast(sites: Iterable[Site], address: Identity, pdu: Pdu) -> None:
    """Encodes a group's PDU once, and sends it once a site."""
    bits = pdu.encode()
    for site in sites:
        site.link.send_pdu(address, pdu, bits)


@dataclass(slots=True, eq=False, repr=False)
class Radio:
    identity: Identity
    site: Site
    profile: Profile
    groups: dict[Identity, int] = field(default_factory=dict)
    """The class of usage of each group that it has attached."""
    updated_at: float = 0.0
    """When its latest registration was accepted."""

    def send(self, pdu: Pdu) -> None:
        self.site.link.send_pdu(self.identity, pdu, pdu.encode())

    def __repr__(self) -> str:
        return repr(self.identity)


@dataclass(slots=True, eq=False)
class Group:
    """A group's presence on this SwMI. It exists while a radio here is attached."""

    identity: Identity
    size: int = 0
    sites: dict[Site, int] = field(default_factory=dict)
    """How many members each site has, so that no call needs to look at the members themselves."""

    def count(self, site: Site, change: int) -> None:
        self.size += change
        if members := self.sites.get(site, 0) + change:
            self.sites[site] = members
        else:
            del self.sites[site]
