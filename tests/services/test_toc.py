"""Transfer of Control's coding, Python API and metrics. Its procedures are in the scenario library."""

import asyncio

import pytest

from swmi.codec.bits import Bits
from swmi.lab import LabError
from swmi.lab.services.toc import TransferRefused
from swmi.pdu import toc
from swmi.pdu.ss import decode_ss
from swmi.telemetry.metrics import measure

SSI_1002 = f"{1002:024b}"
NETWORK = f"{901:010b}{2:014b}"


@pytest.mark.parametrize(
    ("pdu", "bits"),
    [
        (toc.TocTransfer(new_owner_ssi=1002), f"00101 01 {SSI_1002}"),
        (toc.TocTransferAck(rejected=1, cause=toc.TocCause.NOT_IN_CALL), "00110 1 010"),
        (
            toc.TocOffer(present_owner_ssi=1002, present_owner_extension=901 << 14 | 2),
            f"00111 10 {SSI_1002} {NETWORK}",
        ),
        (toc.TocOfferAck(), "01000 0"),
        (toc.TocInterrogateAck(basic_service_information=(4, 8)), "01010 0 0010 00000100 00001000"),
        (
            toc.TocIsiResult(
                present_owner_ssi=1002,
                present_owner_extension=901 << 14 | 2,
                new_owner_ssi=1,
                new_owner_extension=901 << 14 | 2,
            ),
            f"01100 {SSI_1002} {NETWORK} {1:024b} {NETWORK} 0",
        ),
    ],
)
def test_the_lab_profile_bit_for_bit(pdu, bits):
    coded = Bits.from_text(f"001111 {bits} 0".replace(" ", ""))
    assert pdu.encode() == coded and decode_ss(coded) == pdu


async def group_call(make_network, **sections):
    north = (await make_network(north={"groups": [{"ssi": 9001}], **sections}))["north"]
    a, b = [await north.radio(ssi, [9001]) for ssi in (1001, 1002)]
    return north, await a.call(9001), await b.incoming()


async def test_a_transfer_is_declined_then_accepted_and_both_are_counted(make_network):
    north, a, b = await group_call(make_network)
    meters = measure(north.node)
    with pytest.raises(LabError, match="no offer"):
        await b.accept_transfer()

    attempt = asyncio.create_task(a.transfer(1002))
    assert await b.transfer_offered() == a.radio.identity
    b.decline_transfer()
    with pytest.raises(TransferRefused, match="declined"):
        await attempt

    attempt = asyncio.create_task(a.transfer(1002))
    await b.transfer_offered()
    await b.accept_transfer()
    await attempt
    assert b.is_owner and not a.is_owner
    assert [call.history.services for call in north.node.control.calls.values()] == [("toc",)]
    for outcome in ("accepted", "declined"):
        assert meters.registry.get_sample_value("swmi_toc_transfers_total", {"outcome": outcome}) == 1


async def test_interrogation(make_network):
    limits = [{"ssi": 1002, "basic_services": ["acknowledged group speech"]}]
    _, a, _ = await group_call(make_network, toc={"limits": limits})
    assert (await a.radio.interrogate_transfer(), await a.radio.interrogate_transfer(1002)) == ((), (8,))
    with pytest.raises(TransferRefused, match="basic service not authorized"):
        await a.radio.interrogate_transfer(1002, 4)


async def test_a_node_without_the_service_has_no_controller_for_it(make_network):
    north, a, _ = await group_call(make_network, toc={"enabled": False})
    with pytest.raises(TransferRefused, match="SS NOT SUPPORTED"):
        await a.transfer(1002)
    assert "toc" not in north.node.runtime.controllers
