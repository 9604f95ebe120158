"""Keeping a migrated radio's place in its call, for as long as it may take to restore it (T306)."""

from swmi.calls.control import CallControl
from swmi.calls.leg import Leg
from swmi.calls.radio_leg import RadioLeg
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.core.timers import RESTORATION
from swmi.mm.events import RadioMigrated
from swmi.vocabulary.calls import DisconnectCause


class AbsentLeg(Leg):
    """It hears nothing and needs no channel, and keeps the call from ending for want of a party."""

    def __init__(self, absences: "Absences", leg: RadioLeg) -> None:
        super().__init__(leg.call, leg.party)
        self.identifier = leg.call.identifier
        """As the radio knows it, even if this leg is moved to another call."""
        self._absences = absences
        self._timer = leg.call.context.controller.start_timer(RESTORATION, self._give_up)

    def reaches(self, user: Identity) -> bool:
        return self._absences.legs.get(user) is self

    def disclaim(self, user: Identity) -> None:
        if self.reaches(user):
            del self._absences.legs[user]

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        self._timer.stop()
        self.disclaim(self.party.identity)

    def _give_up(self) -> None:
        call = self.call.context.controller.at_stake = self.call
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
        call, group = leg.call, leg.group
        # A radio that knows its call's group names that, and ANF-ISIGC restores it.
        names_group = group is not None and not group.is_temporary and group.address == leg.address
        if not names_group and leg.is_connected and call.is_connected and not call.attempt.is_provisional:
            absent = self.legs[leg.radio.identity] = AbsentLeg(self, leg)
            call.resume(absent)
            leg.vacate(absent)
