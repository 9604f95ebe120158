"""Parties as ANF-ISIIC writes them."""

from swmi.calls.values import Party
from swmi.core.identity import Identity
from swmi.pdu.isiic import PartyAddress


def address_of(party: Party) -> PartyAddress:
    return PartyAddress(
        presentation_restricted=party.restricted,
        ssi=party.identity.ssi,
        extension=party.identity.mni,
        digits=party.number or None,
    )


def party_of(address: PartyAddress) -> Party:
    identity = Identity.of(address.extension, address.ssi)
    return Party(identity, address.digits or None, bool(address.presentation_restricted))
