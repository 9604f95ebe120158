"""ANF-ISISS as a service uses it. Transfer of Control's PDUs stand in for any service's."""

import pytest

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.isi.swmi_leg import SwmiLeg
from swmi.pdu import cmce
from swmi.pdu.ss import (
    ElementRouteing,
    SsActionNotSupported,
    SsIsiProblem,
    SsNotSupported,
    SsType,
    UplinkFacility,
)
from swmi.pdu.toc import TocInterrogate, TocInterrogateAck, TocOfferAck

A, B = Identity.parse("901-1-1001"), Identity.parse("901-2-1002")
REQUEST, ANSWER, LAST = TocInterrogate(user_ssi=5), TocInterrogateAck(), TocOfferAck()
UNKNOWN_ACTION = Bits(SsType.TOC, 6) + Bits(31, 5)
UNKNOWN_SERVICE = Bits(SsType.DGNA, 6) + Bits(5, 5)


class Service:
    def __init__(self, swmi):
        self.isiss, self.facilities, self.control = swmi.node.isiss, swmi.node.facilities, swmi.node.control
        self.got, self.said, self.lost = [], [], []
        self.facilities.register(SsType.TOC, swmi.node.runtime.controller("toc"), self.got.append)
        self.isiss.dialogues.register(
            SsType.TOC, (TocInterrogate,), lambda *heard: self.said.append(heard), self.lost.append
        )

    def far_leg(self):
        [call] = self.control.calls.values()
        return next(leg for leg in call.legs if isinstance(leg, SwmiLeg))


@pytest.fixture
def services(network):
    return [Service(swmi) for swmi in network.swmis.values()]


async def test_without_a_call_users_may_be_named_and_a_home_passes_on(network, services):
    north, south, east = services
    north.isiss.send(B.mni, ANSWER)
    north.isiss.send(B.mni, LAST, to=B, sender=A)
    await network.settle()
    assert [(f.pdu, f.swmi, f.sender, f.addressee) for f in south.got] == [
        (ANSWER, A.mni, None, None),
        (LAST, A.mni, A, B),
    ]
    radio = await network["east"].radio(B)
    north.isiss.send(B.mni, LAST, to=B, sender=A)
    north.facilities.send(B, ANSWER)
    await radio.expect(cmce.DFacility, ss_pdus=(ANSWER.encode(),))
    assert [(f.pdu, f.sender, f.addressee) for f in east.got] == [(LAST, A, B)]


async def test_a_service_hears_that_its_peer_is_down(network, services):
    failures = []
    await network["south"].crash()
    services[0].isiss.send(B.mni, ANSWER, failures.append)
    await network.settle()
    assert failures == [SsIsiProblem(ss_type=SsType.TOC)]


@pytest.mark.parametrize("serving", ["south", "east"])
async def test_in_a_call_pdus_reach_the_end_swmi_and_its_radio(network, services, serving):
    near, far = services[0], services[list(network.swmis).index(serving)]
    a, b = await network["north"].radio(A), await network[serving].radio(B)
    call = a.dial(B)
    await network.settle()
    near.isiss.send_in_call(near.far_leg(), REQUEST)  # while it rings
    await (await b.incoming()).answer()
    assert [(f.pdu, f.sender, f.leg) for f in far.got] == [(REQUEST, A, far.far_leg())]

    far.facilities.send(A, ANSWER, far.got[0].call)
    await a.expect(cmce.DInfo, facility=(ANSWER.encode(),))

    for bits, refusal in [
        (UNKNOWN_SERVICE, SsNotSupported(ss_type=SsType.DGNA)),
        (UNKNOWN_ACTION, SsActionNotSupported(ss_type=SsType.TOC, requested_ss_pdu_type=31)),
    ]:
        element = UplinkFacility(routeing=ElementRouteing.END_SWMI, ss_pdu=bits)
        a.send(cmce.UInfo(call_identifier=call.identifier, facility=(element.encode(),)))
        await a.expect(cmce.DInfo, facility=(refusal.encode(),))

    leg, failures = near.far_leg(), []
    await call.hang_up()
    near.isiss.send_in_call(leg, REQUEST, failures.append)
    await network.settle()
    assert failures == [SsIsiProblem(ss_type=SsType.TOC)]


async def test_a_visitor_addresses_its_home(network, services):
    visitor = await network["south"].radio(A)
    visitor.send(cmce.UFacility(routeing=1, ss_pdus=(ANSWER.encode(),)))
    await network.settle()
    assert [(f.pdu, f.sender) for f in services[0].got] == [(ANSWER, A)]
    assert services[1].got == []


async def test_a_dialogue_lasts_until_one_end_closes_it(network, services):
    north, south, _ = services
    ours = north.isiss.dialogues.open(B.mni, REQUEST, to=B, sender=A)
    await network.settle()
    [(theirs, first)] = south.said
    assert (first.pdu, first.sender, first.addressee) == (REQUEST, A, B)
    theirs.send(ANSWER)
    await network.settle(600)
    theirs.close(LAST)
    await network.settle()
    assert [(dialogue, f.pdu) for dialogue, f in north.said] == [(ours, ANSWER), (ours, LAST)]
    assert (north.lost, south.lost) == ([ours], [])


async def test_a_dialogue_is_lost_with_its_link_or_for_want_of_one(network, services):
    north, south, _ = services
    first = north.isiss.dialogues.open(B.mni, REQUEST)
    await network.settle()
    network.link("north", "south").cut()
    await network.settle()
    second = north.isiss.dialogues.open(B.mni, REQUEST)
    await network.settle()
    assert (north.lost, south.lost) == ([first, second], [south.said[0][0]])


async def test_a_service_hears_of_a_pdu_that_a_link_has_lost_and_of_no_other(network, services):
    failures, link = [], network.link("north", "south")
    for _ in range(3):
        services[0].isiss.send(B.mni, ANSWER, failures.append)
        await network.settle()
    link.freeze()
    services[0].isiss.send(B.mni, LAST, failures.append)
    await network.settle()
    link.cut()
    await network.settle()
    assert len(services[1].got) == 3 and failures == [SsIsiProblem(ss_type=SsType.TOC)]
