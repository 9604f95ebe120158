"""One attempt to hand a call to a new owner (ETS 300 392-10-15, 4.2.2.2 and 4.2.3.2).

The owner's SwMI checks the provision, the proposed owner's SwMI asks that user, and the controlling
SwMI decides. One SwMI may be any or all of the three. A home SwMI that has passed a call on to its
migrated user is none of them, and passes each PDU on too.
"""

from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any

from swmi.calls.call import Call
from swmi.calls.events import PartyLeft
from swmi.calls.leg import Leg
from swmi.calls.values import Party
from swmi.codec.bits import Bits
from swmi.core.controller import Timer, stop
from swmi.core.identity import Identity
from swmi.core.state_table import StateTable, on
from swmi.core.timers import TimerSpec
from swmi.pdu.ss import SsPdu
from swmi.pdu.toc import (
    NOT_PRESENTED,
    TocCause,
    TocIsiOffer,
    TocIsiOfferAck,
    TocIsiPdu,
    TocIsiResult,
    TocIsiTransfer,
    TocOffer,
    TocOfferAck,
    TocTransfer,
)
from swmi.services.toc import timers
from swmi.services.toc.events import TransferOffered
from swmi.services.toc.settings import MULTIPOINT

if TYPE_CHECKING:
    from swmi.services.toc.service import TransferOfControl

_FOLLOWER_GRACE = 5  # seconds, so that the controlling SwMI's timer expires first


class State(Enum):
    IDLE = auto()
    DECIDING = auto()
    """This SwMI controls the call, and waits for the proposed owner."""
    REQUESTED = auto()
    """It has passed a request to the controlling SwMI."""
    OFFERED = auto()
    """It has passed the controlling SwMI's offer to its user."""
    PASSED_ON = auto()
    """It has passed that offer to the SwMIs that follow the call through this one."""
    ANSWERED = auto()
    """It has passed the answer back."""


