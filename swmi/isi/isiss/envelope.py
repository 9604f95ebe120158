"""Wrapping SS PDUs for the ISI, and what its failures mean to their sender."""

from collections.abc import Iterable

from swmi.codec.bits import Bits
from swmi.core.identity import Identity, Mni
from swmi.isi.rose import Problem, Reject, ReturnError
from swmi.isi.transport import Error, Received, Refusal
from swmi.pdu.ss import (
    CallUnrelatedRouteing,
    IsissCallUnrelated,
    SsActionNotSupported,
    SsIsiProblem,
    SsNotSupported,
    SsPdu,
)


def call_unrelated(
    bits: Bits, to: Identity | None, sender: Identity | None, routeing: CallUnrelatedRouteing | None = None
) -> bytes:
    """Table 27. Unless `routeing` says otherwise, a user stands for the SwMI that serves it."""
    pdu = IsissCallUnrelated(
        routeing=(to is not None) + 2 * (sender is not None) if routeing is None else routeing,
        destination_ssi=None if to is None else to.ssi,
        destination_extension=None if to is None else to.mni,
        source_ssi=None if sender is None else sender.ssi,
        source_extension=None if sender is None else sender.mni,
        ss_pdus=(bits,),
    )
    return pdu.encode().to_bytes()


def users_of(pdu: IsissCallUnrelated, here: Mni) -> tuple[Identity | None, Identity | None]:
    """The destination and the source. A bare SSI is one of the receiving SwMI (10.3.1)."""

    def identity(ssi: int | None, extension: int | None) -> Identity | None:
        return None if ssi is None else Identity.of(here if extension is None else extension, ssi)

    return (
        identity(pdu.destination_ssi, pdu.destination_extension),
        identity(pdu.source_ssi, pdu.source_extension),
    )


def decline(received: Received, refusals: Iterable[SsPdu | None]) -> None:
    """11.1.2. The parameter is lab profile: an octet of SS type, then one of PDU type or 0, for each."""
    parameter = b"".join(
        bytes((each.ss_type, each.requested_ss_pdu_type if isinstance(each, SsActionNotSupported) else 0))
        for each in refusals
        if each is not None
    )
    if parameter:
        received.return_error(Error.REQUEST_NOT_SUPPORTED, parameter)


def pass_back(received: Received, refusal: Refusal) -> None:
    """Tells the SwMI that we relayed for what the next one made of its PDU."""
    if isinstance(answer := refusal.answer, ReturnError) and answer.error in tuple(Error):
        received.return_error(Error(answer.error), answer.parameter)
    else:
        received.return_error(Error.UNSPECIFIED)


def failure(bits: Bits, answer: ReturnError | Reject | None) -> SsPdu:
    """The refusal that stands for an ISI failure (11.2.2)."""
    ss_type = bits[:6].value
    if isinstance(answer, Reject) and answer.problem == Problem.UNRECOGNIZED_OPERATION:
        return SsNotSupported(ss_type=ss_type)
    if not isinstance(answer, ReturnError) or answer.error != Error.REQUEST_NOT_SUPPORTED:
        return SsIsiProblem(ss_type=ss_type)
    pdu_type = bits[6:11].value
    if (ss_type, pdu_type) in zip(answer.parameter[::2], answer.parameter[1::2], strict=False):
        return SsActionNotSupported(ss_type=ss_type, requested_ss_pdu_type=pdu_type)
    return SsNotSupported(ss_type=ss_type)
