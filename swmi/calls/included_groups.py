"""Whether a group that is to be included has anybody to bring (EN 300 392-12-17, 5.4.2.1.2).

Until that is known its legs are not connected, so a failure leaves the call as it was.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from swmi.calls.context import Context
from swmi.calls.events import InclusionEnded
from swmi.calls.group_leg import GroupLeg
from swmi.calls.leg import Leg
from swmi.calls.poll import Poll
from swmi.calls.setup import Setup
from swmi.calls.values import Info
from swmi.vocabulary.calls import CommunicationType, DisconnectCause


@dataclass(slots=True)
class _Inquiry:
    carriers: dict[Leg, bool | None] = field(default_factory=dict)
    """The legs to other SwMIs that are asked to bring in their members, and whether each has done so."""
    is_due: bool = False
    """Everybody has been asked. A poll waits for all their answers, and otherwise one taker is enough."""


class IncludedGroups:
    def __init__(
        self,
        context: Context,
        admit: Callable[[Setup, Info | None], None],
        abandon: Callable[[Setup, int], None],
    ) -> None:
        self._context = context
        self._admit = admit
        self._abandon = abandon
        self._inquiries: dict[Setup, _Inquiry] = {}
        context.events.subscribe(InclusionEnded, self._ended)

    # Other SwMIs

    def asking(self, setup: Setup, carrier: Leg) -> None:
        if not setup.is_released:
            self._inquiries.setdefault(setup, _Inquiry()).carriers[carrier] = None

    def answered(self, setup: Setup, carrier: Leg, has_taken: bool) -> None:
        if (inquiry := self._inquiries.get(setup)) is not None:
            inquiry.carriers[carrier] = has_taken
            self._context.command(self._decide, setup)

    def carriers(self, setup: Setup) -> list[Leg]:
        asked = self._inquiries[setup].carriers if setup in self._inquiries else {}
        return [carrier for carrier, has_taken in asked.items() if has_taken and not carrier.is_released]

    def forget(self, setup: Setup) -> list[Leg]:
        """Returns all that were asked."""
        return list(self._inquiries.pop(setup, _Inquiry()).carriers)

    def _ended(self, event: InclusionEnded) -> None:
        self.forget(event.setup)

    # Deciding

    def offered(self, setup: Setup) -> None:
        if not is_polled(setup) and self._has_newcomers(setup):
            self._admit(setup, None)
        else:  # through the inbox, so that the group's other SwMIs have been asked
            self._context.command(self._await_answers, setup)

    def _await_answers(self, setup: Setup) -> None:
        self._inquiries.setdefault(setup, _Inquiry()).is_due = True
        self._decide(setup)

    def _decide(self, setup: Setup) -> None:
        inquiry, carriers, groups = self._inquiries[setup], self.carriers(setup), legs_of(setup)
        is_open = None in inquiry.carriers.values() and (is_polled(setup) or not carriers)
        if is_open or not inquiry.is_due:
            return
        inquiry.is_due = False
        if not (carriers or self._has_newcomers(setup)):
            self._abandon(setup, DisconnectCause.CALLED_PARTY_NOT_REACHABLE)
        elif is_polled(setup):  # EN 300 392-2, 14.5.2.6
            for group in groups:
                group.summon()
            Poll(setup.call, [*groups, *carriers], partial(self._polled, setup))
        else:
            self._admit(setup, None)

    def _has_newcomers(self, setup: Setup) -> bool:
        """Whether it has members on our sites, other than those who are in the call by their own right."""
        users = {setup.attempt.calling.identity, *(leg.party.identity for leg in setup.call.audience())}
        radios = [radio for user in users if (radio := self._context.registry.radios.get(user))]
        return any(
            group.sites() and group.size() > sum(map(group.has_member, radios)) for group in legs_of(setup)
        )

    def _polled(self, setup: Setup, poll: Poll) -> None:
        if setup.is_released:
            return
        if poll.answered or poll.percentage:
            self._admit(setup, Info(poll_answers=poll.number, poll_percentage=poll.percentage))
        else:
            self._abandon(setup, DisconnectCause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED)


def is_polled(setup: Setup) -> bool:
    return setup.attempt.basic_service.kind is CommunicationType.ACKNOWLEDGED_GROUP


def legs_of(setup: Setup) -> list[GroupLeg]:
    """The group on our sites, and those that are linked to it."""
    return [leg for leg in setup.call.groups if leg.setup is setup]
