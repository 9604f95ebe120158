"""Which calls need a dispatcher (EN 300 392-10-6, 4.2.1), and which call each decision is about."""

from itertools import cycle

from swmi.cmce.events import CallEnded, InclusionEnded
from swmi.cmce.facilities import Facility
from swmi.cmce.hooks import Routing, Verdict
from swmi.cmce.parties import Party, Setup
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.pdu.cad import CadCondition, CadDecision, CadPdu, CadVerdict
from swmi.pdu.ss import SsActionNotSupported, SsType
from swmi.services.cad.authorization import AUTHORIZATION, Authorization, Mishap, State
from swmi.services.cad.settings import CadSettings, Restriction
from swmi.services.gateway.settings import PREFIX
from swmi.services.provision import Provisioning

_Attempt = tuple[Identity, str | None, Identity, str | None, int, int]


class Cad:
    """It runs in call control's task, since all that it does is to steer set-ups."""

    def __init__(self, provisioning: Provisioning, settings: CadSettings) -> None:
        self.control = control = provisioning.control
        self.settings = settings
        self.outgoing = provisioning.of(Restriction, settings.outgoing)
        self.incoming = provisioning.of(Restriction, settings.incoming)
        self.pending: dict[int, Authorization] = {}
        """By reference."""
        self._asked: dict[Setup, list[Authorization]] = {}
        """Kept as long as the set-up, so that no dispatcher is asked twice (4.3.11)."""
        self.consents: dict[_Attempt, list[Authorization]] = {}
        """What was asked about the set-ups that another SwMI is about to make anew."""
        self._references = cycle(range(1, 1 << 16))
        sides = self.outgoing, self.incoming
        provisioning.plug(control.hooks.before_routing, self._before_routing, *sides)
        provisioning.plug(control.hooks.stands_alone, self._is_restricted, *sides)
        provisioning.plug(control.hooks.on_failure, self._on_failure, *sides)
        provisioning.travels(SsType.CAD, outgoing=self.outgoing, incoming=self.incoming)
        for side in sides:
            side.when_in_use(self._listen)

    def dispatch(self, authorization: Authorization, event: object) -> bool:
        self.control.controller.at_stake = authorization.setup
        return AUTHORIZATION.dispatch(authorization, event, self.control.events)

    def resume(self, setup: Setup) -> None:
        """Goes on with an intercepted set-up, unless another dispatcher has a say too."""
        verdict = self._before_routing(setup)
        if verdict is None:
            self.control.router.resume(setup, self._before_routing)
        elif verdict is Routing.DIVERTED:
            self.control.router.transfer(setup.call)

    def expect_again(self, setup: Setup) -> None:
        """The consent stays here, good for one call, so no SwMI can merely claim to have it."""
        attempt, asked = _attempt(setup), self._asked[setup]
        self.consents[attempt] = asked
        self.control.controller.start_timer(timers.SETUP_RESPONSE, self._lapse, attempt, asked)

    def _lapse(self, attempt: _Attempt, asked: list[Authorization]) -> None:
        if self.consents.get(attempt) is asked:
            del self.consents[attempt]

    def _listen(self) -> None:
        control = self.control
        if not control.facilities.supports(SsType.CAD):
            control.facilities.register(SsType.CAD, control.controller, self._receive)
            control.events.subscribe(CallEnded, self._forget)
            control.events.subscribe(InclusionEnded, self._forget)

    def _next_dispatcher(self, setup: Setup) -> tuple[Identity, Restriction, CadCondition] | None:
        """One that has a say in the set-up, and has not been asked yet."""
        if setup.is_authorized or setup.is_at_dispatcher or setup.priority >= self.settings.bypass_priority:
            return None
        calling, called = setup.calling, setup.called
        exempt = calling.identity, called.identity, *(each.dispatcher for each in self._asked.get(setup, ()))
        # A caller's restrictions are for the SwMI that it is in. So are those of a visitor that it calls
        # there, since that call does not pass the visitor's home.
        sides = []
        is_caller_here = self.control.registry.serving_swmi(calling.identity) == self.control.mni
        if is_caller_here:
            sides.append((self.outgoing, calling, called, CadCondition.SOURCE))
        if is_caller_here or called.identity.mni == self.control.mni:
            sides.append((self.incoming, called, calling, CadCondition.DESTINATION))
        for provision, restricted, other, side in sides:
            restriction = provision.get(restricted.identity)
            if restriction is not None and _applies(restriction, setup, restricted.identity, other):
                dispatcher = Identity.parse(restriction.dispatcher, restricted.identity.mni)
                if dispatcher not in exempt:
                    return dispatcher, restriction, _condition(restriction, side)
        return None

    def _is_restricted(self, setup: Setup) -> bool:
        """Such a caller must not slip into a group's running call unasked."""
        return self._next_dispatcher(setup) is not None

    def _before_routing(self, setup: Setup) -> Verdict:
        if self.consents and (asked := self.consents.pop(_attempt(setup), None)) is not None:
            self._asked.setdefault(setup, []).extend(asked)
            setup.call.note_service("cad")
        if (found := self._next_dispatcher(setup)) is None:
            return None
        dispatcher, restriction, condition = found
        reference = next(each for each in self._references if each not in self.pending)
        authorization = self.pending[reference] = Authorization(self, reference, setup, dispatcher, condition)
        self._asked.setdefault(setup, []).append(authorization)
        diverts = restriction.method == "diversion" and authorization.may_divert
        return authorization.divert() if diverts else authorization.intercept()

    def _on_failure(self, setup: Setup, cause: int) -> Verdict:
        asked = self._asked.get(setup)
        if not asked or asked[-1].state is not State.DIVERTED:
            return None
        self.control.controller.post(self.dispatch, asked[-1], Mishap.DISPATCHER_NOT_REACHED)
        return Routing.HELD

    def _forget(self, event: CallEnded | InclusionEnded) -> None:
        setup = event.call.setup if isinstance(event, CallEnded) else event.setup
        for authorization in self._asked.pop(setup, ()):
            if authorization.state is not State.ENDED:
                self.dispatch(authorization, Mishap.CALL_ENDED)

    def _receive(self, facility: Facility) -> None:
        pdu, sender = facility.pdu, facility.sender
        if not isinstance(pdu, CadPdu) or sender is None:
            return
        if not (isinstance(pdu, CadDecision) and self._decide(pdu, sender)):
            refusal = SsActionNotSupported(ss_type=SsType.CAD, requested_ss_pdu_type=pdu.ss_pdu_type)
            self.control.facilities.send(sender, refusal)

    def _decide(self, pdu: CadDecision, sender: Identity) -> bool:
        authorization = self.pending.get(pdu.reference)
        if authorization is None or not authorization.is_decided_by(sender):
            return False
        if pdu.verdict not in tuple(CadVerdict):
            return False
        verdict = CadVerdict(pdu.verdict)
        is_possible = verdict is not CadVerdict.DIVERT or authorization.may_divert
        return is_possible and self.dispatch(authorization, verdict)


