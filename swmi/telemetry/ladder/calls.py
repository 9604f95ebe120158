"""Which arrows belong to one call.

Nothing on the wire names a call from end to end. Each SwMI has its own call identifier and each
ISI connection its own reference, so these strands are tied together by the parties of a set-up.
"""

from dataclasses import dataclass

from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.isi.pss1.message import CLEARING, GLOBAL_REFERENCE, SIGNALLING_BEARER, Message, MessageType
from swmi.pdu import cmce
from swmi.telemetry.ladder.arrows import Arrow, Lane, carried, parties

_ANSWERS = (cmce.DCallProceeding, cmce.DAlert, cmce.DConnect, cmce.DRelease, cmce.DDisconnect)
_OPENERS = (cmce.DCallProceeding, cmce.DSetup, cmce.DConnect)
_REUSE_SECONDS = 0.5  # a set-up that follows a release sooner than this belongs to the same call


@dataclass(slots=True, eq=False)
class Strand:
    tied_to: "Strand | None" = None
    ended_at: float | None = None
    group: Identity | None = None

    @property
    def call(self) -> "Strand":
        """The same for all the strands of one call."""
        root = self
        while root.tied_to is not None:
            root = root.tied_to
        if root is not self:
            self.tied_to = root
        return root

    def tie(self, other: "Strand | None") -> None:
        if other is not None and (root := self.call) is not other.call:
            root.tied_to = other.call


class Strands:
    def __init__(self) -> None:
        self._by_identifier: dict[tuple[Lane, int], Strand] = {}
        self._by_reference: dict[tuple[Lane, Lane, int], Strand | None] = {}
        self._dialling: dict[tuple[Lane, Identity], Strand] = {}
        self._engaged: dict[tuple[Lane, Identity], Strand] = {}
        self._arrived: dict[tuple[Lane, Identity], Strand] = {}
        self._latest: dict[Identity, Strand] = {}

    def follow(self, arrow: Arrow) -> Strand | None:
        """Takes every arrow, in order."""
        if arrow.message is not None:
            return self._isi(arrow, arrow.message)
        party = arrow.source if arrow.source.swmi else arrow.destination
        if not arrow.pdus or party.swmi is None or party.identity is None:
            return None
        pdu = arrow.pdus[0]
        if pdu.NAME in ("U-RESTORE", "D-RESTORE-ACK"):
            pdu = next(carried(pdu), pdu)
        strand = self._air(arrow, pdu, party.swmi, party.identity)
        if strand is not None:
            self._latest[party.identity] = strand
            if isinstance(pdu, cmce.DRelease | cmce.URelease):
                self._engaged.pop((party.swmi, party.identity), None)
                if strand.group in (None, party.identity):  # or else only a member has left
                    strand.ended_at = arrow.time
            else:
                self._engaged[party.swmi, party.identity] = strand
        return strand

    def _air(self, arrow: Arrow, pdu: Pdu, swmi: Lane, party: Identity) -> Strand | None:
        if isinstance(pdu, cmce.USetup):
            self._dialling[swmi, party] = Strand()
            return self._dialling[swmi, party]
        if (identifier := getattr(pdu, "call_identifier", None)) is None:
            return None
        if isinstance(pdu, cmce.UCallRestore | cmce.DCallRestore) and party in self._latest:
            return self._renumber(pdu, swmi, self._latest[party])  # the identifier may be another SwMI's
        dialled = self._dialling.get((swmi, party))
        if isinstance(pdu, _ANSWERS):
            self._dialling.pop((swmi, party), None)
        if not identifier:
            return dialled
        strand = self._by_identifier.get((swmi, identifier))
        if strand is None or _is_reused(strand, pdu, party, arrow.time):
            strand = self._by_identifier[swmi, identifier] = Strand()
            if isinstance(pdu, cmce.DSetup):
                strand.tie(
                    self._offered(swmi, party, parties(pdu, swmi.mni).get("calling_party"), arrow.time)
                )
        if isinstance(pdu, cmce.DSetup) and arrow.destination.kind == "group":
            strand.group = party
        if isinstance(pdu, _ANSWERS):
            strand.tie(dialled)
        if not isinstance(pdu, cmce.DRelease | cmce.URelease):
            strand.ended_at = None
        return self._renumber(pdu, swmi, strand)

    def _offered(self, swmi: Lane, called: Identity, calling: Identity | None, now: float) -> Strand | None:
        """The ISI connection behind a D-SETUP. Its clearing may be on the way already."""
        strand = self._arrived.get((swmi, called))
        if strand and calling and strand is self._arrived.get((swmi, calling)) and not _is_over(strand, now):
            return strand
        return _live(self._arrived, swmi, called) or _live(self._arrived, swmi, calling)

    def _renumber(self, pdu: Pdu, swmi: Lane, strand: Strand) -> Strand:
        if identifier := getattr(pdu, "new_call_identifier", None):
            self._by_identifier.setdefault((swmi, identifier), strand).tie(strand)
        return strand

    def _isi(self, arrow: Arrow, message: Message) -> Strand | None:
        source, destination = arrow.source, arrow.destination
        key = (
            (destination, source, message.reference)
            if message.flag
            else (source, destination, message.reference)
        )
        if message.reference == GLOBAL_REFERENCE:
            return None
        if message.type is not MessageType.SETUP:
            if (strand := self._by_reference.get(key)) is not None and message.type in CLEARING:
                strand.ended_at = arrow.time
            return strand
        strand = self._by_reference[key] = None if message.bearer == SIGNALLING_BEARER else Strand()
        if strand is not None and arrow.pdus:
            named = parties(arrow.pdus[0], source.mni)
            group = named.get("connected_party")
            caller = named.get("calling_party", named.get("restoring_party"))
            strand.tie(self._running(source, group) or self._running(source, caller))
            for party in named.values():
                if party != caller or group is None:
                    self._arrived[destination, party] = strand
            if group is not None:
                self._engaged[source, group] = strand
        return strand

    def _running(self, swmi: Lane, party: Identity | None) -> Strand | None:
        return _live(self._engaged, swmi, party) or _live(self._arrived, swmi, party)


def _is_over(strand: Strand, now: float) -> bool:
    return strand.ended_at is not None and now - strand.ended_at > _REUSE_SECONDS


def _is_reused(strand: Strand, pdu: Pdu, party: Identity, now: float) -> bool:
    """A group that was released on one site may still be called on another."""
    return isinstance(pdu, _OPENERS) and party != strand.group and _is_over(strand, now)


def _live(strands: dict[tuple[Lane, Identity], Strand], swmi: Lane, party: Identity | None) -> Strand | None:
    strand = None if party is None else strands.get((swmi, party))
    return strand if strand is not None and strand.ended_at is None else None
