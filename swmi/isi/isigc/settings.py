"""The `[isigc]` section."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from swmi.core.identity import Identity, Mni
from swmi.core.settings import Network, Section, SsiRange, WrittenIdentity, format_ssi_range

MAX_CRITICAL_USERS = 15
MAX_LINKED_GROUPS = 256

Strategy = Literal["any", "caller", "caller-and-participant", "caller-and-another", "all"]
SecurityClass = Annotated[int, Field(ge=1, le=3)]


class IsigcGroupSettings(Section):
    ssi: SsiRange
    """One of this network's groups, or a range. Where entries overlap, the later one holds."""
    connect: Strategy | None = None
    """Replaces `isigc.connect` for this group."""
    critical_users: tuple[WrittenIdentity, ...] = Field(default=(), max_length=MAX_CRITICAL_USERS)
    """Members that a call waits for, wherever they are."""
    without_critical_user: Literal["release", "inform"] = "release"
    """Whether a call that lacks a critical user ends, or goes on with everybody told."""
    temporary_members: bool = True
    """Whether a radio in another SwMI may call the group, or restore its call, without having attached it."""
    linked_to: WrittenIdentity | None = None
    """The linking group, whose home controls this group's calls."""
    links: tuple[WrittenIdentity, ...] = ()
    """For a linking group: the groups linked to it. Those of other networks also need `linked_to` there."""

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.linked_to is not None and self.links:
            raise ValueError("a group has either linked_to or links: link them all to one linking group")
        if self.links and len(self.ssi) > 1:
            raise ValueError("links belong to one linking group: give a single ssi")
        if self.linked_to is not None and len(self.ssi) > MAX_LINKED_GROUPS:
            raise ValueError(f"at most {MAX_LINKED_GROUPS} groups can be linked_to one: give a smaller range")
        return self


class IsigcSettings(Section):
    connect: Strategy = "caller"
    """Controlling: which SwMIs must be ready before a call connects."""
    wait_for_all_answers: bool = True
    """Controlling: whether every SwMI must have answered ISI-SETUP INITIATE before the call connects."""
    announce_connection: bool = True
    """Controlling: whether SwMIs that are not ready get an ISI-INFO when the call connects."""
    several_callers: bool = True
    """Controlling: whether further SwMIs may call a group whose call is being set up."""
    accept_temporary_resources: bool = True
    """Controlling: whether a SwMI that holds its resources only while somebody talks may take part."""
    on_withdrawal: Literal["continue", "wait"] = "continue"
    """Controlling: what the call does while a SwMI has withdrawn with ISI-TX WAIT."""
    poll: Literal["number", "percentage"] = "number"
    """Controlling: how other SwMIs are to report the poll of an acknowledged call."""
    lowest_security_class: SecurityClass = 1
    """Controlling: a SwMI that offers less is left out; one that offers this much lowers the call's class."""
    ready: Literal["members", "one-site", "all-sites"] = "one-site"
    """Participating: ready once it has members, a channel for some of them, or channels for all."""
    delay_after: float = Field(default=0, ge=0, le=15)
    """Originating and participating: seconds to wait for channels before answering with ISI-DELAY."""
    resources: Literal["permanent", "temporary"] = "permanent"
    """Originating and participating: whether channels are kept for the whole call, or for each talker."""
    security_class: SecurityClass = 1
    """The highest air interface security class that it offers. It is negotiated; nothing is encrypted."""
    speech_services: tuple[Annotated[int, Field(ge=0, le=3)], ...] = Field(default=(0,), min_length=1)
    """The codecs that it carries between SwMIs, the preferred one first. 0 is the TETRA codec."""
    circuit_data: bool = True
    """Whether it takes part in circuit mode data calls between SwMIs."""
    end_to_end_encryption: bool = True
    """Whether it takes part in end-to-end encrypted calls between SwMIs."""
    acknowledged_calls: bool = True
    """Participating: whether it polls. If not, it takes an acknowledged call as a normal one."""
    b_channels: dict[Network, Annotated[int, Field(ge=1)]] = Field(default_factory=dict)
    """By peer, such as `{ "901-2" = 30 }`: the most calls with it at once, individual ones included."""
    padded_numbers: tuple[Network, ...] = ()
    """The peers, such as `["901-2"]`, that give an external number's parameters 12 bits in place of 9."""
    groups: tuple[IsigcGroupSettings, ...] = ()
    """What is special about the calls of some of this network's groups."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.lowest_security_class > self.security_class:
            raise ValueError(
                f"lowest_security_class {self.lowest_security_class} would leave every SwMI out: "
                f"raise security_class, which is {self.security_class}"
            )
        return self

    def check_networks(self, home: Mni, peers: Collection[Mni]) -> None:
        """Raises ValueError if a key names a network that cannot be reached."""
        for key, networks in ("b_channels", self.b_channels), ("padded_numbers", self.padded_numbers):
            for network in networks:
                if network not in peers:
                    raise ValueError(f"isigc.{key}: {network} is no peer; add it to [[isi.peers]]")
        for group in self.groups:
            for written in (*group.links, *filter(None, [group.linked_to])):
                if (network := Identity.parse(written, home).mni) != home and network not in peers:
                    where = f"isigc.groups {format_ssi_range(group.ssi)}"
                    raise ValueError(f"{where}: {written} is in {network}; add that to [[isi.peers]]")
