"""The scripts of the supplementary services."""

from collections.abc import Generator, Iterable
from typing import Any, TypeVar

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.core import timers
from swmi.lab.load import frames
from swmi.lab.load.call import Call, Failed, Party, Script
from swmi.lab.load.scripts import clear, connect, set_up, two_radios
from swmi.pdu import ccbs as ccbs_pdus
from swmi.pdu.ccbs_values import CancellationCause, RejectCause, SpecialCcbsi
from swmi.pdu.cmce import DFacility, DRelease, UFacility, USetup
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause
from swmi.pdu.ss import SsPdu, UplinkFacility, decode_ss

P = TypeVar("P", bound=SsPdu)


def ccbs(call: Call) -> Script:
    """A meets B busy and asks for completion. B's call ends, A is recalled, and their call goes through."""
    run = call.run
    user_a, user_b = two_radios(call)
    other = call.radio(user_b.home or run.any_swmi())
    yield from set_up(call, other, user_b)

    user_a.dial(user_b.address, CommunicationType.INDIVIDUAL)
    refusal = yield user_a, DRelease
    user_a.inbox.clear()
    if (cause := refusal.disconnect_cause) != DisconnectCause.CALLED_PARTY_BUSY:
        raise Failed(frames.name_of(DisconnectCause, cause))
    if (retained := _find(ccbs_pdus.CcbsCallInformationRetention, refusal.facility)) is None:
        raise Failed("ccbs_not_offered")

    asked = run.clock()
    _send_facility(user_a, ccbs_pdus.CcbsRequest(call_identifier=retained.call_identifier))
    try:
        answer = yield from _ccbs_facility(user_a, ccbs_pdus.CcbsRequestAck)
        if answer.reject_cause is not None:
            raise Failed(f"ccbs_rejected: {frames.name_of(RejectCause, answer.reject_cause)}")
        run.meter.record("ccbs_request", run.clock() - asked)
        yield run.length(run.profile.calls.hold)
        yield from clear(call, other, (other, user_b))

        call.patient_until = run.clock() + timers.CCBS_T6.high  # B may first call out itself
        recall = yield from _ccbs_facility(user_a, ccbs_pdus.CcbsRecall)
        call.patient_until, recalled = 0, run.clock()
        _accept_recall(user_a, user_b, recall.ccbsi)
        yield from connect(call, user_a, user_b, "ccbs_call", recalled)
        ended = yield from _ccbs_facility(user_a, ccbs_pdus.CcbsCancelled)
        if ended.cancellation_cause != CancellationCause.NORMAL:
            raise _cancelled(ended)
    except (Failed, GeneratorExit):  # a request would outlive the run by half an hour
        _send_facility(user_a, ccbs_pdus.CcbsCancel(ccbsi=SpecialCcbsi.ALL))
        raise
    yield run.length(run.profile.calls.hold)
    yield from clear(call, user_a, (user_a, user_b))


def _accept_recall(user_a: Party, user_b: Party, ccbsi: int) -> None:
    user_a.is_engaged = True
    user_a.send_pdu(
        USetup(
            hook_method_selection=1,
            called_party_ssi=user_b.ssi,
            called_party_extension=user_a.extension_of(user_b.address),
            facility=(UplinkFacility(ss_pdu=ccbs_pdus.Ccbsi(ccbsi=ccbsi).encode()).encode(),),
        )
    )


def _ccbs_facility(party: Party, kind: type[P]) -> Generator[tuple[Party, type[Pdu]], Any, P]:
    while True:
        carrier = yield party, DFacility
        if (pdu := _find(kind, carrier.ss_pdus)) is not None:
            return pdu
        if (ended := _find(ccbs_pdus.CcbsCancelled, carrier.ss_pdus)) is not None:
            raise _cancelled(ended)


def _cancelled(pdu: ccbs_pdus.CcbsCancelled) -> Failed:
    return Failed(f"ccbs_cancelled: {frames.name_of(CancellationCause, pdu.cancellation_cause)}")


def _send_facility(party: Party, pdu: SsPdu) -> None:
    party.send_pdu(UFacility(ss_pdus=(pdu.encode(),)))


def _find(kind: type[P], encoded: Iterable[Bits]) -> P | None:
    try:
        return next((pdu for pdu in map(decode_ss, encoded) if isinstance(pdu, kind)), None)
    except DecodeError:
        raise Failed("unreadable_facility") from None
