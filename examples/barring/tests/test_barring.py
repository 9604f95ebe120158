"""Run with `pytest`, once this package is installed beside swmi."""

import pytest

from swmi import lab
from swmi.plugin import DisconnectCause

BARRED = DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
NORTH = {"barring": {"outgoing": ["1001-1002"]}, "groups": [{"ssi": 9001}]}


async def test_a_barred_radio_cannot_slip_into_a_running_group_call(swmi_network):
    north = (await swmi_network(north=NORTH))["north"]
    barred, member = await north.radio(1002), await north.radio(1003, [9001])
    running = await member.call(9001)
    assert await barred.dial(9001).ended() == BARRED
    await running.hang_up()


async def test_a_barred_radio_cannot_include_a_third_party(swmi_network):
    north = (await swmi_network(north=NORTH))["north"]
    barred, caller = await north.radio(1001, auto_answer=True), await north.radio(1003)
    await north.radio(1004, auto_answer=True)
    call = await caller.call(1001)
    with pytest.raises(lab.InclusionFailed) as refusal:
        await barred.current_call.include(1004)
    assert refusal.value.disconnect_cause == BARRED
    await call.hang_up()


async def test_the_same_ssi_of_another_network_is_not_barred(swmi_network):
    network = await swmi_network(north=NORTH, south={})
    await network["north"].radio(1003, auto_answer=True)
    call = await (await network["south"].radio(1001)).call("901-1-1003")
    assert call.state is lab.CallState.ACTIVE
    await call.hang_up()


async def test_refused_calls_are_counted(swmi_network):
    north = (await swmi_network(north=NORTH))["north"]
    meters = north.node.runtime.meters
    meters.start()
    assert await (await north.radio(1001)).dial(1003).ended() == BARRED
    assert meters.instruments["calls_barred"].read() == {(): 1}
