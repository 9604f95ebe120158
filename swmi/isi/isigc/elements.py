"""Parties as the PDUs name them: in several fields, whose names begin with the party's role."""

from typing import Any

from swmi.cmce.parties import Party
from swmi.core.identity import Identity
from swmi.pdu.isigc import IsigcPdu


def identity_in(pdu: IsigcPdu, role: str) -> Identity:
    return Identity.of(getattr(pdu, f"{role}_extension"), getattr(pdu, f"{role}_ssi"))


def party_in(pdu: IsigcPdu, role: str) -> Party:
    number = getattr(pdu, "external_subscriber_number_digits", None)
    return Party(identity_in(pdu, role), number or None, bool(getattr(pdu, "clir_invoked", 0)))


def identity_fields(role: str, identity: Identity) -> dict[str, Any]:
    return {f"{role}_ssi": identity & 0xFFFFFF, f"{role}_extension": identity >> 24}


def party_fields(role: str, party: Party, *, clir: bool = True) -> dict[str, Any]:
    fields = identity_fields(role, party.identity)
    if clir:
        fields["clir_invoked"] = party.restricted
    if party.number:
        fields["external_subscriber_number_digits"] = party.number
    return fields
