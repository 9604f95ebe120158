"""Bringing a further group into a running call across the ISI (6.7.6)."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from swmi.cmce.leg import Leg
from swmi.cmce.parties import Setup
from swmi.core.identity import Identity
from swmi.core.timers import SETUP_RESPONSE
from swmi.isi.isigc import announcements
from swmi.isi.isigc.causes import air_cause
from swmi.pdu.cmce_values import DisconnectCause

if TYPE_CHECKING:
    from swmi.isi.isigc.anf import Isigc
    from swmi.isi.isigc.follower_leg import FollowerLeg

Outcome = Callable[[int | None], object]
"""Given None once the SwMI has the group in the call, or else the cause."""


class _Extension(NamedTuple):
    group: Identity
    setup: Setup
    outcome: Outcome | None


class Extensions:
    """The groups that a SwMI is asked about on the connection that it has, one after the other."""

    def __init__(self, leg: "FollowerLeg") -> None:
        self._leg = leg
        self._waiting: deque[_Extension] = deque()
        self._is_asking = False
        self.groups: dict[Identity, None] = {}

    def add(self, group: Identity, setup: Setup, outcome: Outcome | None = None) -> None:
        self._waiting.append(_Extension(group, setup, outcome))
        self.through()

    def through(self) -> None:
        leg = self._leg
        while self._waiting and leg.is_through and not self._is_asking and not leg.is_released:
            group, setup, _ = self._waiting[0]
            if group == leg.group or group in self.groups:
                self._conclude(None)
            else:
                self._is_asking = True
                leg.call.start_timer(SETUP_RESPONSE, self.answered, DisconnectCause.TIMER_EXPIRED, key=self)
                leg.send(announcements.initiation(leg, group, setup))

    def answered(self, cause: int | None) -> None:
        if not self._is_asking:
            return
        leg, self._is_asking = self._leg, False
        leg.call.stop_timer(self)
        if cause is None:
            self.groups[self._waiting[0].group] = None
            leg.send(announcements.connect(leg, leg.call.setup.calling))
        self._conclude(cause)
        self.through()

    def released(self, cause: int) -> None:
        self._leg.call.stop_timer(self)
        while self._waiting:
            self._conclude(air_cause(cause))

    def _conclude(self, cause: int | None) -> None:
        if (outcome := self._waiting.popleft().outcome) is not None:
            outcome(cause)


class IncludedGroupLeg(Leg):
    """Stands for another network's group until its home has answered. That SwMI's leg then carries it."""

    def __init__(self, anf: "Isigc", setup: Setup) -> None:
        super().__init__(setup.called)
        self._anf = anf

    def size(self) -> int:
        return 0

    def offer(self, setup: Setup) -> None:
        control, group = self._anf.control, setup.called.identity

        def concluded(cause: int | None) -> None:
            if cause is None:
                control.command(control.inclusions.complete, setup)
            else:
                control.command(control.router.fail, setup, cause, ())

        self._anf.invite(self.call, group.mni, group, setup, concluded)

    def connected(self) -> None:
        call, groups = self.call, self._anf.control.groups
        self.is_released, self.is_connected = True, False
        call.legs.remove(self)
        if self.setup is not None and groups.running(self.party.identity) is None:
            groups.extend(call, self.party.identity, self.setup)
