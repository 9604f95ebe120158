"""What EN 300 392-9 asks for and none of our services sends, so that no scenario can show it."""

import pytest

from swmi.calls.hooks import Amend
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.isi import rose
from swmi.isi.pss1.connection import Connection
from swmi.links.air import AirPdu
from swmi.pdu import cmce
from swmi.pdu.ss import SsActionNotSupported, SsNotSupported, SsType
from swmi.pdu.toc import TocInterrogateAck

GROUP = Identity.parse("901-1-9001")


@pytest.fixture
async def pair(make_network):
    network = await make_network(north={"groups": [{"ssi": 9001, "participants": ["901-2"]}]}, south={})
    return network, await network["north"].radio(1001, [GROUP]), await network["south"].radio(2001, [GROUP])


async def test_a_groups_home_addresses_its_members_everywhere(pair):
    network, near, far = pair
    north, pdu = network["north"].node, TocInterrogateAck()
    north.facilities.send(GROUP, pdu)
    for radio in (near, far):
        await radio.expect(cmce.DFacility, ss_pdus=(pdu.encode(),))
    await near.call(GROUP)
    await far.incoming()
    [call] = north.control.calls.values()
    north.facilities.send(GROUP, pdu, call)
    for radio in (near, far):
        await radio.expect(cmce.DInfo, facility=(pdu.encode(),))


@pytest.mark.parametrize(("ss_type", "outcome"), [(SsType.HOLD, cmce.DConnect), (SsType.AL, cmce.DRelease)])
async def test_an_unsupported_pdu_beside_a_set_up_is_declined(pair, monkeypatch, ss_type, outcome):
    network, _, far = pair
    answers, answered = [], Connection._answered
    monkeypatch.setattr(
        Connection, "_answered", lambda self, apdu: answers.append(apdu) or answered(self, apdu)
    )
    asked = (Bits(ss_type, 6) + Bits(5, 5),)
    network["south"].node.control.hooks.screen.add(
        lambda setup: Amend(setup.attempt.changed("test", facilities=asked))
    )
    far.dial(GROUP)
    await far.expect(outcome)
    assert [each.error for each in answers] == [rose.Error.REQUEST_NOT_SUPPORTED]


async def test_a_radio_refuses_what_it_cannot_read_unless_that_was_for_a_group(pair):
    network, near, _ = pair
    north, crossed = network["north"].node, []
    north.runtime.events.subscribe(AirPdu, crossed.append)
    unknown = Bits(SsType.DGNA, 6) + Bits(5, 5), Bits(SsType.TOC, 6) + Bits(31, 5)
    for address in (GROUP, near.identity):
        north.facilities.broadcast(north.registry.groups[GROUP].sites, address, unknown)
    await network.settle()
    [answer] = [event.pdu for event in crossed if event.is_uplink]
    assert answer.ss_pdus == (
        SsNotSupported(ss_type=SsType.DGNA).encode(),
        SsActionNotSupported(ss_type=SsType.TOC, requested_ss_pdu_type=31).encode(),
    )
