"""The MM procedures of the air interface: registration, detach and status (EN 300 392-2, 16.4 to 16.7)."""

from collections.abc import Callable

from swmi.cmce.group_identities import GroupIdentities
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.mm.access import Registration
from swmi.mm.mobility import Mobility
from swmi.mm.model import Radio, Site
from swmi.pdu.mm import (
    DLocationUpdateAccept,
    DLocationUpdateCommand,
    DLocationUpdateProceeding,
    DLocationUpdateReject,
    DMmStatus,
    LocationAccept,
    MmFunctionNotSupported,
    MmPdu,
    UAttachDetachGroupIdentity,
    UItsiDetach,
    ULocationUpdateDemand,
    UMmStatus,
)
from swmi.pdu.mm_values import AttachDetachMode, LocationUpdateAcceptType, LocationUpdateType, MmStatus
from swmi.vocabulary.mobility import DownlinkDetachmentReason, RejectCause

# The link has no frames to sleep through, so every request for an economy mode is answered "stay alive".
_STAY_ALIVE = 0
# 32 to 63 are left to networks and makers, and some radios send those unasked.
_NEED_NO_ANSWER = MmStatus.ENERGY_SAVING_RESPONSE, *range(32, 64)
_MIGRATING = LocationUpdateType.MIGRATING, LocationUpdateType.CALL_RESTORATION_MIGRATING
_RETURNING = (
    LocationUpdateType.ROAMING,
    LocationUpdateType.PERIODIC,
    LocationUpdateType.CALL_RESTORATION_ROAMING,
)


class AirMobility:
    """The air interface's `Access`. The decisions are `Mobility`'s."""

    def __init__(self, mobility: Mobility, updated: Callable[[Radio], None]) -> None:
        """`updated` is told of each location update of a radio that was registered."""
        self._mobility = mobility
        self._updated = updated
        self._groups = GroupIdentities(mobility)

    def receive(self, site: Site, sender: Identity, pdu: MmPdu) -> None:
        radio = site.radios.get(sender)
        match pdu:
            case ULocationUpdateDemand():
                self._location_update(site, sender, pdu)
            case UItsiDetach():
                self._mobility.deregister(site, sender)
            case UAttachDetachGroupIdentity() if radio:
                self._groups.receive(radio, pdu)
            case UMmStatus() if radio:
                self._status(radio, pdu)
            case UAttachDetachGroupIdentity() | UMmStatus():
                self.demand_registration(site, sender)

    def registration_accepted(self, registration: Registration, radio: Radio) -> None:
        demand: ULocationUpdateDemand = registration.context
        groups = None
        if (wanted := demand.group_identity_location_demand) is not None:
            mode, requests = wanted.group_identity_attach_detach_mode, wanted.group_identity_uplink
            answer = self._groups.apply(radio, mode, requests)
            groups = LocationAccept(
                group_identity_accept_reject=answer.accept_reject, group_identity_downlink=answer.groups
            )
        elif demand.group_report_response is not None:  # 16.4.3: it has no groups
            self._groups.apply(radio, AttachDetachMode.DETACH_ALL_THEN_ATTACH, ())
        accept_type = demand.location_update_type
        if accept_type == LocationUpdateType.MIGRATING:  # echoed, it would mean a temporary registration
            accept_type = LocationUpdateAcceptType.MIGRATING
        radio.send(
            DLocationUpdateAccept(
                location_update_accept_type=accept_type,
                energy_saving_information=None if demand.energy_saving_mode is None else _STAY_ALIVE,
                group_identity_location_accept=groups,
            )
        )
        if registration.was_registered:
            self._updated(radio)
        elif demand.location_update_type in _RETURNING and not _names_all_groups(demand):
            # It believes that we know its groups. Some pagers loop if they are asked at every update.
            self.demand_registration(radio.site, radio.identity)

    def registration_rejected(self, registration: Registration, cause: RejectCause) -> None:
        demand: ULocationUpdateDemand = registration.context
        pdu = DLocationUpdateReject(
            location_update_type=demand.location_update_type,
            reject_cause=cause,
            address_extension=demand.address_extension,  # 16.4.2 c: two visitors may share an SSI
        )
        registration.site.send(registration.identity, pdu)

    def demand_registration(self, site: Site, identity: Identity) -> None:
        site.send(identity, DLocationUpdateCommand(group_identity_report=1))

    def group_withdrawn(self, radio: Radio, group: Identity, reason: DownlinkDetachmentReason) -> None:
        self._groups.send_detachment(radio, group, reason)

    def _location_update(self, site: Site, identity: Identity, demand: ULocationUpdateDemand) -> None:
        is_switched_on = demand.location_update_type == LocationUpdateType.ITSI_ATTACH
        is_migrating = demand.location_update_type in _MIGRATING
        # 16.4.2 c: a visitor's second demand is of the type "demand", and gives its whole identity.
        is_second = demand.location_update_type == LocationUpdateType.DEMAND and bool(
            demand.address_extension
        )
        registration = Registration(site, identity, is_switched_on, is_migrating or is_second, context=demand)
        if demand.cipher_control:
            self._mobility.reject(registration, RejectCause.NO_CIPHER_KSG)
        elif (home := demand.address_extension) is None or home == identity.mni:
            self._mobility.register(registration)
        elif is_migrating:
            # A migrating radio demands twice. It needs no alias: its second demand uses its own identity.
            site.send(identity, DLocationUpdateProceeding(ssi=identity.ssi, address_extension=home))
        else:
            self._mobility.reject(registration, RejectCause.MESSAGE_CONSISTENCY_ERROR)

    def _status(self, radio: Radio, pdu: UMmStatus) -> None:
        if pdu.status_uplink == MmStatus.ENERGY_SAVING_REQUEST:
            answer = Bits(_STAY_ALIVE, 14) + Bits(0, 1)
            radio.send(DMmStatus(status_downlink=MmStatus.ENERGY_SAVING_RESPONSE, rest=answer))
        elif pdu.status_uplink not in _NEED_NO_ANSWER:
            radio.send(MmFunctionNotSupported(not_supported_pdu_type=pdu.TYPE))


def _names_all_groups(demand: ULocationUpdateDemand) -> bool:
    wanted = demand.group_identity_location_demand
    return demand.group_report_response is not None or (
        wanted is not None
        and wanted.group_identity_attach_detach_mode == AttachDetachMode.DETACH_ALL_THEN_ATTACH
    )
