"""The TETRA PDUs inside a PSS1 message, for those who only watch."""

from collections.abc import Iterator

from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.isi import rose
from swmi.isi.pss1.message import SIGNALLING_BEARER, Message
from swmi.pdu import catalogue
from swmi.pdu.elements import Entity
from swmi.pdu.ss import ISISS_CALL_RELATED, ISISS_CALL_UNRELATED


def contents(message: Message, bearer: bytes | None = None) -> Iterator[Pdu | str]:
    """Each PDU, or in words what stands in its place. `bearer` is that of the connection's SETUP."""
    for apdu in rose.decode(message.facilities):
        if not isinstance(apdu, rose.Invoke):
            yield str(apdu)
            continue
        try:
            yield tetra_pdu(apdu, bearer or message.bearer)
        except DecodeError as error:
            yield f"unreadable {rose.name_of(Entity, apdu.entity)} PDU {apdu.octets.hex()}: {error}"


def tetra_pdu(invoke: rose.Invoke, bearer: bytes | None) -> Pdu:
    """ANF-ISISS has two forms. The bearer tells which; without it, the one that fits is taken."""
    families = catalogue.families_of(invoke.entity)
    if invoke.entity == Entity.ISISS and bearer:
        families = [ISISS_CALL_UNRELATED if bearer == SIGNALLING_BEARER else ISISS_CALL_RELATED]
    errors = [DecodeError("no PDUs are declared for this entity")]
    for family in families:
        try:
            return family.decode_octets(invoke.octets)
        except DecodeError as error:
            errors.insert(0, error)
    raise max(errors, key=lambda error: error.bit)
