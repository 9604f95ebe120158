import pytest

from swmi.codec.bits import Bits
from swmi.pdu import cmce
from swmi.pdu.cmce_values import STATUS_ACCEPTED, STATUS_REFUSED
from swmi.pdu.sds_tl import DeliveryStatus


@pytest.mark.parametrize(
    "data", [{"user_data_1": 0}, {"user_data_2": 7}, {"user_data_3": 1 << 63}, {"user_data_4": Bits(5, 2047)}]
)
async def test_data_reaches_a_radio_unchanged(north, data):
    a, b = await north.radio(1001), await north.radio(1002)
    a.send(cmce.USdsData(called_party_ssi=1002, **data))
    await b.expect(cmce.DSdsData, calling_party_ssi=1001, calling_party_extension=None, **data)


async def test_a_groups_message_goes_once_to_each_site_with_a_member(north):
    members = [await north.radio(1001, [9001]), await north.radio(1002, [9001])]
    members.append(await (await north.site()).radio(1003, [9001]))
    outsider = await north.radio(1004)
    outsider.send_text(9001, "all")
    await north.network.settle()
    assert [[message.text for message in radio.messages] for radio in members] == [["all"]] * 3


async def test_only_a_member_writes_to_a_closed_group(north):
    member, outsider = await north.radio(1001, [8001]), await north.radio(1002)
    outsider.send_text(8001, "let me in", report=True)
    assert (await outsider.message()).delivery_status == DeliveryStatus.DELIVERY_FAILED
    assert not member.messages


@pytest.mark.parametrize(
    ("to", "status"),
    [
        (1002, DeliveryStatus.RECEIVED),
        (1003, DeliveryStatus.NOT_REGISTERED),
        (5, DeliveryStatus.DELIVERY_FAILED),
    ],
)
async def test_a_report_comes_only_if_asked_for(north, to, status):
    a, _ = await north.radio(1001), await north.radio(1002)
    a.send_text(to, "one"), a.send_text(to, "two", report=True)
    await north.network.settle()
    assert [message.delivery_status for message in a.messages] == [status]


async def test_a_status_is_acknowledged_where_that_is_configured(make_network):
    north = (await make_network(north={"calls": {"acknowledge_status": True}}))["north"]
    a, b = await north.radio(1001), await north.radio(1002)
    a.send_status(1002, 0), a.send_status(1003, 0)
    assert (await b.message()).status == 0
    await a.expect(cmce.DStatus, pre_coded_status=STATUS_ACCEPTED)
    await a.expect(cmce.DStatus, pre_coded_status=STATUS_REFUSED)
