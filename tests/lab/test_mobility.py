"""The simulated radio's registration and groups (EN 300 392-2, 16.4 and 16.8), against a scripted core."""

import pytest

from swmi.codec.bits import Bits
from swmi.core.identity import Mni
from swmi.lab import NoAnswer, Refused, RegistrationRefused
from swmi.pdu import mm
from swmi.pdu.mm_values import AttachDetachMode, AttachDetachType, LocationUpdateType

COMPLETE = Bits(0, 1)
REPLACE = AttachDetachMode.DETACH_ALL_THEN_ATTACH


def groups(core):
    return [group.ssi for group in core.user.groups]


async def test_switching_on_gives_its_class_and_groups(core):
    demand = core.first_demand
    assert demand.location_update_type == LocationUpdateType.ITSI_ATTACH
    assert demand.class_of_ms is not None
    assert (demand.request_to_append_la, demand.la_information) == (0, None)
    assert core.user.is_registered
    assert groups(core) == [core.GROUP]


async def test_an_acceptance_that_says_nothing_of_the_groups_attaches_none(core):
    switching_on = await core.start(core.user.switch_on())
    core.got(mm.ULocationUpdateDemand)
    core.tell(mm.DLocationUpdateAccept)
    with pytest.raises(Refused):
        await switching_on
    assert groups(core) == []


async def test_a_rejection_counts_only_while_it_registers_and_for_its_own_network(core):
    core.tell(mm.DLocationUpdateReject)
    moving = await core.start(core.user.move_to(core))
    core.got(mm.ULocationUpdateDemand, location_update_type=LocationUpdateType.ROAMING)
    core.tell(mm.DLocationUpdateReject, address_extension=Mni.of(901, 2))
    assert core.user.is_registered
    core.tell(mm.DLocationUpdateReject)
    with pytest.raises(RegistrationRefused):
        await moving
    assert not core.user.is_registered


async def test_proceeding_brings_a_second_demand(core):
    switching_on = await core.start(core.user.switch_on())
    core.got(mm.ULocationUpdateDemand)
    core.tell(mm.DLocationUpdateProceeding, ssi=1001, address_extension=core.network)
    core.got(mm.ULocationUpdateDemand, location_update_type=LocationUpdateType.DEMAND, ssi=1001)
    core.accept()
    await switching_on


@pytest.mark.parametrize("asks_for_groups", [0, 1])
async def test_a_command_is_answered(core, asks_for_groups):
    core.tell(mm.DLocationUpdateCommand, address_extension=Mni.of(901, 2))
    core.tell(mm.DLocationUpdateCommand, group_identity_report=asks_for_groups)
    demand = core.got(
        mm.ULocationUpdateDemand,
        location_update_type=LocationUpdateType.DEMAND,
        ssi=1001,
        address_extension=core.network,
        group_report_response=COMPLETE if asks_for_groups else None,
    )
    wanted = demand.group_identity_location_demand
    assert demand.class_of_ms is not None
    assert wanted.group_identity_attach_detach_mode == REPLACE
    assert [entry.gssi for entry in wanted.group_identity_uplink] == [core.GROUP]


async def test_a_command_overrides_its_own_registration_and_a_group_report(core):
    switching_on = await core.start(core.user.switch_on([9002]))
    core.got(mm.ULocationUpdateDemand)
    core.tell(mm.DAttachDetachGroupIdentity, group_identity_report=1)
    core.tell(mm.DLocationUpdateCommand)
    core.got(mm.ULocationUpdateDemand, location_update_type=LocationUpdateType.DEMAND)
    core.accept()
    await switching_on
    assert groups(core) == [core.GROUP, 9002]


async def test_a_report_of_no_groups_is_complete_too(core):
    core.tell(mm.DAttachDetachGroupIdentity, group_identity_attach_detach_mode=REPLACE)
    core.tell(mm.DLocationUpdateCommand, group_identity_report=1)
    core.got(mm.ULocationUpdateDemand, group_identity_location_demand=None, group_report_response=COMPLETE)


async def test_the_core_attaches_and_detaches_groups(core):
    entries = (mm.GroupDownlink(gssi=9002),)
    core.tell(mm.DAttachDetachGroupIdentity, group_identity_downlink=entries)
    assert groups(core) == [core.GROUP, 9002]
    core.tell(
        mm.DAttachDetachGroupIdentity,
        group_identity_acknowledgement_request=1,
        group_identity_attach_detach_mode=REPLACE,
        group_identity_downlink=entries,
    )
    core.got(mm.UAttachDetachGroupIdentityAcknowledgement)
    assert groups(core) == [9002]


async def test_only_refused_groups_need_be_listed(core):
    attaching = await core.start(core.user.attach(9002, 9003))
    core.got(mm.UAttachDetachGroupIdentity, group_identity_report=0, group_identity_attach_detach_mode=0)
    refusal = mm.GroupDownlink(attach_detach_type=AttachDetachType.DETACH, gssi=9003)
    core.tell(mm.DAttachDetachGroupIdentityAcknowledgement, group_identity_downlink=(refusal,))
    with pytest.raises(Refused):
        await attaching
    assert groups(core) == [core.GROUP, 9002]


async def test_an_unanswered_request_fails(core):
    with pytest.raises(NoAnswer):
        await core.user.attach(9002)
    core.got(mm.UAttachDetachGroupIdentity)
    assert groups(core) == [core.GROUP]


async def test_it_reports_its_groups(core):
    core.tell(mm.DAttachDetachGroupIdentity, group_identity_report=1)
    report = core.got(
        mm.UAttachDetachGroupIdentity,
        group_identity_attach_detach_mode=REPLACE,
        group_report_response=COMPLETE,
    )
    assert [entry.gssi for entry in report.group_identity_uplink] == [core.GROUP]
