"""Faults that no scenario can show. The others are in swmi/scenario/library/faults."""

import pytest

from swmi.lab import CallFailed, LinkLost, Network
from swmi.links import open_files
from swmi.pdu.cmce import DRelease, DSetup, UDisconnect
from swmi.pdu.cmce_values import DisconnectCause


async def test_a_node_short_of_file_descriptors_says_what_to_do(make_network, monkeypatch):
    monkeypatch.setattr(open_files, "file_limit", lambda: open_files.SPARE_FILES + 1)
    north = (await make_network(north={}))["north"]
    first = await north.site()
    with pytest.raises(LinkLost, match="ulimit -n"):
        await north.site()
    assert first.is_connected


async def test_a_service_that_raises_at_clearing_keeps_nobody_in_the_call():
    async with Network(north={}) as network:
        north = network["north"]
        alice, _ = await north.radio(1001), await north.radio(1002)
        north.node.control.hooks.at_clearing.add(lambda *arguments: 1 / 0)
        with pytest.raises(CallFailed):
            await alice.call(1002)
        assert await network.leftovers() == {}
        assert [type(error) for error in network.failures] == [ZeroDivisionError]
        network.failures.clear()


async def test_a_radio_does_not_take_an_earlier_calls_release_for_a_refusal(make_network):
    north = (await make_network(north={"groups": [{"ssi": 9001}]}))["north"]
    alice, _ = await north.radio(1001, [9001]), await north.radio(1002, auto_answer=True)
    earlier = await alice.call(9001)
    call = alice.dial(1002)
    release = DRelease(call_identifier=earlier.identifier, disconnect_cause=DisconnectCause.TIMER_EXPIRED)
    alice.receive(alice.identity, release)
    await call.connected()
    await call.hang_up()


async def test_a_radio_that_left_an_unknown_call_hears_the_next_with_that_identifier(make_network):
    north = (await make_network(north={"groups": [{"ssi": 9001}]}))["north"]
    alice, bob = await north.radio(1001, [9001]), await north.radio(1002, [9001])
    bob.receive(bob.resolve(9001), DSetup(call_identifier=1, basic_service_information=0b0100))
    await bob.current_call.hang_up()
    call = await alice.call(9001)
    await north.network.settle()
    assert call.identifier == bob.current_call.identifier == 1


async def test_a_radio_cannot_clear_a_call_that_it_has_not_been_offered_yet(make_network):
    north = (await make_network(north={}))["north"]
    alice, full = await north.radio(1001), await north.site(9, channels=0)
    bob = await full.radio(1002)
    call = alice.dial(1002)
    await north.network.settle()
    bob.send(UDisconnect(call_identifier=call.identifier))
    assert (await bob.expect(DRelease)).disconnect_cause == DisconnectCause.INVALID_CALL_IDENTIFIER
    assert await call.ended(within=15) == DisconnectCause.CONGESTION
