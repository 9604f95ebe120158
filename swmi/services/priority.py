"""Priority Call and Pre-emptive Priority Call (SS-PC, SS-PPC; EN 300 392-3-3, 6.7.4 and 6.7.5).

This decides the priority that a call gets. What a priority then does, in the queues for channels and to
a busy user, is call control's.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from swmi.cmce.parties import Party, Setup
from swmi.core.events import Event
from swmi.core.settings import Section
from swmi.pdu.cmce_values import CallPriority, DisconnectCause
from swmi.pdu.ss import SsType
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.services.provision import Entry, Provisioning

_HIGHEST = CallPriority.PRE_EMPTIVE_3.value
Priority = Annotated[int, Field(ge=0, le=_HIGHEST)]


class Allowance(Section):
    highest: Priority = _HIGHEST
    """The highest priority that may be asked for. 1 to 11 are ordinary, and 12 to 14 pre-empt."""
    emergency: bool = True
    """Whether priority 15 may be, whatever `highest` says."""


class UserPriority(Allowance, Entry):
    default: Priority = 0
    """For its calls that ask for no priority."""


class GroupPriority(Entry):
    default: int = Field(ge=1, le=CallPriority.EMERGENCY.value)
    """For calls to it that ask for no priority, whoever makes them."""


class PrioritySettings(Allowance):
    """Its own `highest` and `emergency` are for every caller that is not listed, of any SwMI."""

    excess: Literal["lower", "refuse"] = "lower"
    """What becomes of a call that asks for more than its caller may."""
    users: tuple[UserPriority, ...] = ()
    groups: tuple[GroupPriority, ...] = ()


@dataclass(slots=True)
class PriorityExceeded(Event):
    calling: Party
    asked: int
    given: int | None
    """None: the call was refused."""


class Priorities:
    def __init__(self, provisioning: Provisioning, settings: PrioritySettings) -> None:
        self._events = provisioning.control.events
        self._settings = settings
        self.users = provisioning.of(UserPriority, settings.users)
        self._groups = provisioning.of(GroupPriority, settings.groups)
        provisioning.plug(provisioning.control.hooks.screen, self._screen, self.users)
        provisioning.travels(SsType.PC, user=self.users)
        if settings != PrioritySettings():
            self.users.use()

    def _screen(self, setup: Setup) -> DisconnectCause | None:
        asked, user = setup.priority, self.users.get(setup.calling.identity)
        if asked == CallPriority.UNDEFINED:
            defaults = user, self._groups.get(setup.called.identity)
            setup.priority = max((entry.default for entry in defaults if entry is not None), default=asked)
            return None
        allowed = user or self._settings
        if asked <= allowed.highest or (asked == CallPriority.EMERGENCY and allowed.emergency):
            return None
        given = allowed.highest if self._settings.excess == "lower" else None
        self._events.publish(PriorityExceeded(setup.calling, asked, given))
        if given is None:
            return DisconnectCause.SERVICE_NOT_AVAILABLE
        setup.priority = given
        return None


def install(host: Host, settings: PrioritySettings) -> Priorities:
    host.meters.occurrences(
        "priorities_exceeded",
        "Calls that asked for too high a priority.",
        PriorityExceeded,
        lambda event: "refused" if event.given is None else "lowered",
        outcome=("lowered", "refused"),
    )
    return Priorities(host.provisioning, settings)


SERVICE = Service(name="priority", install=install, settings=PrioritySettings, order=100)
