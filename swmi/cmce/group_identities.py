"""Attaching, detaching and reporting groups on the air interface (EN 300 392-2, 16.8)."""

from collections.abc import Iterable
from typing import NamedTuple

from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.mm.mobility import Mobility
from swmi.mm.model import Radio
from swmi.pdu.mm import (
    DAttachDetachGroupIdentity,
    DAttachDetachGroupIdentityAcknowledgement,
    GroupDownlink,
    GroupUplink,
    UAttachDetachGroupIdentity,
)
from swmi.pdu.mm_values import AcceptReject, AttachDetachMode, AttachDetachType, Lifetime
from swmi.vocabulary.mobility import DownlinkDetachmentReason

_GROUPS_A_PDU = 32  # this many of the longest entries fit the 2047 bits of a type 4 element
_REPORT_COMPLETE = Bits(0, 1)


class Answer(NamedTuple):
    accept_reject: AcceptReject
    groups: tuple[GroupDownlink, ...]


class GroupIdentities:
    def __init__(self, mobility: Mobility) -> None:
        self._attachment = mobility.attachment
        self._mni = mobility.registry.mni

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
            # A group that is listed again stays attached, so that its running call is not disturbed.
            self._attachment.detach_all_except(radio, {group for group, _ in wanted})
        accepted, refused = [], []
        for group, request in wanted:
            if request.attach_detach_type == AttachDetachType.DETACH:
                self._attachment.detach(radio, group)
            elif (reason := self._attachment.attach(radio, group, request.class_of_usage or 0)) is None:
                accepted.append(self._attached(group, radio.groups[group]))
            else:
                refused.append(_refused(request, reason))
        # Only refusals must be listed, so a list that is too long loses acceptances.
        listed = accepted[: max(0, _GROUPS_A_PDU - len(refused))] + refused
        return Answer(AcceptReject(bool(refused)), tuple(listed))

    def send_detachment(self, radio: Radio, group: Identity, reason: DownlinkDetachmentReason) -> None:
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

    def _group_of(self, request: GroupUplink) -> Identity:
        """We assign no visitor GSSIs, so a request that uses one is taken as for the dummy group 0."""
        mni = self._mni if request.address_extension is None else request.address_extension
        return Identity.of(mni, request.gssi or 0)

    def _attached(self, group: Identity, class_of_usage: int) -> GroupDownlink:
        return GroupDownlink(
            lifetime=Lifetime.ATTACH_AT_NEXT_ITSI_ATTACH,
            class_of_usage=class_of_usage,
            gssi=group.ssi,
            address_extension=self._extension(group),
        )

    def _extension(self, group: Identity) -> Mni | None:
        return None if group.mni == self._mni else group.mni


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