class Transfer:
    def __init__(self, service: "TransferOfControl", call: Call, owner: Identity, proposed: Identity) -> None:
        self.state = State.IDLE
        self.call = call
        self.owner = owner
        self.proposed = proposed
        self.source: Leg | None = None
        """The leg that brought the PDU being handled."""
        self._service = service
        self._commands = service.control.commands
        self._is_invoked_here = False
        self._is_owner_hidden = _is_hidden(service, call, owner)
        self._asked_by: Leg | None = None
        self._asked: dict[Leg, None] = {}
        """The SwMIs that may have the proposed owner."""
        self._timer: Timer | None = None

    def __repr__(self) -> str:
        return f"transfer of {self.call} from {self.owner} to {self.proposed}"

    def abort(self) -> None:
        """A failure of the service costs the transfer, and never the call."""
        self.end(TocCause.ANY_REASON)

    def end(self, refusal: TocCause | None) -> None:
        """Tells whoever waits for the outcome, and on success moves the ownership."""
        has_heard_acceptance, self.state = self.state in (State.DECIDING, State.ANSWERED), State.IDLE
        stop(self._timer)
        self._service.forget(self)
        if refusal is None:
            # None is a user elsewhere. ANF-ISIGC tells the other SwMIs too, but need not name the user.
            self._commands.set_owner(self.call, self.proposed if has_heard_acceptance else None, self.source)
            self._commands.note(self.call, "toc")
        for leg in dict.fromkeys(filter(None, (self._asked_by, *self._asked))):
            self._send(leg, TocIsiResult, rejected=refusal is not None, cause=refusal)
        if self._is_invoked_here:
            self._service.acknowledge(self.call, self.owner, self.proposed, refusal)

    # On the way to the controlling SwMI

    def _invoke(self, pdu: TocTransfer) -> None:
        self._is_invoked_here = True
        self._request()

    def _requested(self, pdu: TocIsiTransfer) -> None:
        self._asked_by = self.source
        self._is_owner_hidden |= pdu.presentation_restricted is not None
        self._request()

    def _request(self) -> None:
        if (upstream := self.call.upstream) is not None:
            self._wait(State.REQUESTED)
            self._pass_on(upstream, TocIsiTransfer)
        else:
            self._seek()

    def _result(self, pdu: TocIsiResult) -> None:
        self.end(_refusal(pdu))

    # In the controlling SwMI

    def _seek(self) -> None:
        call = self.call
        if call.kind not in MULTIPOINT:
            return self.end(TocCause.BASIC_SERVICE_NOT_AUTHORIZED)
        if call.owner != self.owner:
            return self.end(TocCause.USER_NOT_AUTHORIZED)
        if self.proposed == self.owner:
            return self.end(TocCause.ANY_REASON)
        self._wait(State.DECIDING)
        if self._is_here():
            self._offer()
        else:
            self._ask_around()

    def _ask_around(self) -> None:
        """Only a user's own SwMI knows that it listens, and it may be a visitor in any of them."""
        self._asked = {leg: None for leg in self.call.audience() if leg.peer is not None}
        for leg in self._asked:
            self._pass_on(leg, TocIsiOffer)
        self._review()

    def _answered_here(self, pdu: TocOfferAck) -> None:
        self.source = None
        self._decide(TocCause.DECLINED if pdu.rejected else None)

    def _answered_there(self, pdu: TocIsiOfferAck) -> None:
        self._asked = {leg.acting: None for leg in self._asked}
        if self.source not in self._asked:
            return
        if pdu.cause == TocCause.NOT_IN_CALL:
            del self._asked[self.source]
            self._review()
        elif self.state is State.DECIDING:
            self._decide(_refusal(pdu))
        else:
            self.state = State.ANSWERED
            self._answer(_refusal(pdu))

    def _review(self, event: PartyLeft | None = None) -> None:
        """Ends the search once the proposed owner can be neither here nor in a SwMI that was asked."""
        if self._is_here() or not all(leg.acting.is_released for leg in self._asked):
            return
        self._answer(TocCause.NOT_IN_CALL)
        if self.state is not State.DECIDING and (self._is_invoked_here or self._asked_by is not None):
            self.state = State.REQUESTED
        else:
            self.end(TocCause.NOT_IN_CALL)

    def _decide(self, refusal: TocCause | None) -> None:
        # An owner that has lost its coverage meanwhile still has its wish.
        is_superseded = refusal is None and self.call.owner not in (self.owner, None)
        self.end(TocCause.USER_NOT_AUTHORIZED if is_superseded else refusal)

    def _unanswered(self, timer: TimerSpec) -> None:
        self.end(TocCause.DECLINED if self._asked or self._is_here() else TocCause.NOT_IN_CALL)

    # In the proposed owner's SwMI

    def _sought(self, pdu: TocIsiOffer) -> None:
        self._is_owner_hidden |= pdu.presentation_restricted is not None
        if self._is_here():
            self._wait(State.OFFERED)
            self._offer()
        elif any(leg.peer is not None for leg in self.call.audience()):
            self._wait(State.PASSED_ON)
            self._ask_around()
        else:
            self._answer(TocCause.NOT_IN_CALL)

    def _offer(self) -> None:
        """It shows the owner only as a call would (4.3.1, 4.3.3)."""
        control, owner = self._service.control, Party(self.owner, restricted=self._is_owner_hidden)
        for hook in control.hooks.presents:
            owner = hook(control.registry.radios[self.proposed], owner)
        ssi, extension, _ = owner.shown(control.mni)
        if ssi is None:
            offer = TocOffer(present_owner_type_identifier=NOT_PRESENTED)
        else:
            offer = TocOffer(present_owner_ssi=ssi, present_owner_extension=extension)
        self._service.facilities.send(self.proposed, offer, self.call)
        control.events.publish(TransferOffered(self.call, self.owner, self.proposed))

    def _pass_answer(self, pdu: TocOfferAck) -> None:
        self.state = State.ANSWERED
        self._answer(TocCause.DECLINED if pdu.rejected else None)

    def _answer(self, refusal: TocCause | None) -> None:
        if (upstream := self.call.upstream) is not None:
            self._send(upstream, TocIsiOfferAck, rejected=refusal is not None, cause=refusal)

    # Anywhere

    def _is_here(self) -> bool:
        legs = (leg for leg in self.call.audience() if leg.peer is None)
        is_radio = self.proposed in self._service.control.registry.radios
        return is_radio and any(leg.reaches(self.proposed) for leg in legs)

    def _wait(self, state: State) -> None:
        self.state, service = state, self._service
        service.transfers[self.call] = self
        seconds = service.controller.durations[timers.TRANSFER]
        seconds += 0 if state is State.DECIDING else _FOLLOWER_GRACE
        stop(self._timer)
        self._timer = service.controller.start_timer(
            timers.TRANSFER, service.dispatch, self, timers.TRANSFER, seconds=seconds
        )

    def _give_up(self, timer: TimerSpec) -> None:
        self.end(TocCause.ANY_REASON)

    def _pass_on(self, leg: Leg, kind: type[TocIsiTransfer | TocIsiOffer]) -> None:
        self._send(leg, kind, presentation_restricted=Bits(1, 1) if self._is_owner_hidden else None)

    def _send(self, leg: Leg, kind: type[TocIsiPdu], **outcome: Any) -> None:
        pdu = kind(
            present_owner_ssi=self.owner.ssi,
            present_owner_extension=self.owner.mni,
            new_owner_ssi=self.proposed.ssi,
            new_owner_extension=self.proposed.mni,
            **outcome,
        )
        self._service.isiss.send_in_call(leg, pdu, partial(self.not_delivered, leg))

    def not_delivered(self, leg: Leg, failure: SsPdu) -> None:
        """The other SwMI lacks the service, or its connection has gone."""
        if self.state in _SEEKING and leg is not self.call.upstream:
            self._asked.pop(leg, None)
            self._review()
        elif self.state is not State.IDLE:
            self.end(TocCause.ANY_REASON)


