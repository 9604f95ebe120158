"""One call before one dispatcher (EN 300 392-10-6, 4.2.2.2; EN 300 392-3-3, 6.7.2 and annex B)."""

from copy import copy
from enum import Enum, auto
from typing import TYPE_CHECKING

from swmi.cmce.hooks import Routing
from swmi.cmce.parties import Info, Party, Setup
from swmi.core.identity import Identity
from swmi.core.state_table import StateTable, on
from swmi.isi.isiic import arrival, may_reach_dispatcher
from swmi.pdu.cad import CadCondition, CadNotice, CadRequest, CadStatus, CadVerdict, CadWithdrawn
from swmi.pdu.cmce_values import DisconnectCause
from swmi.services.cad import timers
from swmi.services.cad.events import AuthorizationEnded

if TYPE_CHECKING:
    from swmi.services.cad.service import Cad

_DIALLED = (
    "called",
    "basic_service",
    "hook",
    "duplex",
    "area",
    "notification",
    "onward_facilities",
    "diverted_from",
)
"""What a set-up loses on its way to the dispatcher."""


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
        self.setup = setup
        self.dispatcher = dispatcher
        self._service = service
        self._control = control = service.control
        self._dialled = copy(setup)
        calling, called = setup.calling, setup.called
        self._request = CadRequest(
            reference=reference,
            asking_swmi=control.mni,
            condition=condition,
            calling_party_ssi=calling.identity.ssi,  # even if it is hidden from others (4.3.3)
            calling_party_extension=calling.identity.mni,
            called_party_ssi=called.identity.ssi,
            called_party_extension=called.identity.mni,
            basic_service_information=setup.basic_service,
            call_priority=setup.priority,
            area_selection=setup.area,
            calling_number=calling.number,
            called_number=called.number,
        )

    def __repr__(self) -> str:
        return f"authorization {self.reference} of {self.setup.call}"

    @property
    def may_divert(self) -> bool:
        return may_reach_dispatcher(self.setup)

    def is_decided_by(self, user: Identity | None) -> bool:
        """The dispatcher, or whoever the dispatcher's calls are forwarded to."""
        return user == self.dispatcher or (
            self.state is State.DIVERTED and user == self.setup.called.identity
        )

    def intercept(self) -> Routing:
        control, dispatcher = self._control, self.dispatcher
        self._notify(CadStatus.INTERCEPTED)
        if dispatcher in control.registry.radios or control.registry.serving_swmi(dispatcher) != control.mni:
            self.setup.call.start_timer(
                timers.DISPATCHER, self._service.dispatch, self, timers.DISPATCHER, key=self
            )
            control.facilities.send(dispatcher, self._request)
        else:
            control.controller.post(self._service.dispatch, self, Mishap.DISPATCHER_NOT_REACHED)
        return Routing.HELD

    def divert(self) -> Routing:
        """Makes the set-up an individual speech call to the dispatcher."""
        self.state, setup = State.DIVERTED, self.setup
        setup.call.stop_timer(self)
        self._notify(CadStatus.DIVERTED)
        setup.called, setup.is_at_dispatcher = Party(self.dispatcher), True
        setup.basic_service, setup.hook, setup.area, setup.diverted_from = 0, True, 0, ()
        setup.onward_facilities = (self._request.encode(),)
        return Routing.DIVERTED

    def _divert_on_demand(self, verdict: CadVerdict) -> None:
        self.divert()
        self._control.router.transfer(self.setup.call)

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
        setup, call, was_diverted = self.setup, self.setup.call, self.state is State.DIVERTED
        self._end(outcome)
        if not proceeds:
            return self._reject()
        call.note_service("cad")
        self._notify(CadStatus.ACCEPTED)
        if (caller := arrival(setup)) is not None and caller.has_answered:
            self._service.expect_again(setup)
            caller.reroute()
        elif was_diverted:
            self._control.router.transfer(call)
        else:
            self._service.resume(setup)

    def _reject(self) -> None:
        setup, notice = self.setup, (CadNotice(status=CadStatus.REJECTED).encode(),)
        if setup.is_inclusion:
            setup.call.inform_user(setup.calling.identity, Info(facilities=notice))
            self._control.inclusions.abandon(setup, DisconnectCause.SS_SPECIFIC)
        else:
            setup.call.clear(DisconnectCause.SS_SPECIFIC, notice)

    def _end(self, outcome: str) -> None:
        self.state, setup = State.ENDED, self.setup
        setup.call.stop_timer(self)
        setup.is_at_dispatcher = False
        for name in _DIALLED:
            setattr(setup, name, getattr(self._dialled, name))
        del self._service.pending[self.reference]
        self._control.events.publish(AuthorizationEnded(setup.call, self.dispatcher, outcome))

    def _withdraw(self) -> None:
        withdrawn = CadWithdrawn(reference=self.reference, asking_swmi=self._control.mni)
        self._control.facilities.send(self.dispatcher, withdrawn)

    def _notify(self, status: CadStatus) -> None:
        setup, detail = self.setup, self._service.settings.notice
        if detail == "none":
            return
        ssi, mni = (self.dispatcher.ssi, self.dispatcher.mni) if detail == "with dispatcher" else (None, None)
        notice = CadNotice(status=status, dispatcher_ssi=ssi, dispatcher_extension=mni)
        leg = setup.call.leg_of(setup.calling.identity) if setup.is_inclusion else setup.call.caller
        if leg is not None:
            leg.inform(Info(facilities=(notice.encode(),)), setup.calling.identity)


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
