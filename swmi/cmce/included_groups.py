"""Whether a group that is to be included has anybody to bring (EN 300 392-12-17, 5.4.2.1.2).

Until that is known its legs are not connected, so a failure leaves the call as it was.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Protocol

from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Info, Setup
from swmi.cmce.poll import Poll
from swmi.cmce.radio_leg import RadioLeg
from swmi.mm.model import Site
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, communication_type

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl


class Carrier(Protocol):
    """Another SwMI, which is asked to bring in its members of the group."""

    @property
    def leg(self) -> Leg: ...

    def admit(self) -> None:
        """The inclusion has succeeded."""

    def dismiss(self, setup: Setup, cause: int) -> None:
        """It has failed."""


@dataclass(slots=True)
class _Inquiry:
    carriers: dict[Carrier, bool | None] = field(default_factory=dict)
    """Whether each has taken the group. None until it has answered."""
    is_due: bool = False
    """Everybody has been asked. A poll waits for all their answers, and otherwise one taker is enough."""


class IncludedGroups:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self._inquiries: dict[Setup, _Inquiry] = {}

    # Other SwMIs

    def asking(self, setup: Setup, carrier: Carrier) -> None:
        if not setup.is_released:
            self._inquiries.setdefault(setup, _Inquiry()).carriers[carrier] = None

    def answered(self, setup: Setup, carrier: Carrier, has_taken: bool) -> None:
        if (inquiry := self._inquiries.get(setup)) is not None:
            inquiry.carriers[carrier] = has_taken
            self._control.command(self._decide, setup)

    def carriers(self, setup: Setup) -> list[Carrier]:
        asked = self._inquiries[setup].carriers if setup in self._inquiries else {}
        return [carrier for carrier, has_taken in asked.items() if has_taken and not carrier.leg.is_released]

    # Deciding

    def offered(self, setup: Setup) -> None:
        if not is_polled(setup) and self._has_newcomers(setup):
            self._control.inclusions.admit(setup)
        else:  # through the inbox, so that the group's other SwMIs have been asked
            self._control.command(self._await_answers, setup)

    def _await_answers(self, setup: Setup) -> None:
        self._inquiries.setdefault(setup, _Inquiry()).is_due = True
        self._decide(setup)

    def _decide(self, setup: Setup) -> None:
        inquiry, inclusions = self._inquiries[setup], self._control.inclusions
        carriers, groups = self.carriers(setup), legs_of(setup)
        is_open = None in inquiry.carriers.values() and (is_polled(setup) or not carriers)
        if is_open or not inquiry.is_due:
            return
        inquiry.is_due = False
        if not (carriers or self._has_newcomers(setup)):
            inclusions.abandon(setup, DisconnectCause.CALLED_PARTY_NOT_REACHABLE)
        elif is_polled(setup):  # EN 300 392-2, 14.5.2.6
            for group in groups:
                group.summon()
            Poll(setup.call, [*groups, *(each.leg for each in carriers)], partial(self._polled, setup))
        else:
            inclusions.admit(setup)

    def _has_newcomers(self, setup: Setup) -> bool:
        """Whether it has members on our sites, other than those who are in the call by their own right."""
        users = {setup.calling.identity, *(leg.party.identity for leg in setup.call.audience())}
        radios = [radio for user in users if (radio := self._control.registry.radios.get(user))]
        return any(
            group.sites() and group.size() > sum(map(group.has_member, radios)) for group in legs_of(setup)
        )

    def _polled(self, setup: Setup, poll: Poll) -> None:
        if setup.is_released:
            return
        if poll.answered or poll.percentage:
            result = Info(poll_answers=poll.number, poll_percentage=poll.percentage)
            self._control.inclusions.admit(setup, result)
        else:
            self._control.inclusions.abandon(setup, DisconnectCause.ACKNOWLEDGED_SERVICE_NOT_COMPLETED)

    # The outcome

    def connect(self, setup: Setup) -> None:
        call = setup.call
        for group in legs_of(setup):
            was_summoned = bool(group.covered)
            call.connect_leg(group)
            if was_summoned and call.floor.holder is not None:
                group.floor_granted(call.floor.holder, None)
        for carrier in self.carriers(setup):
            carrier.admit()

    def dismiss(self, setup: Setup, cause: int) -> None:
        for group in legs_of(setup):
            for site in [site for site in group.covered if _is_shared(group, site)]:
                group.release_singly(site, cause, stays=partial(self._control.groups.leg_for, setup.call))
            setup.call.drop(group, cause)
        for carrier in self._inquiries.pop(setup, _Inquiry()).carriers:
            carrier.dismiss(setup, cause)

    def forget(self, setup: Setup) -> None:
        self._inquiries.pop(setup, None)


def is_polled(setup: Setup) -> bool:
    return communication_type(setup.basic_service) == CommunicationType.ACKNOWLEDGED_GROUP


def legs_of(setup: Setup) -> list[GroupLeg]:
    """The group on our sites, and those that are linked to it."""
    return [leg for leg in setup.call.legs if isinstance(leg, GroupLeg) and leg.setup is setup]


def _is_shared(group: GroupLeg, site: Site) -> bool:
    """Whether a member on this site may be in the call already."""
    for leg in group.call.audience():
        if isinstance(leg, RadioLeg) and leg.radio.site is site and group.has_member(leg.radio):
            return True
        if isinstance(leg, GroupLeg) and not leg.is_temporary and site in leg.covered:
            return True
    return False
