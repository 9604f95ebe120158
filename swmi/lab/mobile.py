"""A simulated radio's registration and groups (EN 300 392-2, 16.4 and 16.8)."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.errors import Refused, RegistrationRefused
from swmi.lab.terminal import PATIENCE, Terminal, Who
from swmi.pdu import mm
from swmi.pdu.mm_values import (
    AttachDetachMode,
    AttachDetachType,
    ClassOfMs,
    LocationUpdateType,
    UplinkDetachmentReason,
)

if TYPE_CHECKING:
    from swmi.lab.site import Site

_SELECTED_GROUP = 4  # the class of usage that real radios send
_REPORT_COMPLETE = Bits(0, 1)
_CLASS_OF_MS = ClassOfMs(duplex=1, voice=1, circuit_data=1).encode().value


class Mobile(Terminal):
    def __init__(self, site: "Site", identity: Who) -> None:
        super().__init__(site, identity)
        self.is_automatic = True
        """False: it only keeps what arrives, and sends nothing of its own accord."""
        self.is_registered = False
        self.groups: dict[Identity, None] = {}
        self._is_registering = False
        self._requested: list[Identity] = []
        """The groups that it has asked to attach, until the answer."""

    async def attach(self, *groups: Who) -> None:
        wanted = [self.resolve(group) for group in groups]
        await self._change_groups(tuple(map(self._attachment, wanted)))
        self._require_groups(wanted)

    async def detach(self, *groups: Who) -> None:
        unwanted = [self.resolve(group) for group in groups]
        for group in unwanted:
            self._forget_group(group)
        await self._change_groups(tuple(map(self._detachment, unwanted)))

    def send(self, pdu: Pdu | Bits) -> None:
        super().send(pdu)
        if isinstance(pdu, mm.ULocationUpdateDemand):
            wanted = pdu.group_identity_location_demand
            self._is_registering = True
            self._note_request(wanted.group_identity_uplink if wanted else ())
        elif isinstance(pdu, mm.UAttachDetachGroupIdentity):
            self._note_request(pdu.group_identity_uplink)

    def lose_coverage(self) -> None:
        self.is_registered = False
        self.wake()

    def identity_in(self, ssi: int | None, extension: int | None) -> Identity | None:
        """The identity that two fields of a PDU name."""
        return (
            None if ssi is None else Identity.of(self.site.network if extension is None else extension, ssi)
        )

    def _mobility(self, pdu: Pdu) -> None:
        if not self._is_for_its_network(pdu):
            return
        match pdu:
            case mm.DLocationUpdateAccept():
                self.is_registered, self._is_registering = True, False
                if pdu.group_identity_location_accept is not None:
                    self._answered(pdu.group_identity_location_accept.group_identity_downlink)
                while self._requested:  # 16.4.2: without that element the attachment has failed
                    self._forget_group(self._requested.pop())
            case mm.DLocationUpdateReject() if self._is_registering:
                self._is_registering = False
                self.lose_coverage()
            case mm.DLocationUpdateProceeding() if self.is_automatic:
                self.send(self._demand(LocationUpdateType.DEMAND, self._requested))
            case mm.DLocationUpdateCommand() if self.is_automatic:
                groups = [*self.groups, *self._requested]
                self.send(self._demand(LocationUpdateType.DEMAND, groups, bool(pdu.group_identity_report)))
            case mm.DAttachDetachGroupIdentityAcknowledgement():
                self._answered(pdu.group_identity_downlink)
            case mm.DAttachDetachGroupIdentity() if not pdu.group_identity_report:
                self._groups_ordered(pdu)
            case mm.DAttachDetachGroupIdentity() if self.is_automatic and not self._is_registering:  # 16.8.6
                self._report_groups()

    def _is_for_its_network(self, pdu: Pdu) -> bool:
        """Radios of two networks may share an SSI, so an answer may say which is meant (16.4.2)."""
        return getattr(pdu, "address_extension", None) in (None, self.identity.mni)

    # Registration

    async def _register(self, update_type: int, groups: list[Identity]) -> None:
        answers = mm.DLocationUpdateAccept | mm.DLocationUpdateReject
        answer = await self.ask(
            self._demand(update_type, groups),
            lambda pdu: pdu if isinstance(pdu, answers) and self._is_for_its_network(pdu) else None,
            3 * PATIENCE,
        )
        if isinstance(answer, mm.DLocationUpdateReject):
            raise RegistrationRefused(answer.reject_cause)

    def _demand(
        self, update_type: int, groups: list[Identity], is_report: bool = False
    ) -> mm.ULocationUpdateDemand:
        is_demanded = update_type == LocationUpdateType.DEMAND
        names_itself = is_demanded or self.extension(self.identity) is not None
        wanted = mm.LocationDemand(
            group_identity_attach_detach_mode=AttachDetachMode.DETACH_ALL_THEN_ATTACH,
            group_identity_uplink=tuple(map(self._attachment, dict.fromkeys(groups))),
        )
        return mm.ULocationUpdateDemand(
            location_update_type=update_type,
            class_of_ms=_CLASS_OF_MS
            if is_demanded or update_type == LocationUpdateType.ITSI_ATTACH
            else None,
            ssi=self.identity.ssi if names_itself else None,
            address_extension=self.identity.mni if names_itself else None,
            group_identity_location_demand=wanted if groups else None,
            group_report_response=_REPORT_COMPLETE if is_report else None,
        )

    # Groups

    async def _change_groups(self, entries: tuple[mm.GroupUplink, ...]) -> None:
        await self.ask(
            mm.UAttachDetachGroupIdentity(group_identity_uplink=entries),
            lambda pdu: pdu if isinstance(pdu, mm.DAttachDetachGroupIdentityAcknowledgement) else None,
        )

    def _report_groups(self) -> None:
        self.send(
            mm.UAttachDetachGroupIdentity(
                group_identity_attach_detach_mode=AttachDetachMode.DETACH_ALL_THEN_ATTACH,
                group_report_response=_REPORT_COMPLETE,
                group_identity_uplink=tuple(map(self._attachment, self.groups)),
            )
        )

    def _groups_ordered(self, pdu: mm.DAttachDetachGroupIdentity) -> None:
        entries = pdu.group_identity_downlink
        if pdu.group_identity_attach_detach_mode == AttachDetachMode.DETACH_ALL_THEN_ATTACH:
            listed = [self.identity_in(entry.gssi, entry.address_extension) for entry in entries]
            for group in [group for group in self.groups if group not in listed]:
                self._forget_group(group)
        self._note_groups(entries)
        if pdu.group_identity_acknowledgement_request and self.is_automatic:
            self.send(mm.UAttachDetachGroupIdentityAcknowledgement())

    def _attachment(self, group: Identity) -> mm.GroupUplink:
        return mm.GroupUplink(
            class_of_usage=_SELECTED_GROUP, gssi=group.ssi, address_extension=self.extension(group)
        )

    def _detachment(self, group: Identity) -> mm.GroupUplink:
        return mm.GroupUplink(
            attach_detach_type=AttachDetachType.DETACH,
            detachment_reason=UplinkDetachmentReason.USER_INITIATED,
            gssi=group.ssi,
            address_extension=self.extension(group),
        )

    def _note_request(self, entries: Iterable[mm.GroupUplink]) -> None:
        attachments = (entry for entry in entries if entry.attach_detach_type == AttachDetachType.ATTACH)
        groups = (self.identity_in(entry.gssi, entry.address_extension) for entry in attachments)
        self._requested = [group for group in groups if group is not None]

    def _answered(self, entries: Iterable[mm.GroupDownlink]) -> None:
        """Only refusals must be listed (16.8.2)."""
        requested, self._requested = self._requested, []
        for group in requested:
            self._keep_group(group)
        self._note_groups(entries)

    def _note_groups(self, entries: Iterable[mm.GroupDownlink]) -> None:
        for entry in entries:
            if (group := self.identity_in(entry.gssi, entry.address_extension)) is None:
                continue
            if entry.attach_detach_type == AttachDetachType.ATTACH:
                self._keep_group(group)
            else:
                self._forget_group(group)

    def _keep_group(self, group: Identity) -> None:
        self.groups[group] = None

    def _forget_group(self, group: Identity) -> None:
        self.groups.pop(group, None)

    def _require_groups(self, wanted: Iterable[Identity]) -> None:
        if missing := [str(group) for group in wanted if group not in self.groups]:
            raise Refused(f"{self} may not attach to {', '.join(missing)}")
