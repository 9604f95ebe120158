"""Members of a group outside its home SwMI, which make their SwMI a participant in its calls."""

from swmi.core.identity import Identity, Mni
from swmi.isi.isimm.exchange import Exchange
from swmi.mm.events import GroupChanged, GroupVacated, MemberReported, MemberWithdrawn
from swmi.mm.mobility import Mobility
from swmi.mm.registry import Registry
from swmi.pdu.isimm import (
    GroupAttachment,
    GroupAttachmentResponse,
    GroupAttReject,
    GroupDetachment,
    GroupRejectCause,
)
from swmi.vocabulary.mobility import DownlinkDetachmentReason


class GroupHome:
    """Judges the members that peers report for our groups."""

    def __init__(self, exchange: Exchange, registry: Registry) -> None:
        self._exchange = exchange
        self._registry = registry
        exchange.on(GroupAttachment, self._attach)
        exchange.on(GroupDetachment, lambda swmi, pdu: self.detach(Identity.of(registry.mni, pdu.ssi), swmi))

    def detach(self, group: Identity, swmi: Mni) -> None:
        reported = self._registry.reported
        if swmi in reported.get(group, ()):
            del reported[group][swmi]
            if not reported[group]:
                del reported[group]
            self._exchange.events.publish(MemberWithdrawn(group, swmi))

    def _attach(self, swmi: Mni, pdu: GroupAttachment) -> None:
        registry, exchange = self._registry, self._exchange
        group, member = Identity.of(registry.mni, pdu.ssi), Identity.of(pdu.member_extension, pdu.member_ssi)
        settings = registry.directory.group(group)
        if settings is None or not registry.directory.may_join(member, group):
            refusal = GroupAttReject(
                invoke_id=pdu.invoke_id,
                ssi=pdu.ssi,
                member_ssi=member.ssi,
                member_extension=member.mni,
                group_rejection_cause=GroupRejectCause.NOT_A_MEMBER
                if settings
                else GroupRejectCause.UNKNOWN_GROUP,
            )
            return exchange.send(swmi, refusal)
        registry.reported.setdefault(group, {})[swmi] = None
        is_open = settings.members is None
        exchange.send(
            swmi, GroupAttachmentResponse(invoke_id=pdu.invoke_id, ssi=pdu.ssi, open_to_anyone=is_open)
        )
        exchange.events.publish(MemberReported(group, swmi))


class GroupMembers:
    """Reports the radios here that attach a peer's group.

    The attachment is accepted at once, as the group's home may be down, and withdrawn if the home refuses.
    """

    def __init__(self, exchange: Exchange, mobility: Mobility) -> None:
        self.homes: dict[Mni, None] = {}
        """The peers that have ever been told of a member."""
        self._exchange = exchange
        self._attachment = mobility.attachment
        self._registry = mobility.registry
        self._open: dict[Identity, None] = {}
        """The groups that anyone may join, whose further members need not be reported."""
        self._waiting: dict[Identity, dict[Identity, None]] = {}
        """Members held back until the home answers about a group's first, in case the group is open."""
        exchange.on(GroupAttachmentResponse, self._accepted)
        exchange.on(GroupAttReject, self._rejected)
        exchange.events.subscribe(GroupChanged, self._changed)
        exchange.events.subscribe(GroupVacated, self._vacated)

    def report_again(self, home: Mni) -> None:
        for group in self._registry.groups:
            if group.mni == home:
                self._forget(group)
        for radio in self._registry.radios.values():
            for group in radio.groups:
                if group.mni == home:
                    self._report(group, radio.identity)

    def _changed(self, event: GroupChanged) -> None:
        group, radio = event.group, event.radio
        if group >> 24 == self._registry.mni:
            return
        if group in radio.groups:
            self._report(group, radio.identity)
        elif group in self._waiting:
            self._waiting[group].pop(radio.identity, None)

    def _vacated(self, event: GroupVacated) -> None:
        if (group := event.group).mni in self.homes:
            self._forget(group)
            self._exchange.send(group.mni, GroupDetachment(ssi=group.ssi))

    def _forget(self, group: Identity) -> None:
        self._open.pop(group, None)
        self._waiting.pop(group, None)

    def _report(self, group: Identity, member: Identity) -> None:
        if group in self._waiting:
            self._waiting[group][member] = None
        elif group not in self._open and group.mni in self._exchange.transport.peers:
            self._waiting[group], self.homes[group.mni] = {}, None
            self._ask(group, member)

    def _ask(self, group: Identity, member: Identity) -> None:
        pdu = GroupAttachment(ssi=group.ssi, member_ssi=member.ssi, member_extension=member.mni)
        self._exchange.send(group.mni, pdu)

    def _accepted(self, home: Mni, pdu: GroupAttachmentResponse) -> None:
        group = Identity.of(home, pdu.ssi)
        waiting = self._waiting.pop(group, {})
        if not pdu.open_to_anyone:
            for member in waiting:
                self._ask(group, member)
        elif group in self._registry.groups:
            self._open[group] = None

    def _rejected(self, home: Mni, pdu: GroupAttReject) -> None:
        group = Identity.of(home, pdu.ssi)
        for member in self._waiting.pop(group, {}):
            self._ask(group, member)
        radio = self._registry.radios.get(Identity.of(pdu.member_extension, pdu.member_ssi))
        if radio is not None and group in radio.groups:
            is_unknown = pdu.group_rejection_cause == GroupRejectCause.UNKNOWN_GROUP
            reason = (
                DownlinkDetachmentReason.UNKNOWN_GROUP if is_unknown else DownlinkDetachmentReason.PERMANENT
            )
            self._attachment.withdraw(radio, group, reason)
