import pytest

from swmi.codec.bits import Bits
from swmi.lab import Radio
from swmi.lab.errors import RegistrationRefused
from swmi.mm import mobility
from swmi.pdu import cmce, mm
from swmi.pdu.mm_values import LocationUpdateType, MmStatus, RejectCause


@pytest.mark.parametrize(
    ("identity", "fields", "cause"),
    [
        (2000, {}, RejectCause.ITSI_UNKNOWN),
        (9001, {}, RejectCause.ITSI_UNKNOWN),
        ("262-1-1001", {}, RejectCause.MIGRATION_NOT_SUPPORTED),
        (1001, {"ciphering_parameters": 1}, RejectCause.NO_CIPHER_KSG),
        (1001, {"address_extension": 5}, RejectCause.MESSAGE_CONSISTENCY_ERROR),
    ],
)
async def test_a_rejection_has_its_cause_and_echoes_the_type(north, identity, fields, cause):
    radio = Radio(await north.site(), identity)
    radio.send(mm.ULocationUpdateDemand(location_update_type=LocationUpdateType.ITSI_ATTACH, **fields))
    await radio.expect(mm.DLocationUpdateReject, reject_cause=cause, location_update_type=3)
    assert north.node.registry.radios == {}


async def test_open_registration_admits_any_ssi_that_is_not_a_group(make_network):
    north = (await make_network(north={"groups": [{"ssi": 9001}]}))["north"]
    assert north.node.registry.subscribes((await north.radio(777)).identity, "ccbs")
    for ssi in (0, 9001, 0xFFFFFF):
        with pytest.raises(RegistrationRefused):
            await north.radio(ssi)


async def test_a_full_register_turns_away_new_radios_only(north, monkeypatch):
    monkeypatch.setattr(mobility, "MAX_RADIOS", 1)
    radio = await north.radio(1001)
    with pytest.raises(RegistrationRefused) as refusal:
        await north.radio(1002)
    assert refusal.value.cause == RejectCause.CONGESTION
    await radio.move_to(await north.site())


async def test_a_radio_is_where_it_last_registered_with_its_groups(north):
    sender, old = await north.radio(1002), await (await north.site()).radio(1001, [9001])
    new = Radio(await north.site(), 1001)
    new.site.tune(new, new.resolve(9001))
    new.send(mm.ULocationUpdateDemand(location_update_type=LocationUpdateType.ROAMING))
    await new.expect(mm.DLocationUpdateAccept, location_update_accept_type=LocationUpdateType.ROAMING)
    old.send(mm.UItsiDetach())
    old.site.disconnect()
    await north.network.settle()
    sender.send_status(1001, 1), sender.send_status(9001, 2)
    assert [(await new.message()).status for _ in range(2)] == [1, 2]


async def test_switching_on_again_forgets_groups(north):
    radio = await north.radio(1001, [9001])
    radio.send(mm.ULocationUpdateDemand(location_update_type=LocationUpdateType.ITSI_ATTACH))
    await north.network.settle()
    assert list(north.node.registry.radios) == [radio.identity]
    assert north.node.registry.groups == {}


@pytest.mark.parametrize("leave", [Radio.switch_off, lambda radio: radio.site.disconnect()])
async def test_nothing_is_kept_of_a_radio_that_has_gone(north, leave):
    leave(await north.radio(1001, [9001]))
    await north.network.settle()
    assert north.node.registry.radios == north.node.registry.groups == {}


@pytest.mark.parametrize("pdu", [mm.UAttachDetachGroupIdentity(), cmce.UStatus(called_party_ssi=1002)])
async def test_an_unregistered_radio_is_told_to_register(north, pdu):
    radio = Radio(await north.site(), 1001)
    radio.send(pdu)
    await radio.expect(mm.DLocationUpdateCommand)
    await radio.expect(mm.DLocationUpdateAccept, location_update_accept_type=LocationUpdateType.DEMAND)


async def test_energy_saving_is_answered_with_stay_alive(north):
    radio = await north.radio(1001)
    radio.send(
        mm.ULocationUpdateDemand(location_update_type=LocationUpdateType.PERIODIC, energy_saving_mode=3)
    )
    await radio.expect(mm.DLocationUpdateAccept, energy_saving_information=0)
    radio.send(mm.UMmStatus(status_uplink=MmStatus.ENERGY_SAVING_REQUEST, rest=Bits(3, 3) + Bits(0, 1)))
    await radio.expect(mm.DMmStatus, status_downlink=MmStatus.ENERGY_SAVING_RESPONSE, rest=Bits(0, 15))
    radio.send(mm.UMmStatus(status_uplink=9))
    await radio.expect(mm.MmFunctionNotSupported, not_supported_pdu_type=mm.UMmStatus.TYPE)
