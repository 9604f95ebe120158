"""Every request gets an answer. It is judged where PDUs enter and leave a node, so delays excuse nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.lab.facilities import facilities_in
from swmi.links.air import AirPdu
from swmi.mm.events import GroupChanged, RadioDeregistered, RadioMoved, SiteLost
from swmi.mm.model import Site
from swmi.node.node import Node
from swmi.pdu import ccbs, cmce, ic, mle, mm, toc
from swmi.pdu.ss import SsActionNotSupported, SsNotSupported, SsPdu, UplinkFacility, decode_ss
from swmi.services.ccbs.timers import CCBS_T1, CCBS_T5
from swmi.services.toc.timers import TRANSFER
from swmi.simulation.violation import Violation

Kinds = tuple[type[Pdu], ...]


@dataclass(frozen=True)
class Duty:
    answers: Kinds
    limits: tuple[timers.TimerSpec, ...] = ()
    """The timers that may run, one after another, before the answer."""
    withdrawals: Kinds = ()
    """What the radio may send to show that it waits no longer."""


_REGISTER = mm.DLocationUpdateCommand
_SS_REFUSALS = SsNotSupported, SsActionNotSupported, _REGISTER
_LEAVING = cmce.UDisconnect, cmce.URelease, cmce.USetup
_CCBS_LISTS = (
    ccbs.CcbsListAckNumber,
    ccbs.CcbsListAckCcbsis,
    ccbs.CcbsListAckAddresses,
    ccbs.CcbsListAckReject,
)
_FAR = timers.ISI_PROBE, timers.PSS1_T322, timers.PSS1_T322  # until a frozen link is given up

DUTIES: dict[type[Pdu], Duty] = {
    mm.ULocationUpdateDemand: Duty(
        (mm.DLocationUpdateAccept, mm.DLocationUpdateReject),
        (timers.MIGRATION,),
        (mm.UItsiDetach, mm.ULocationUpdateDemand),
    ),
    mm.UAttachDetachGroupIdentity: Duty((mm.DAttachDetachGroupIdentityAcknowledgement, _REGISTER)),
    cmce.UStatus: Duty((cmce.DStatus, _REGISTER)),
    cmce.USetup: Duty((cmce.DConnect, cmce.DRelease, cmce.DDisconnect), (timers.SET_UP, timers.SET_UP)),
    cmce.UDisconnect: Duty((cmce.DRelease,)),
    cmce.UTxDemand: Duty(
        (cmce.DTxGranted, cmce.DRelease),
        (*_FAR, timers.ISIGC_T3, timers.ISIGC_T1),
        (cmce.UTxCeased, *_LEAVING),
    ),
    cmce.UCallRestore: Duty((cmce.DCallRestore, cmce.DRelease)),
    mle.URestore: Duty((mle.DRestoreAck, mle.DRestoreFail), (*_FAR, timers.RESTORATION), _LEAVING),
    ccbs.CcbsRequest: Duty((ccbs.CcbsRequestAck, *_SS_REFUSALS), (CCBS_T1,)),
    ccbs.CcbsCancel: Duty((ccbs.CcbsCancelAck, *_SS_REFUSALS), (CCBS_T1,)),
    ccbs.CcbsList: Duty((*_CCBS_LISTS, *_SS_REFUSALS), (CCBS_T5,)),
    toc.TocInterrogate: Duty((toc.TocInterrogateAck, *_SS_REFUSALS), (*_FAR, TRANSFER)),
    toc.TocTransfer: Duty(
        (toc.TocTransferAck, cmce.DRelease, *_SS_REFUSALS),
        (*_FAR, TRANSFER, TRANSFER),
        _LEAVING,
    ),
    ic.IcInvoke: Duty(
        (ic.IcIncluded, ic.IcInvocationFailure, cmce.DRelease, *_SS_REFUSALS),
        (*_FAR, timers.SET_UP),
        (ic.IcCancel, *_LEAVING),
    ),
}


@dataclass
class _Request:
    pdu: Pdu
    duty: Duty
    site: Site
    call_identifier: int | None
    since: float
    deadline: float


class Answers:
    """The requests that one node has yet to answer."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._now = node.control.controller.now
        self._open: dict[Identity, list[_Request]] = {}
        events = node.runtime.events
        events.subscribe(AirPdu, self._crossed)
        events.subscribe(SiteLost, self._site_lost)
        events.subscribe(GroupChanged, self._group_changed)
        events.subscribe(RadioMoved, self._radio_left)
        events.subscribe(RadioDeregistered, self._radio_left)

    def __len__(self) -> int:
        return sum(map(len, self._open.values()))

    def violations(self) -> Iterator[Violation]:
        for radio, requests in self._open.items():
            for request in requests:
                if self._now() > request.deadline:
                    what = f"{request.pdu.NAME} of {radio} at {request.since:.3f} s"
                    detail = f"{self._node.runtime.name} has not answered the {what}"
                    yield Violation("every request is answered", detail, (radio,))

    def _crossed(self, event: AirPdu) -> None:
        if event.pdu is not None:
            (self._asked if event.is_uplink else self._answered)(event.address, event.pdu, event.site)

    def _asked(self, radio: Identity, carrier: Pdu, site: Site) -> None:
        durations, now = self._node.runtime.durations, self._now()
        for pdu in (carrier, *_ss_pdus(carrier)):
            waiting = [
                each for each in self._open.get(radio, ()) if not isinstance(pdu, each.duty.withdrawals)
            ]
            if (duty := DUTIES.get(type(pdu))) is not None:
                deadline = now + 0.1 + sum(durations[timer] for timer in duty.limits)
                waiting.append(
                    _Request(pdu, duty, site, getattr(carrier, "call_identifier", None), now, deadline)
                )
            self._open[radio] = waiting

    def _answered(self, address: Identity, carrier: Pdu, site: Site) -> None:
        if waiting := self._open.get(address):
            for pdu in (carrier, *(facility.pdu for facility in facilities_in(address, carrier))):
                waiting[:] = [each for each in waiting if not isinstance(pdu, each.duty.answers)]
        # To a group, it answers all that was asked in that call.
        if isinstance(carrier, cmce.DRelease | cmce.DDisconnect):
            self._answered_in_call(site, carrier.call_identifier, None)
        elif isinstance(carrier, cmce.DInfo) and address not in self._node.registry.radios:
            for facility in facilities_in(address, carrier):
                # Without the service, a SwMI cannot tell which of its radios another SwMI's answer is for.
                if not self._node.facilities.supports(facility.pdu.ss_type):
                    self._answered_in_call(site, carrier.call_identifier, facility.pdu)

    def _answered_in_call(self, site: Site, call_identifier: int, pdu: Pdu | None) -> None:
        for waiting in self._open.values():
            waiting[:] = [
                each
                for each in waiting
                if (each.site, each.call_identifier) != (site, call_identifier)
                or not (pdu is None or isinstance(pdu, each.duty.answers))
            ]

    def _site_lost(self, event: SiteLost) -> None:
        for waiting in self._open.values():
            waiting[:] = [each for each in waiting if each.site is not event.site]

    def _group_changed(self, event: GroupChanged) -> None:
        """A radio that detaches a group leaves its call, and what it has asked of a service there."""
        radio, calls = event.radio, self._node.control.calls
        if event.group in radio.groups:
            return
        for request in tuple(waiting := self._open.get(radio.identity, [])):
            call = calls.get(request.call_identifier or 0)
            if isinstance(request.pdu, SsPdu) and call is not None and call.leg_of(radio.identity) is None:
                waiting.remove(request)

    def _radio_left(self, event: RadioMoved | RadioDeregistered) -> None:
        if waiting := self._open.get(event.radio.identity):
            waiting[:] = [each for each in waiting if isinstance(each.pdu, mm.ULocationUpdateDemand)]


def _ss_pdus(carrier: Pdu) -> Iterator[Pdu]:
    with suppress(DecodeError):
        if isinstance(carrier, cmce.UFacility):
            yield from map(decode_ss, carrier.ss_pdus)
        elif isinstance(carrier, cmce.UInfo):
            yield from (decode_ss(UplinkFacility.decode(bits).ss_pdu) for bits in carrier.facility)
