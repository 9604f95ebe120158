"""The MM procedures of the air interface: registration, detach and status (EN 300 392-2, 16.4 to 16.7)."""

from collections.abc import Callable, Collection

from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.core.runtime import Runtime
from swmi.mm.attachment import Attachment
from swmi.mm.directory import Profile
from swmi.mm.events import RegistrationRejected
from swmi.mm.model import Radio, Site
from swmi.mm.registry import Registry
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
from swmi.pdu.mm_values import LocationUpdateAcceptType, LocationUpdateType, MmStatus, RejectCause

# The link has no frames to sleep through, so every request for an economy mode is answered "stay alive".
_STAY_ALIVE = 0
_MIGRATING = LocationUpdateType.MIGRATING, LocationUpdateType.CALL_RESTORATION_MIGRATING

MAX_RADIOS = 5_000_000  # with open registration, one site could otherwise fill the memory


class Mobility:
    def __init__(self, runtime: Runtime, registry: Registry, peers: Collection[Mni] = ()) -> None:
        self.registry = registry
        self.attachment = Attachment(registry, peers)
        self.admit_visitor: Callable[[Site, Identity, ULocationUpdateDemand], None] | None = None
        """Asked about another network's radio. It ends by calling `accept` or `reject`."""
        self.forget_visitor: Callable[[Site, Identity], None] | None = None
        """Told of a radio that is switched off, in case `admit_visitor` has yet to answer it."""
        self._events = runtime.events

    def receive(self, site: Site, sender: Identity, pdu: MmPdu) -> None:
        radio = site.radios.get(sender)
        match pdu:
            case ULocationUpdateDemand():
                self._location_update(site, sender, pdu)
            case UItsiDetach():
                if radio is not None:
                    self.registry.deregister(radio, "switched off")
                if self.forget_visitor is not None:
                    self.forget_visitor(site, sender)
            case UAttachDetachGroupIdentity() if radio:
                self.attachment.receive(radio, pdu)
            case UMmStatus() if radio:
                self._status(radio, pdu)
            case UAttachDetachGroupIdentity() | UMmStatus():
                self.demand_registration(site, sender)

    def demand_registration(self, site: Site, identity: Identity) -> None:
        """For a radio that acts as if it were registered on this site, and is not."""
        site.send(identity, DLocationUpdateCommand(group_identity_report=1))

    def accept(self, site: Site, identity: Identity, demand: ULocationUpdateDemand, profile: Profile) -> None:
        self._forget_if_switched_on(identity, demand)
        radio = self.registry.register(identity, site, profile)
        groups = None
        if (wanted := demand.group_identity_location_demand) is not None:
            mode, requests = wanted.group_identity_attach_detach_mode, wanted.group_identity_uplink
            answer = self.attachment.apply(radio, mode, requests)
            groups = LocationAccept(
                group_identity_accept_reject=answer.accept_reject, group_identity_downlink=answer.groups
            )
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

    def reject(self, site: Site, identity: Identity, update_type: int, cause: RejectCause) -> None:
        site.send(identity, DLocationUpdateReject(location_update_type=update_type, reject_cause=cause))
        self._events.publish(RegistrationRejected(identity, cause))

    def _location_update(self, site: Site, identity: Identity, demand: ULocationUpdateDemand) -> None:
        if demand.cipher_control:
            cause = RejectCause.NO_CIPHER_KSG
        elif (home := demand.address_extension) is not None and home != identity.mni:
            if demand.location_update_type in _MIGRATING:
                # The first of two steps. The radio needs no alias here: the second uses its own identity.
                return site.send(
                    identity, DLocationUpdateProceeding(ssi=identity.ssi, address_extension=home)
                )
            cause = RejectCause.MESSAGE_CONSISTENCY_ERROR
        elif len(self.registry.radios) >= MAX_RADIOS and identity not in self.registry.radios:
            cause = RejectCause.CONGESTION
        elif (profile := self.registry.directory.subscriber(identity)) is not None:
            return self.accept(site, identity, demand, profile)
        elif identity.mni == self.registry.mni:
            cause = RejectCause.ITSI_UNKNOWN
        elif self.admit_visitor is not None:
            self._forget_if_switched_on(identity, demand)  # or a call could reach it before its home's answer
            return self.admit_visitor(site, identity, demand)
        else:
            cause = RejectCause.MIGRATION_NOT_SUPPORTED
        self.reject(site, identity, demand.location_update_type, cause)

    def _forget_if_switched_on(self, identity: Identity, demand: ULocationUpdateDemand) -> None:
        """Such a radio has forgotten its calls and groups."""
        known = self.registry.radios.get(identity)
        if known and demand.location_update_type == LocationUpdateType.ITSI_ATTACH:
            self.registry.deregister(known, "switched on again")

    def _status(self, radio: Radio, pdu: UMmStatus) -> None:
        if pdu.status_uplink == MmStatus.ENERGY_SAVING_REQUEST:
            answer = Bits(_STAY_ALIVE, 14) + Bits(0, 1)
            radio.send(DMmStatus(status_downlink=MmStatus.ENERGY_SAVING_RESPONSE, rest=answer))
        elif pdu.status_uplink != MmStatus.ENERGY_SAVING_RESPONSE:
            radio.send(MmFunctionNotSupported(not_supported_pdu_type=pdu.TYPE))
