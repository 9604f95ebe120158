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
            yield _decode(apdu, bearer or message.bearer)
        except DecodeError as error:
            yield f"unreadable {rose.name_of(Entity, apdu.entity)} PDU {apdu.octets.hex()}: {error}"


def _decode(invoke: rose.Invoke, bearer: bytes | None) -> Pdu:
    families = catalogue.families_of(invoke.entity)
    if invoke.entity == Entity.ISISS and bearer:
        families = [ISISS_CALL_UNRELATED if bearer == SIGNALLING_BEARER else ISISS_CALL_RELATED]
    failure = DecodeError("no PDUs are declared for this entity")
    for family in families:
        try:
            return family.decode_octets(invoke.octets)
        except DecodeError as error:
            failure = error
    raise failure
