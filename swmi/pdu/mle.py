"""Cell change PDUs of the air interface (EN 300 392-2, clause 18.4).

They have no M-bit. An SDU is an embedded PDU without its discriminator, and follows whatever the O-bit says.
"""

from enum import IntEnum

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.fields import Ending, Opaque, constant, tail, type1, type2
from swmi.pdu.cmce import DCallRestore, UCallRestore
from swmi.pdu.elements import DOWNLINK, UPLINK, Discriminator

_CMCE = Bits(Discriminator.CMCE, 3)
_MM = Bits(Discriminator.MM, 3)


class FailCause(IntEnum):
    TEMPORARY_BREAK = 0
    RESELECTION_TYPE_NOT_SUPPORTED = 1
    NOT_ALLOWED_ON_CELL = 2
    RESTORATION_NOT_POSSIBLE = 3


class MlePdu(Pdu, ending=Ending.O_BIT):
    protocol_discriminator = constant(3, Discriminator.MLE, Discriminator)
    pdu_type = constant(3)


class MleUplink(MlePdu, families=[UPLINK]):
    """From a radio."""


class MleDownlink(MlePdu, families=[DOWNLINK]):
    """To a radio, or to all of a cell."""


class UPrepare(MleUplink, name="U-PREPARE", type=0):
    cell_identifier: int | None = type2(5)
    sdu: Bits | None = tail(Opaque(carries="ul", implied=_MM), label="SDU")


class URestore(MleUplink, name="U-RESTORE", type=4):
    """The type 2 elements describe the old cell, where it differs from the new one."""

    mcc: int | None = type2(10)
    mnc: int | None = type2(14)
    la: int | None = type2(14)
    sdu: Bits | None = tail(Opaque(carries="ul", implied=_CMCE), label="SDU")


class DNewCell(MleDownlink, name="D-NEW-CELL", type=0):
    channel_command_valid: int = type1(2)
    sdu: Bits | None = tail(Opaque(carries="dl", implied=_MM), label="SDU")


class DPrepareFail(MleDownlink, name="D-PREPARE-FAIL", type=1):
    fail_cause: int = type1(2, FailCause)
    sdu: Bits | None = tail(Opaque(carries="dl", implied=_MM), label="SDU")


class DNwrkBroadcast(MleDownlink, name="D-NWRK-BROADCAST", type=2):
    cell_reselect_parameters: int = type1(16)
    cell_load: int = type1(2)
    tetra_network_time: int | None = type2(48)
    number_of_neighbour_cells: int | None = type2(3)
    neighbour_cells: Bits | None = tail()


class DRestoreAck(MleDownlink, name="D-RESTORE-ACK", type=4):
    sdu: Bits | None = tail(Opaque(carries="dl", implied=_CMCE), label="SDU")


class DRestoreFail(MleDownlink, name="D-RESTORE-FAIL", type=5):
    fail_cause: int = type1(2, FailCause)


def wrap_u_call_restore(
    pdu: UCallRestore, *, mcc: int | None = None, mnc: int | None = None, la: int | None = None
) -> URestore:
    return URestore(mcc=mcc, mnc=mnc, la=la, sdu=pdu.encode()[3:])


def wrap_d_call_restore(pdu: DCallRestore) -> DRestoreAck:
    return DRestoreAck(sdu=pdu.encode()[3:])


def unwrap_u_call_restore(pdu: URestore) -> UCallRestore:
    """Raises DecodeError if the SDU is missing or is anything else."""
    return UCallRestore.decode(_CMCE + (pdu.sdu or Bits()))


def unwrap_d_call_restore(pdu: DRestoreAck) -> DCallRestore:
    """Raises DecodeError if the SDU is missing or is anything else."""
    sdu = pdu.sdu or Bits()
    # Some implementations send no O-bit. The first bit of the PDU type, 01110, was then taken for it.
    if sdu[:4] == Bits(DCallRestore.TYPE, 4):
        sdu = Bits(0, 1) + sdu
    return DCallRestore.decode(_CMCE + sdu)
