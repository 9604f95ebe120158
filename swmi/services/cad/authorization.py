"""One call before one dispatcher (EN 300 392-10-6, 4.2.2.2; EN 300 392-3-3, 6.7.2 and annex B)."""

from enum import Enum, auto
from typing import TYPE_CHECKING

from swmi.calls.hooks import Divert, Hold, Refuse, Verdict
from swmi.calls.routing import is_routed_by_caller
from swmi.calls.setup import Setup
from swmi.calls.values import Info, Party
from swmi.core.controller import Timer, stop
from swmi.core.identity import Identity
from swmi.core.state_table import StateTable, on
from swmi.pdu.cad import CadCondition, CadNotice, CadRequest, CadStatus, CadVerdict, CadWithdrawn
from swmi.services.cad import timers
from swmi.services.cad.events import AuthorizationEnded
from swmi.vocabulary.calls import SPEECH, DisconnectCause

if TYPE_CHECKING:
    from swmi.services.cad.service import Cad


class State(Enum):
    INTERCEPTED = auto()
    DIVERTED = auto()
    ENDED = auto()


class Mishap(Enum):
    DISPATCHER_NOT_REACHED = auto()
    CALL_ENDED = auto()


class Authorization:
    def __init__(
        self, service: "Cad", reference: int, setup: Setup, dispatcher: Identity, condition: CadCondition
    ) -> None:
        self.state = State.INTERCEPTED
        self.reference = reference
        self.setup, self.call = setup, setup.call
        self.dispatcher = dispatcher
        self._service = service
        self._control = control = service.control
        self._timer: Timer | None = None
        self._attempt = attempt = setup.attempt
        calling, called = attempt.calling, attempt.called
        self._request = CadRequest(
            reference=reference,
            asking_swmi=control.mni,
            condition=condition,
            calling_party_ssi=calling.identity.ssi,  # even if it is hidden from others (4.3.3)
            calling_party_extension=calling.identity.mni,
            called_party_ssi=called.identity.ssi,
            called_party_extension=called.identity.mni,
            basic_service_information=attempt.basic_service,
            call_priority=attempt.priority,
            area_selection=attempt.area,
            calling_number=calling.number,
            called_number=called.number,
        )

    def __repr__(self) -> str:
        return f"authorization {self.reference} of {self.call}"

    @property
    def may_divert(self) -> bool:
        return self._attempt.may_be_provisional

    def is_decided_by(self, user: Identity | None) -> bool:
        """The dispatcher, or whoever the dispatcher's calls are forwarded to."""
        return user == self.dispatcher or (
            self.state is State.DIVERTED and user == self.setup.attempt.called.identity
        )

    def intercept(self) -> Hold:
        control, dispatcher, dispatch = self._control, self.dispatcher, self._service.dispatch
        if dispatcher in control.registry.radios or control.registry.serving_swmi(dispatcher) != control.mni:
            self._timer = control.controller.start_timer(timers.DISPATCHER, dispatch, self, timers.DISPATCHER)
            self._service.facilities.send(dispatcher, self._request)
        else:
            control.controller.post(dispatch, self, Mishap.DISPATCHER_NOT_REACHED)
        return Hold(notice=self._notice(CadStatus.INTERCEPTED))

    def divert(self) -> Divert:
        """An individual speech call to the dispatcher."""
        self.state = State.DIVERTED
        stop(self._timer)
        attempt = self._attempt.changed(
            "dispatcher",
            called=Party(self.dispatcher),
            basic_service=SPEECH,
            hook=True,
            area=0,
            diverted_from=(),
            onward_facilities=(self._request.encode(),),
            is_provisional=True,
        )
        return Divert(attempt, notice=self._notice(CadStatus.DIVERTED))

    def _divert_on_demand(self, verdict: CadVerdict) -> None:
        self._decide(self.divert())

    def _decided(self, verdict: CadVerdict) -> None:
        is_accepted = verdict is CadVerdict.ACCEPT
        self._conclude("accepted" if is_accepted else "rejected", is_accepted)

    def _unanswered(self, event: object) -> None:
        self._withdraw()
        self._conclude("unanswered", self._service.settings.unanswered == "accept")

    def _abandoned(self, event: Mishap) -> None:
        self._withdraw()
        self._end("abandoned")

    def _conclude(self, outcome: str, proceeds: bool) -> None:
        was_diverted, accepted = self.state is State.DIVERTED, self._notice(CadStatus.ACCEPTED)
        self._end(outcome)
        if not proceeds:
            rejected = (CadNotice(status=CadStatus.REJECTED).encode(),)
            notice = Info(facilities=rejected) if self.setup.is_inclusion else None
            self._decide(Refuse(DisconnectCause.SS_SPECIFIC, rejected, notice=notice))
        elif was_diverted:
            if is_routed_by_caller(self.setup):
                self._service.expect_again(self.setup, self._attempt)
            self._decide(Divert(self._attempt, notice=accepted, used="cad"))
        else:
            self._decide(Hold(notice=accepted, used="cad"))
            self._decide(self._service.judge(self.setup) or Verdict())  # another dispatcher may have a say

    def _decide(self, verdict: Verdict) -> None:
        self._control.commands.decide(self.setup, verdict)

    def _end(self, outcome: str) -> None:
        self.state = State.ENDED
        stop(self._timer)
        del self._service.pending[self.reference]
        self._control.events.publish(AuthorizationEnded(self.call, self.dispatcher, outcome))

    def _withdraw(self) -> None:
        withdrawn = CadWithdrawn(reference=self.reference, asking_swmi=self._control.mni)
        self._service.facilities.send(self.dispatcher, withdrawn)

    def _notice(self, status: CadStatus) -> Info | None:
        if (detail := self._service.settings.notice) == "none":
            return None
        ssi, mni = (self.dispatcher.ssi, self.dispatcher.mni) if detail == "with dispatcher" else (None, None)
        return Info(
            facilities=(CadNotice(status=status, dispatcher_ssi=ssi, dispatcher_extension=mni).encode(),)
        )


_PENDING = State.INTERCEPTED, State.DIVERTED

AUTHORIZATION: StateTable[Authorization] = StateTable(
    "Call Authorized by Dispatcher",
    "EN 300 392-10-6, 4.2.2.2",
    [
        on(_PENDING, CadVerdict.ACCEPT, Authorization._decided, State.ENDED, "4.2.2.2.1"),
        on(_PENDING, CadVerdict.REJECT, Authorization._decided, State.ENDED, "4.2.2.2.1"),
        on(
            State.INTERCEPTED, CadVerdict.DIVERT, Authorization._divert_on_demand, State.DIVERTED, "4.2.2.2.1"
        ),
        on(State.INTERCEPTED, timers.DISPATCHER, Authorization._unanswered, State.ENDED, "4.2.3.3"),
        on(_PENDING, Mishap.DISPATCHER_NOT_REACHED, Authorization._unanswered, State.ENDED, "4.2.3.3"),
        on(_PENDING, Mishap.CALL_ENDED, Authorization._abandoned, State.ENDED),
        on(State.ENDED, Mishap.DISPATCHER_NOT_REACHED),
    ],
    final=State.ENDED,
)
