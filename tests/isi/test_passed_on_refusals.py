"""A SwMI without a service, between its radio and a SwMI that has it (EN 300 392-9, 8.2 and 9.1)."""

from swmi.pdu.ss import ElementRouteing, SsActionNotSupported
from swmi.pdu.toc import TocTransfer


async def test_the_far_swmis_refusal_reaches_the_radio(make_network):
    network = await make_network(north={"toc": {"enabled": False}}, south={})
    alice = await network["north"].radio(1001)
    bob = await network["south"].radio(2001, auto_answer=True)
    call = await alice.call(bob.identity)
    call.send_facility(TocTransfer(new_owner_ssi=2001), routeing=ElementRouteing.END_SWMI)
    await network.settle(1)
    assert [type(facility.pdu) for facility in alice.facilities] == [SsActionNotSupported]
    await call.hang_up()
