import pytest

from swmi.codec.bits import Bits
from swmi.isi.pss1 import Entity, Error
from swmi.pdu import cmce
from swmi.pdu.isisds import IsisdsUnitdata, decode_isisds
from swmi.pdu.sds_tl import DeliveryStatus

NORTH, SOUTH, FAR = (901 << 14 | mnc for mnc in (1, 2, 9))


@pytest.mark.parametrize(
    "data",
    [
        {"user_data_1": 0},
        {"user_data_2": 0xDEADBEEF},
        {"user_data_3": 1 << 63},
        {"user_data_4": Bits(1, 1)},
        {"user_data_4": Bits((1 << 2047) - 3, 2047)},
    ],
)
async def test_every_kind_of_data_arrives_whole(network, data):
    a, b = await network["north"].radio(1001), await network["south"].radio(1002)
    a.send(cmce.USdsData(called_party_ssi=1002, called_party_extension=SOUTH, **data))
    await b.expect(cmce.DSdsData, calling_party_ssi=1001, calling_party_extension=NORTH, **data)


async def test_a_status_is_coded_as_table_3_says(scripted):
    north, peer = scripted
    (await north.radio(1001)).send_status("901-9-2002", 0x8001)
    rows = [(0, 3), (0, 2), (2002, 24), (FAR, 24), (0, 5), (1001, 24), (NORTH, 24), (0, 5)]
    rows += [(0, 1), (0x8001, 16), (1, 2), (0, 1)]
    assert (await peer.receive()).octets == sum((Bits(*row) for row in rows), Bits()).to_bytes()


@pytest.mark.parametrize(
    ("to", "status"),
    [
        ("901-2-1002", DeliveryStatus.RECEIVED),
        ("901-2-1003", DeliveryStatus.NOT_REGISTERED),
        ("901-2-5000", DeliveryStatus.DELIVERY_FAILED),
        ("901-3-1002", DeliveryStatus.DELIVERY_FAILED),
        ("901-7-1002", DeliveryStatus.DELIVERY_FAILED),
    ],
)
async def test_the_sender_gets_its_report(network, to, status):
    a, _ = await network["north"].radio(1001), await network["south"].radio(1002)
    await network["east"].crash()
    a.send_text(to, "hello", report=True)
    report = await a.message()
    assert (str(report.sender), report.delivery_status) == (to, status)


async def test_a_groups_message_reaches_each_member_once_through_its_home(make_network):
    group = {"ssi": 9001, "participants": ["901-2", "901-3", "901-4"]}
    network = await make_network(north={"groups": [group]}, south={}, east={}, empty={})
    sender, *members = [
        await network[name].radio(n, ["901-1-9001"])
        for n, name in enumerate(("south", "south", "north", "east"), 1)
    ]
    sender.send_text("901-1-9001", "all of you", report=True)
    await network.settle()
    assert [[message.text for message in radio.messages] for radio in members] == [["all of you"]] * 3
    assert not sender.messages


def status_for(extension, **more):
    pdu = IsisdsUnitdata(
        called_party_ssi=1001,
        called_party_extension=extension,
        calling_party_ssi=7,
        calling_party_extension=FAR,
        pre_coded_status=1,
        **more,
    )
    return pdu.encode().to_bytes()


async def test_each_leg_counts_a_hop_and_the_third_is_the_last(scripted):
    north, peer = scripted
    north.node.registry.migrated[(await north.radio(1002)).resolve(1001)] = peer.mni
    peer.send("sds", Entity.ISISDS, status_for(NORTH, hop_count=3), call_related=False)
    peer.send("sds", Entity.ISISDS, status_for(NORTH, hop_count=2))
    await north.network.settle()
    assert [decode_isisds(heard.octets).hop_count for heard in peer.inbox] == [3]


@pytest.mark.parametrize(
    ("octets", "error"),
    [
        (b"\xe0", Error.REQUEST_NOT_SUPPORTED),
        (status_for(NORTH)[:9], Error.INVALID_INFO_ELEMENT),
        (status_for(NORTH, security_level=1), Error.REQUEST_NOT_SUPPORTED),
    ],
)
async def test_what_cannot_be_delivered_as_it_asks_is_refused(scripted, octets, error):
    north, peer = scripted
    radio = await north.radio(1001)
    peer.send("sds", Entity.ISISDS, octets, call_related=False)
    assert (await peer.receive()).apdu.error == error
    peer.send("sds", Entity.ISISDS, status_for(NORTH, calling_digits="112"))
    assert (await radio.message()).pdu.external_subscriber_number == "112"
    assert not radio.messages


async def test_a_peers_refusal_becomes_a_report(scripted):
    north, peer = scripted
    radio = await north.radio(1001)
    radio.send_text("901-9-7", "hello", report=True)
    peer.refuse(await peer.receive(), Error.UNSPECIFIED)
    assert (await radio.message()).delivery_status == DeliveryStatus.DELIVERY_FAILED


@pytest.mark.parametrize("fault", ["cut", "freeze"])
async def test_only_what_a_broken_link_had_in_flight_is_reported_lost(network, fault):
    a, b = await network["north"].radio(1001), await network["south"].radio(1002)
    link = network.link("north", "south")
    link.delay = 0.1
    for text in ("in SETUP", "in FACILITY"):
        a.send_text("901-2-1002", text, report=True)
    a.send_status("901-2-1002", 0x8001)
    await network.settle(1)
    assert len(b.messages) == 3
    a.messages.clear()
    a.send_text("901-2-1002", "in flight", report=True)
    a.send_status("901-2-1002", 0x8002)
    await network.settle(0.05)
    getattr(link, fault)()
    await network.settle(15)
    assert [each.delivery_status for each in a.messages] == [DeliveryStatus.DELIVERY_FAILED]
    acknowledged = [pdu.pre_coded_status for pdu in a.received if isinstance(pdu, cmce.DStatus)]
    assert acknowledged == [0xFE00, 0xFE00, 0xFE01]
    link.mend()
