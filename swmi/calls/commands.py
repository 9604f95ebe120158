"""All that a service can have done to a call."""

from collections.abc import Callable

from swmi.calls.call import Call
from swmi.calls.context import Context
from swmi.calls.hooks import Verdict
from swmi.calls.inclusions import Inclusions
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.routing import Router
from swmi.calls.setup import Setup
from swmi.calls.values import Attempt, Info
from swmi.core.identity import Identity
from swmi.mm.model import Site
from swmi.vocabulary.calls import DisconnectCause


class Commands:
    """They may be given from any task. They run in order in call control's, unless the call has ended."""

    def __init__(self, context: Context, router: Router, inclusions: Inclusions) -> None:
        self._context = context
        self._command = context.command
        self._router = router
        self._inclusions = inclusions

    def clear(self, call: Call, cause: DisconnectCause) -> None:
        self._command(Call.clear, call, cause)

    def decide(self, setup: Setup, verdict: Verdict) -> None:
        """Gives the verdict on a held set-up. `Divert` and `Refuse` also apply to a provisional attempt."""
        self._command(lambda _: self._router.decide(setup, verdict), setup.call)

    def include(self, call: Call, attempt: Attempt) -> Setup:
        """Calls a further party. `InclusionEnded` tells the outcome."""
        setup = Setup(call, attempt._replace(may_be_provisional=False))
        self._command(lambda _: self._router.include(setup), call)
        return setup

    def abandon(self, call: Call, setup: Setup) -> None:
        """Gives up an inclusion, unless it has ended."""
        cause = DisconnectCause.USER_REQUESTED
        self._command(lambda _: None if setup.is_released else self._inclusions.abandon(setup, cause), call)

    def set_owner(self, call: Call, owner: Identity | None, behind: Leg | None = None) -> None:
        """`behind` says where the user is. A SwMI that follows the call keeps only an owner of its own."""
        self._command(_set_owner, call, owner, behind)

    def inform(self, call: Call, user: Identity, info: Info, through: Leg | None = None) -> None:
        """Tells one user of the call. `through` chooses among several legs to its SwMI."""
        self._command(_inform, call, user, info, through)

    def poll(self, call: Call, group: Identity) -> None:
        """Counts the members of a group on our sites, and tells the call."""
        self._command(_poll, call, group)

    def take_control(self, call: Call, then: Callable[[], object]) -> None:
        """Asks for the control of an individual call. `then` finds the outcome in `call.upstream`."""
        self._command(lambda _: call.upstream.request_control(then) if call.upstream else then(), call)

    def review(self, call: Call) -> None:
        """The service's answer at `needs_call` or `needs_leg` has changed."""
        self._command(Call.changed, call)

    def note(self, call: Call, service: str) -> None:
        """For the call's record."""
        self._command(lambda _: call.history.note_service(service), call)

    def keep_channel(self, site: Site, user: Identity, priority: int) -> None:
        """Keeps a channel there for the radio's next call, from all others up to that priority."""
        self._context.controller.post(self._context.channels.keep, site, user, priority)

    def stop_keeping_channel(self, site: Site, user: Identity) -> None:
        self._context.controller.post(self._context.channels.stop_keeping, site, user)

    def retain_identifier(self, call: Call) -> None:
        """Keeps the call's identifier from reuse, until `return_identifier`. For a hook: it acts at once."""
        self._context.identifiers.retain(call.identifier)

    def return_identifier(self, identifier: int) -> None:
        self._context.controller.post(self._context.identifiers.give_back, identifier)


def _set_owner(call: Call, owner: Identity | None, behind: Leg | None) -> None:
    if owner is not None and behind is not None:
        behind.acting.claim(owner)
    is_known = owner is not None and (call.upstream is None or call.leg_of(owner) is not None)
    call.set_owner(owner if is_known else None)


def _inform(call: Call, user: Identity, info: Info, through: Leg | None) -> None:
    leg = through.acting if through is not None and through.acting in call.legs else call.leg_of(user)
    if leg is not None:
        leg.inform(info, user)


def _poll(call: Call, group: Identity) -> None:
    def tell(poll: Poll) -> None:
        poll.call.inform(Info(poll_answers=poll.answered, poll_percentage=poll.percentage))

    if legs := [leg for leg in call.groups if leg.address == group]:
        Poll(call, legs, tell)
