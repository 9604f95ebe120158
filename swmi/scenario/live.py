"""Running a scenario on live nodes, over TCP and in real time."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from swmi.core.errors import UserError
from swmi.core.identity import Mni
from swmi.core.settings import Address, Section
from swmi.lab.errors import LabError, LinkLost
from swmi.lab.site import Site
from swmi.links import tls
from swmi.links.sockets import Sockets, Tcp, reachable
from swmi.mm.directory import SsiTable
from swmi.node.config import Config
from swmi.node.config_file import load_config
from swmi.node.federation import shipped_folder
from swmi.scenario.cast import Cast, NetworkRole, PeerRole, SiteRole
from swmi.scenario.errors import Skipped
from swmi.scenario.peer_actor import PeerActor
from swmi.scenario.runner import Result, perform
from swmi.scenario.script import Scenario, parse
from swmi.scenario.stage import Stage
from swmi.scenario.steps import Step
from swmi.scenario.taps import Tapped
from swmi.telemetry.traces.records import End

LAB = {
    "north": (Mni.of(901, 1), Address("127.0.0.1", 7100)),
    "centre": (Mni.of(901, 2), Address("127.0.0.1", 7101)),
    "south": (Mni.of(901, 3), Address("127.0.0.1", 7102)),
}
"""Where `swmi lab` has its nodes."""

_REDIAL_SECONDS = 5
_GRACE_SECONDS = 0.25
_ADVICE = {
    "closed by the other end": "; if it speaks TLS, give --ca",
    '"token"': "; give --token, or set SWMI_SITE_TOKEN",
}


@dataclass
class Access:
    """How sites and scripted SwMIs reach live nodes."""

    sockets: Sockets = field(default_factory=Tcp)
    token: str | None = None
    certificates: dict[Mni, Path] = field(default_factory=dict)
    """Of the peers that may be played under TLS. Each has its key beside it."""

    def isi_sockets(self, peer: Mni, node: Config) -> Sockets:
        if not node.isi.tls or node.tls is None:
            return Tcp()
        certificate = self.certificates[peer]
        own = node.tls.model_copy(update={"certificate": certificate, "key": certificate.with_suffix(".key")})
        return Tcp(tls.serving(own, mutual=True), tls.dialling_peers(own))


@dataclass
class LiveNode:
    name: str
    mni: Mni
    air: Address
    config: Config | None = None


async def find_nodes(wanted: Iterable[str], access: Access) -> list[LiveNode]:
    """Each is `HOST:PORT`, `NAME=HOST:PORT`, a configuration file, a folder of them, or `lab`."""
    nodes = []
    for each in chain.from_iterable(map(_spelled_out, wanted)):
        if each.lower().endswith(".toml"):
            config = load_config(Path(each))
            nodes.append(await greet("", reachable(config.air.listen), access))
            if nodes[-1].mni != config.node.mni:
                raise UserError(
                    f"{each} is for {config.node.mni}, but {nodes[-1].mni} answers at its address"
                )
            nodes[-1].config = config
        else:
            name, _, address = each.rpartition("=")
            nodes.append(await greet(name, address, access))
    if len({node.mni for node in nodes}) < len(nodes):
        raise UserError("--against names one node twice")
    return nodes


def _spelled_out(wanted: str) -> list[str]:
    if wanted == "lab":
        return [str(shipped_folder() / f"{name}.toml") for name in LAB]
    return sorted(map(str, Path(wanted).glob("*.toml"))) or [wanted]


async def greet(name: str, address: str | Address, access: Access) -> LiveNode:
    """Asks a node who it is. Raises UserError."""
    try:
        site = await Site.connect(address, token=access.token, sockets=access.sockets)
    except (ValueError, LinkLost) as error:
        advice = (text for symptom, text in _ADVICE.items() if symptom in str(error))
        raise UserError(f"{error}{next(advice, '')}") from None
    site.disconnect()
    return LiveNode(name or site.node_name, site.network, Address.parse(address))


async def run_against(
    scenario: Scenario, nodes: Sequence[LiveNode], access: Access, longest: float
) -> Result:
    """It is skipped if it needs what the nodes cannot give, or would wait over `longest` seconds in all."""
    try:
        placed = _place(scenario, nodes)
        identities = {name: node.mni for name, node in placed.items()}
        identities |= _peers(scenario, placed, nodes, access)
        scenario = parse(scenario.text, scenario.path, identities)
        _check_configuration(scenario, placed)
        _check_steps(scenario.steps, longest)
    except Skipped as reason:
        return Result(scenario, "skipped", reason.line, str(reason))
    result = await perform(scenario, LiveStage(scenario.cast, placed, access))
    unchecked = [name for name, node in placed.items() if node.config is None]
    if result.outcome == "failed" and any(
        role.sections and role.name in unchecked for role in scenario.cast.all(NetworkRole)
    ):
        result.details.append(
            "note:     the live node is assumed to have the declared subscribers and groups"
        )
    return result


class LiveStage(Stage):
    patience = 2.0
    moment = 0.05
    has_nodes = False

    def __init__(self, cast: Cast, nodes: dict[str, LiveNode], access: Access) -> None:
        super().__init__(cast)
        self.nodes = nodes
        self._access = access

    async def start(self) -> None:
        for role in self.cast.all(PeerRole):
            node = self.nodes[role.network]
            assert node.config is not None and node.config.isi.listen is not None
            own = next(peer.address for peer in node.config.isi.peers if peer.mni == role.mni)
            ends = End(role.mni, role.name), End(node.mni, role.network)
            sockets = Tapped.on_isi(self._access.isi_sockets(role.mni, node.config), self.records, *ends)
            try:
                await self.add_peer(role, sockets, own, reachable(node.config.isi.listen))
            except UserError as error:
                raise Skipped(f"{role.name} cannot play {role.mni} here: {error}", role.line) from None
        deadline = self.now + _REDIAL_SECONDS
        for peer in self.all(PeerActor):
            peer.swmi.grace = _GRACE_SECONDS
            while not peer.swmi.links:
                if self.now > deadline:
                    raise LabError(
                        f"{peer.role.network} has not dialled {peer.name} in {_REDIAL_SECONDS} s; see its log"
                    )
                await asyncio.sleep(self.moment)

    async def connect_site(self, role: SiteRole) -> Site:
        node, access = self.nodes[role.network], self._access
        sockets = Tapped.on_air(access.sockets, self.records, End(node.mni, role.network), role.area)
        return await Site.connect(
            node.air, role.area, channels=role.channels, token=access.token, sockets=sockets
        )

    async def stop(self) -> None:
        await super().stop()
        await asyncio.sleep(self.moment)  # for the nodes to forget these radios before the next ones come


def _place(scenario: Scenario, nodes: Sequence[LiveNode]) -> dict[str, LiveNode]:
    """A network is the node of its name, or else the first one that is free."""
    networks = scenario.cast.all(NetworkRole)
    if len(networks) > len(nodes):
        reason = f"it needs {len(networks)} nodes, and --against names {len(nodes)}"
        raise Skipped(reason, networks[len(nodes)].line)
    named = {role.name: node for role in networks for node in reversed(nodes) if node.name == role.name}
    free = (node for node in nodes if node not in named.values())
    return {role.name: named.get(role.name) or next(free) for role in networks}


def _peers(
    scenario: Scenario, placed: dict[str, LiveNode], nodes: Sequence[LiveNode], access: Access
) -> dict[str, Mni]:
    """Each scripted SwMI takes the place of a configured peer that is not running."""
    chosen: dict[str, Mni] = {}
    for role in scenario.cast.all(PeerRole):
        config = placed[role.network].config
        if config is None:
            raise Skipped("a scripted SwMI needs the node's configuration file in --against", role.line)
        taken = [*chosen.values(), *(node.mni for node in nodes)]
        free = [mni for mni in config.isi.networks if mni not in taken]
        if not free or config.isi.listen is None:
            raise Skipped(f"{config.node.name} has no spare ISI peer for {role.name} to play", role.line)
        if config.isi.tls:
            spare, free = free[0], [mni for mni in free if mni in access.certificates]
            if not free:
                raise Skipped(f"the ISI speaks TLS; give --peer-certificate, such as {spare}'s", role.line)
        chosen[role.name] = role.mni if role.mni in free else free[0]
    return chosen


def _check_configuration(scenario: Scenario, placed: dict[str, LiveNode]) -> None:
    federation = scenario.cast.federation()
    for role in scenario.cast.all(NetworkRole):
        node, wanted = placed[role.name], federation[role.name].config
        sections = [section for section in role.sections if section not in ("groups", "subscribers")]
        if node.config is None and sections:
            reason = f"it sets [{sections[0]}]; give --against the node's configuration file, to compare"
            raise Skipped(reason, role.line)
        if node.config is not None and (key := _first_difference(role, wanted, node.config)):
            raise Skipped(f"{node.name} is configured otherwise: {key}", role.line)


def _first_difference(role: NetworkRole, wanted: Config, actual: Config) -> str | None:
    if wanted.node.open_registration != actual.node.open_registration:
        return "node.open_registration"
    for name, written in role.sections.items():
        ours, theirs = getattr(wanted, name), getattr(actual, name)
        if name in ("groups", "subscribers"):
            table = SsiTable((entry.ssi, entry) for entry in theirs)
            for entry in ours:
                other = table.get(entry.ssi.start)
                keys = sorted(entry.model_fields_set - {"ssi", "name"})
                if other is None or not all(
                    _serves(key, getattr(entry, key), getattr(other, key)) for key in keys
                ):
                    return f"{name} {entry.ssi.start}"
        elif isinstance(ours, Section | dict):
            ours, theirs = dict(ours), dict(theirs or {})
            for key in map(str.lower, written):
                if ours.get(key) != theirs.get(key):
                    return f"{name}.{key}"
        elif ours != theirs:
            return name
    return None


def _serves(key: str, wanted: Any, actual: Any) -> bool:
    return set(wanted) <= set(actual) if key == "participants" else bool(wanted == actual)


def _check_steps(steps: Iterable[Step], longest: float) -> None:
    waited = 0.0
    for step in steps:
        action = step.actions[0]
        if action.needs_node and not action.is_check:
            raise Skipped(f"'{step.summary}' cannot be done to a live node", step.line)
        if (waited := waited + action.seconds) > longest:
            raise Skipped(f"it would wait {waited:g} s by this step; --longest allows {longest:g}", step.line)
