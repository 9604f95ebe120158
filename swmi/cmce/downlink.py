"""The PDUs that read alike whether they are addressed to a radio or to a group."""

from functools import cache
from typing import TYPE_CHECKING, TypeVar

from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.codec.bits import Bits
from swmi.pdu.cmce import DInfo, DRelease, DSetup, DTxGranted, DTxInterrupt
from swmi.pdu.cmce_values import (
    CommunicationType,
    TransmissionGrant,
    TransmissionRequestPermission,
    time_out_code,
)

if TYPE_CHECKING:
    from swmi.cmce.call import Call

Announcement = TypeVar("Announcement", DTxGranted, DTxInterrupt)

_time_out_code = cache(time_out_code)


def call_time_out(call: "Call") -> int:
    return _time_out_code(call.time_limit)


def permission(call: "Call", party: Party | None = None) -> TransmissionRequestPermission:
    """In a broadcast call only the caller may ask for the floor."""
    if call.kind == CommunicationType.BROADCAST and party != call.setup.calling:
        return TransmissionRequestPermission.NOT_ALLOWED
    return TransmissionRequestPermission.ALLOWED


def setup(offered: Setup, grant: int, calling: Party | None, notification: int | None) -> DSetup:
    call = offered.call
    ssi, extension, number = calling.shown(call.control.mni) if calling else (None, None, None)
    return DSetup(
        call_identifier=call.identifier,
        call_time_out=call_time_out(call),
        hook_method_selection=offered.hook,
        simplex_duplex_selection=offered.duplex,
        basic_service_information=offered.basic_service,
        transmission_grant=grant,
        transmission_request_permission=permission(call),
        call_priority=offered.priority,
        notification_indicator=notification,
        calling_party_ssi=ssi,
        calling_party_extension=extension,
        external_subscriber_number=number,
        facility=offered.onward_facilities,
    )


def talker(pdu: type[Announcement], call: "Call", demand: Demand) -> Announcement:
    """Tells listeners who has the floor."""
    ssi, extension, number = demand.party.shown(call.control.mni)
    return pdu(
        call_identifier=call.identifier,
        transmission_grant=TransmissionGrant.GRANTED_TO_ANOTHER_USER,
        transmission_request_permission=permission(call),
        encryption_control=demand.encrypted,
        transmitting_party_ssi=ssi,
        transmitting_party_extension=extension,
        external_subscriber_number=number,
    )


def info(call: "Call", news: Info, temporary_address: int | None = None) -> DInfo:
    return DInfo(
        call_identifier=call.identifier,
        reset_call_time_out_timer=news.restarts_t310,
        call_time_out=call_time_out(call) if news.restarts_t310 else None,
        call_ownership=news.is_owner,
        modify=call.duplex << 8 | call.basic_service if news.is_modified else None,
        call_status=news.status,
        temporary_address=temporary_address,
        notification_indicator=news.notification,
        poll_response_percentage=None if news.poll_percentage is None else news.poll_percentage // 2,
        poll_response_number=None if news.poll_answers is None else min(news.poll_answers, 63),
        dtmf=news.dtmf,
        facility=news.facilities,
    )


def release(call: "Call", cause: int, facilities: tuple[Bits, ...] = ()) -> DRelease:
    return DRelease(call_identifier=call.identifier, disconnect_cause=cause, facility=facilities)