def _is_hidden(service: "TransferOfControl", call: Call, user: Identity) -> bool:
    """As the user chose when it called, or included a party; otherwise as its subscription says."""
    setups = (call.setup, *(leg.setup for leg in call.legs if leg.setup is not None))
    if own := [each.attempt.calling for each in setups if each.attempt.calling.identity == user]:
        return any(party.restricted for party in own)
    radio = service.control.registry.radios.get(user)
    return radio is not None and service.control.is_restricted(radio)


def _refusal(pdu: TocIsiResult | TocIsiOfferAck) -> TocCause | None:
    if pdu.cause is None:
        return None
    return TocCause(pdu.cause) if pdu.cause in tuple(TocCause) else TocCause.ANY_REASON


_FOLLOWING = State.REQUESTED, State.OFFERED, State.PASSED_ON, State.ANSWERED
_SEEKING = State.DECIDING, State.PASSED_ON
_UNOFFERED = State.IDLE, State.REQUESTED

TRANSFER: StateTable[Transfer] = StateTable(
    "Transfer of Control",
    "ETS 300 392-10-15, 4.2",
    [
        on(State.IDLE, TocTransfer, Transfer._invoke, (State.DECIDING, State.REQUESTED), "4.2.2.2"),
        on(State.IDLE, TocIsiTransfer, Transfer._requested, (State.DECIDING, State.REQUESTED), "4.4"),
        on(State.DECIDING, TocOfferAck, Transfer._answered_here, State.IDLE, "4.2.2.2"),
        on(State.DECIDING, TocIsiOfferAck, Transfer._answered_there, State.IDLE, "4.4"),
        on(State.DECIDING, PartyLeft, Transfer._review, State.IDLE, "4.2.3.2"),
        on(State.DECIDING, timers.TRANSFER, Transfer._unanswered, State.IDLE, "4.2.3.2"),
        on(_UNOFFERED, TocIsiOffer, Transfer._sought, (State.OFFERED, State.PASSED_ON), "4.4"),
        on(State.PASSED_ON, TocIsiOfferAck, Transfer._answered_there, (State.ANSWERED, *_UNOFFERED), "4.4"),
        on(State.OFFERED, TocOfferAck, Transfer._pass_answer, State.ANSWERED, "4.2.2.2"),
        on((State.OFFERED, State.PASSED_ON), PartyLeft, Transfer._review, _UNOFFERED, "4.2.3.2"),
        on((State.IDLE, *_FOLLOWING), TocIsiResult, Transfer._result, State.IDLE, "4.4"),
        on(_FOLLOWING, timers.TRANSFER, Transfer._give_up, State.IDLE, "4.2.3.2"),
        on((*_UNOFFERED, State.ANSWERED), TocIsiOfferAck),  # from a slower SwMI than the one with the user
        on((State.REQUESTED, State.ANSWERED), PartyLeft),
    ],
)
