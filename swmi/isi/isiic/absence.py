"""Keeping a migrated radio's place in its call, for as long as it may take to restore it (T306)."""

from swmi.cmce.control import CallControl
from swmi.cmce.leg import Leg
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.core.timers import RESTORATION
from swmi.mm.events import RadioMigrated
from swmi.pdu.cmce_values import DisconnectCause


class AbsentLeg(Leg):
    """It hears nothing and needs no channel, and keeps the call from ending for want of a party."""

    def __init__(self, absences: "Absences", leg: RadioLeg) -> None:
        super().__init__(leg.party)
        self.identifier = leg.call.identifier
        """As the radio knows it, even if this leg is moved to another call."""
        self._absences = absences
        self._timer = leg.control.controller.start_timer(RESTORATION, self._give_up)

    def reaches(self, user: Identity) -> bool:
        return self._absences.legs.get(user) is self

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        self._timer.stop()
        self.disown()

    def disown(self) -> None:
        if self.reaches(self.party.identity):
            del self._absences.legs[self.party.identity]

    def _give_up(self) -> None:
        call = self.call.control.controller.at_stake = self.call
        if call.owner is not None and self.reaches(call.owner):
            call.set_owner(None)
        call.remove(self, DisconnectCause.OTHER_USER_RESTORATION_FAILED)


class Absences:
    def __init__(self, control: CallControl) -> None:
        self._control = control
        self.legs: dict[Identity, AbsentLeg] = {}
        control.events.subscribe(RadioMigrated, self._migrated)

    def claim(self, user: Identity, identifier: int) -> AbsentLeg | None:
        """The user's place in that call. Its new SwMI may ask before its home has told us of the move."""
        if (leg := self._control.radio_legs.get(user)) is not None and leg.call.identifier == identifier:
            self._keep_place(leg)
        absent = self.legs.get(user)
        return absent if absent is not None and absent.identifier == identifier else None

    def _migrated(self, event: RadioMigrated) -> None:
        if (leg := self._control.radio_legs.get(event.radio)) is not None:
            self._keep_place(leg)

    def _keep_place(self, leg: RadioLeg) -> None:
        call = leg.call
        is_with_group = leg.follows is not None and not leg.follows.is_temporary  # ANF-ISIGC restores that
        if is_with_group or not (leg.is_connected and call.is_connected) or call.setup.is_at_dispatcher:
            return
        absent = self.legs[leg.radio.identity] = AbsentLeg(self, leg)
        leg.state = State.CALLED  # so that it is sent no D-RELEASE
        replace(leg, absent)
        call.cover()


def replace(old: Leg, new: Leg) -> None:
    """Gives a user's part in a call to another leg. Its place at the floor does not move with it."""
    call = old.call
    is_caller, new.setup = call.caller is old, old.setup
    call.add(new)
    call.drop(old, DisconnectCause.SS_SPECIFIC)
    new.is_connected = True
    if is_caller:
        call.caller = new
    if call.setup.leg is old:
        call.setup.leg = new
