"""Include Call PDUs (EN 300 392-12-17, clause 5.2). The called party is the one to be included."""

from enum import IntEnum

from swmi.codec.bits import Bits
from swmi.codec.fields import (
    Digits,
    Opaque,
    conditional,
    constant,
    type1,
    type2,
    type3,
    when,
)
from swmi.pdu.cmce_values import (
    AreaSelection,
    CallPriority,
    ClirControl,
    DisconnectCause,
    Notification,
    PartyType,
)
from swmi.pdu.elements import Network
from swmi.pdu.ss import SsPdu, SsType


class InvocationFailureCause(IntEnum):
    """Table 10."""

    ANY_REASON = 0
    NOT_SUBSCRIBED = 1
    BASIC_CALL_FAILED = 2
    MAXIMUM_INCLUSIONS_REACHED = 3


class IcPdu(SsPdu):
    ss_type = constant(6, SsType.IC, SsType)
    ss_pdu_type = constant(5)


class IcInvoke(IcPdu, name="IC INVOKE", type=5):
    """Table 7."""

    area_selection: int = type1(4, AreaSelection)
    call_priority: int = type1(4, CallPriority)
    clir_control: int = type1(2, ClirControl)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class IcInvocationFailure(IcPdu, name="IC INVOCATION FAILURE", type=6):
    """Table 6. The disconnect cause is 0 unless the basic call failed."""

    invocation_failure_cause: int = type1(3, InvocationFailureCause)
    disconnect_cause: int = type1(5, DisconnectCause)
    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class IcIncluded(IcPdu, name="IC INCLUDED", type=7):
    """Table 5."""

    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class IcCancel(IcPdu, name="IC CANCEL", type=8):
    """Table 4. Table 9 gives it no type, so it takes the first spare one."""

    called_party_type_identifier: int = type1(2, PartyType, default=PartyType.SSI)
    called_party_sna: int | None = conditional(8, when("called_party_type_identifier", 0))
    called_party_ssi: int | None = conditional(24, when("called_party_type_identifier", 1, 2))
    called_party_extension: int | None = conditional(
        24, when("called_party_type_identifier", 2), meaning=Network
    )
    external_subscriber_number: str | None = type3(2, Digits())
    dm_ms_address: Bits | None = type3(6)


class IcIsiRelay(IcPdu, name="IC ISI RELAY", type=9):
    """Lab profile: between the served user's SwMI and the one that controls the call.

    ANF-ISISS cannot say which user of a call an SS PDU is from or for, so a bare INVOKE is the owner's.
    This names another user, and carries its INVOKE or CANCEL one way, and the outcome back. An INVOKE that
    comes back with a notification says how the inclusion is getting on. One that comes back without is
    returned: the served user's SwMI is to take the control of the individual call, and operate it itself.
    """

    served_user_ssi: int = type1(24)
    served_user_extension: int = type1(24, Network)
    ss_pdu: Bits = type1(Opaque(prefix=11, carries="ss"))
    notification_indicator: int | None = type2(6, Notification)