def _attempt(setup: Setup) -> _Attempt:
    """All that a restriction can depend on."""
    calling, called = setup.calling, setup.called
    return calling.identity, calling.number, called.identity, called.number, setup.basic_service, setup.area


def _applies(restriction: Restriction, setup: Setup, restricted: Identity, other: Party) -> bool:
    parties = [Identity.parse(written, restricted.mni) for written in restriction.parties]
    is_named = other.identity in parties or other.identity.mni in restriction.networks
    numbers = [number for number in (setup.calling.number, setup.called.number) if number is not None]
    return (
        (is_named or not (parties or restriction.networks))
        and (not restriction.numbers or any(_matches(number, restriction.numbers) for number in numbers))
        and (not restriction.basic_services or setup.basic_service in restriction.basic_services)
        and (not restriction.areas or setup.area in restriction.areas)
    )


def _matches(number: str, patterns: tuple[str, ...]) -> bool:
    return any(
        number.startswith(pattern.removesuffix(PREFIX)) if pattern.endswith(PREFIX) else number == pattern
        for pattern in patterns
    )


def _condition(restriction: Restriction, side: CadCondition) -> CadCondition:
    if restriction.areas:
        return CadCondition.AREA
    return CadCondition.BASIC_SERVICE if restriction.basic_services else side
