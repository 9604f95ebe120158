"""Attaching and detaching groups (EN 300 392-2, 16.8)."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio
from swmi.mm.registry import Registry
from swmi.pdu.mm import (
    DAttachDetachGroupIdentity,
    DAttachDetachGroupIdentityAcknowledgement,
    GroupDownlink,
    GroupUplink,
    UAttachDetachGroupIdentity,
)
from swmi.pdu.mm_values import (
    AcceptReject,
    AttachDetachMode,
    AttachDetachType,
    DownlinkDetachmentReason,
    Lifetime,
)

MAX_GROUPS_A_RADIO = 256
_GROUPS_A_PDU = 32  # of the longest form, in the 2047 bits of a type 4 element
_REPORT_COMPLETE = Bits(0, 1)


class Answer(NamedTuple):
    accept_reject: AcceptReject
    groups: tuple[GroupDownlink, ...]


class Attachment:
    def __init__(self, registry: Registry, peers: Collection[Mni]) -> None:
        self._registry = registry
        self._peers = peers

    def receive(self, radio: Radio, pdu: UAttachDetachGroupIdentity) -> None:
        if pdu.group_identity_report:
            self._report(radio)
            return
        answer = self.apply(radio, pdu.group_identity_attach_detach_mode, pdu.group_identity_uplink)
        radio.send(
            DAttachDetachGroupIdentityAcknowledgement(
                group_identity_accept_reject=answer.accept_reject, group_identity_downlink=answer.groups
            )
        )

    def apply(self, radio: Radio, mode: int, requests: Iterable[GroupUplink]) -> Answer:
        """Carries out a radio's list. A refused group is answered as a detachment."""
        wanted = [(self._group_of(request), request) for request in requests]
        if mode == AttachDetachMode.DETACH_ALL_THEN_ATTACH:
            kept = {group for group, _ in wanted}  # so that its running call never notices
            for group in [group for group in radio.groups if group not in kept]:
                self._registry.detach(radio, group)
        accepted, refused = [], []
        for group, request in wanted:
            if request.attach_detach_type == AttachDetachType.DETACH:
                self._registry.detach(radio, group)
            elif (reason := self._refusal(radio, group)) is None:
                self._registry.attach(radio, group, request.class_of_usage or 0)
                accepted.append(self._attached(group, radio.groups[group]))
            else:
                refused.append(_refused(request, reason))
        # Only refusals must be listed, so a list that is too long loses acceptances.
        listed = accepted[: max(0, _GROUPS_A_PDU - len(refused))] + refused
        return Answer(AcceptReject(bool(refused)), tuple(listed))

    def withdraw(
        self, radio: Radio, group: Identity, reason: int = DownlinkDetachmentReason.PERMANENT
    ) -> None:
        """Detaches a group on the network's own initiative."""
        self._registry.detach(radio, group)
        entry = GroupDownlink(
            attach_detach_type=AttachDetachType.DETACH,
            detachment_reason=reason,
            gssi=group.ssi,
            address_extension=self._extension(group),
        )
        radio.send(DAttachDetachGroupIdentity(group_identity_downlink=(entry,)))

    def _report(self, radio: Radio) -> None:
        entries = tuple(self._attached(group, usage) for group, usage in radio.groups.items())
        for start in range(0, len(entries) or 1, _GROUPS_A_PDU):
            end = start + _GROUPS_A_PDU
            radio.send(
                DAttachDetachGroupIdentity(
                    group_identity_attach_detach_mode=AttachDetachMode(start == 0),
                    group_report_response=_REPORT_COMPLETE if end >= len(entries) else None,
                    group_identity_downlink=entries[start:end],
                )
            )

    def _refusal(self, radio: Radio, group: Identity) -> DownlinkDetachmentReason | None:
        directory = self._registry.directory
        if group.mni not in self._peers:  # a peer's group is for its home to judge
            if directory.group(group) is None:
                return DownlinkDetachmentReason.UNKNOWN_GROUP
            if not directory.may_join(radio.identity, group):
                return DownlinkDetachmentReason.PERMANENT
        if len(radio.groups) >= MAX_GROUPS_A_RADIO and group not in radio.groups:
            return DownlinkDetachmentReason.TEMPORARY_1
        return None

    def _group_of(self, request: GroupUplink) -> Identity:
        """We give out no visitor GSSIs, so one of those names the dummy group 0."""
        mni = self._registry.mni if request.address_extension is None else request.address_extension
        return Identity.of(mni, request.gssi or 0)

    def _attached(self, group: Identity, class_of_usage: int) -> GroupDownlink:
        return GroupDownlink(
            lifetime=Lifetime.ATTACH_AT_NEXT_ITSI_ATTACH,
            class_of_usage=class_of_usage,
            gssi=group.ssi,
            address_extension=self._extension(group),
        )

    def _extension(self, group: Identity) -> Mni | None:
        return None if group.mni == self._registry.mni else group.mni


def _refused(request: GroupUplink, reason: DownlinkDetachmentReason) -> GroupDownlink:
    if request.gssi is None:
        return GroupDownlink(
            attach_detach_type=AttachDetachType.DETACH, detachment_reason=reason, vgssi=request.vgssi or 0
        )
    return GroupDownlink(
        attach_detach_type=AttachDetachType.DETACH,
        detachment_reason=reason,
        gssi=request.gssi,
        address_extension=request.address_extension,
    )
