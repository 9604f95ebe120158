import asyncio
from contextlib import AsyncExitStack

import pytest

from swmi.cli.init import command as init
from swmi.core.errors import UserError
from swmi.isi.events import IsiFault, PeerUnreachable, PeerUp
from swmi.lab import LinkLost, Site
from swmi.links.sockets import Tcp
from swmi.links.tls import trusting
from swmi.node.config_file import load_config
from swmi.node.node import Node

pytestmark = pytest.mark.real_time


@pytest.fixture
async def start(tmp_path):
    """Starts a node of a three-SwMI federation that `swmi init --tls` has written."""
    init(tmp_path, port=0, tls=True)
    async with AsyncExitStack() as stack:

        async def start(name, **environment):
            node = Node(load_config(tmp_path / f"{name}.toml", environment), Tcp())
            node.seen = asyncio.Queue()
            for kind in (PeerUp, PeerUnreachable, IsiFault):
                node.runtime.events.subscribe(kind, node.seen.put_nowait)
            await node.start()
            stack.push_async_callback(node.halt)
            return node

        yield start


async def told(node, text):
    async with asyncio.timeout(20):
        while text not in repr(await node.seen.get()):
            pass


async def test_a_text_crosses_tls_on_both_links(start, tmp_path):
    north, centre = await start("north"), await start("centre")
    await told(north, "PeerUp(peer=901-2")
    sockets, token = Tcp(dialling=trusting(tmp_path / "authority.crt")), north.config.air.tokens[0]
    sites = [
        await Site.connect(n.air.address, token=token.get_secret_value(), sockets=sockets)
        for n in (north, centre)
    ]
    sender, receiver = await sites[0].radio(1001), await sites[1].radio(2001)
    sender.send_text(receiver.identity, "under lock")
    assert (await receiver.message()).text == "under lock"
    with pytest.raises(LinkLost):
        await Site.connect(north.air.address, token=token.get_secret_value())


async def test_a_peer_with_another_networks_certificate_is_not_taken_for_that_peer(start):
    north = await start("north")
    await start("centre", SWMI_TLS__CERTIFICATE="south.crt", SWMI_TLS__KEY="south.key")
    await told(north, "its certificate names 901-3, not 901-2")
    assert not any(north.isi.states().values())


async def test_a_link_speaks_only_for_the_network_of_its_certificate(start):
    north = await start("north")
    impostor = await start("centre", SWMI_TLS__CERTIFICATE="south.crt", SWMI_TLS__KEY="south.key")
    await told(impostor, "PeerUp(peer=901-1")
    impostor.stack.send_unrelated(north.runtime.mni, 5, b"\0")
    await told(north, "it names 901-2 on a link of 901-3")


async def test_a_certificate_from_another_authority_is_refused(start, tmp_path):
    init(tmp_path / "other", port=0, tls=True)
    north = await start("north")
    await start("centre", SWMI_TLS__CERTIFICATE="other/centre.crt", SWMI_TLS__KEY="other/centre.key")
    await told(north, "TLS failed")
    assert not any(north.isi.states().values())


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        (
            {"SWMI_AIR__LISTEN": "0.0.0.0:1", "SWMI_AIR__TLS": "false"},
            r"\[air\] needs tls = true; or set allow_",
        ),
        ({"SWMI_AIR__LISTEN": "0.0.0.0:1", "SWMI_AIR__TOKENS": "[]"}, r"\[air\] needs tokens"),
        ({"SWMI_ISI__LISTEN": "[::]:1", "SWMI_ISI__TLS": "false"}, r"\[isi\] needs tls = true"),
        ({"SWMI_TLS__KEY": "centre.key"}, "not a PEM certificate and its unlocked key"),
        ({"SWMI_TLS__AUTHORITY": "absent.crt"}, "absent.crt: this file is missing"),
        ({"SWMI_AIR__TOKENS": "[12345]"}, "should be a valid string$"),
    ],
)
def test_an_unprotected_listener_or_a_bad_file_is_refused_when_checked(tmp_path, environment, message):
    init(tmp_path, tls=True)
    with pytest.raises(UserError, match=message):
        load_config(tmp_path / "north.toml", environment)


def test_init_keeps_secrets_private_and_replaces_nothing(tmp_path):
    init(tmp_path, host=["a.lab.example", "b.lab.example"])
    assert str(load_config(tmp_path / "north.toml", {}).isi.peers[0].address) == "b.lab.example:7201"
    assert {path.stat().st_mode & 0o077 for path in tmp_path.iterdir() if path.suffix != ".crt"} == {0}
    with pytest.raises(UserError, match="is there already"):
        init(tmp_path)
