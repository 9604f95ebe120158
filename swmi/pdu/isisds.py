"""Short data and status between SwMIs: ANF-ISISDS (EN 300 392-3-4, clause 6.3)."""

from enum import IntEnum
from typing import cast

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.family import Family
from swmi.codec.fields import (
    Digits,
    Opaque,
    conditional,
    constant,
    nonzero,
    type1,
    type2,
    when,
)
from swmi.pdu.cmce_values import ShortDataType
from swmi.pdu.elements import Entity, Network
from swmi.pdu.isigc_values import NumberParameters, SecurityLevel

ISISDS = Family("isisds", "ANF-ISISDS", entity=Entity.ISISDS)

_CALLED_EXTERNAL = nonzero("called_digit_count")
_CALLING_EXTERNAL = nonzero("calling_digit_count")


class Subtype(IntEnum):
    STATUS = 0
    USER_DATA = 1


class IsisdsUnitdata(Pdu, name="ISISDS-UNITDATA", type=0, families=[ISISDS]):
    """Table 3. Each ISI leg adds one to the hop count."""

    pdu_type = constant(3)
    security_level: int = type1(2, SecurityLevel)
    called_party_ssi: int = type1(24)
    called_party_extension: int = type1(24, Network)
    called_digit_count: int = type1(5)
    called_digits: str | None = conditional(Digits("called_digit_count"), _CALLED_EXTERNAL)
    calling_party_ssi: int = type1(24)
    calling_party_extension: int = type1(24, Network)
    calling_digit_count: int = type1(5)
    calling_digits: str | None = conditional(Digits("calling_digit_count"), _CALLING_EXTERNAL)
    is_msisdn: int | None = conditional(1, _CALLING_EXTERNAL, default=0)
    calling_number_parameters: int | None = conditional(
        9, _CALLING_EXTERNAL, meaning=NumberParameters, default=0
    )
    subtype: int = type1(1, Subtype)
    pre_coded_status: int | None = conditional(16, when("subtype", Subtype.STATUS))
    short_data_type_identifier: int | None = conditional(
        2, when("subtype", Subtype.USER_DATA), meaning=ShortDataType
    )
    user_data_1: int | None = conditional(16, when("short_data_type_identifier", 0))
    user_data_2: int | None = conditional(32, when("short_data_type_identifier", 1))
    user_data_3: int | None = conditional(64, when("short_data_type_identifier", 2))
    length_indicator: int | None = conditional(11, when("short_data_type_identifier", 3))
    user_data_4: Bits | None = conditional(
        Opaque("length_indicator", carries="sds"), when("short_data_type_identifier", 3)
    )
    hop_count: int = type1(2, default=1)
    selected_area_number: int | None = type2(8)


def decode_isisds(octets: bytes) -> IsisdsUnitdata:
    return cast(IsisdsUnitdata, ISISDS.decode_octets(octets))
