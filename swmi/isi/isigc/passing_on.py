"""One of our groups is included in a call that another SwMI controls (6.7.6).

Only its home knows the group's other SwMIs, so we ask them in, and stand between them and the call.
"""

from typing import TYPE_CHECKING

from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.calls.values import Party
from swmi.core.identity import Identity, Mni
from swmi.core.timers import RESTORATION
from swmi.mm.events import RadioMigrated
from swmi.vocabulary.calls import DisconnectCause

if TYPE_CHECKING:
    from swmi.isi.isigc.anf import Isigc


def has_members_elsewhere(anf: "Isigc", group: Identity) -> bool:
    return is_ours_alone(anf, group) and bool(anf.control.registry.reported.get(group))


def pass_on(anf: "Isigc", setup: Setup, controller: Mni) -> None:
    """Once the group is connected here. The controlling SwMI calls its own members itself."""
    call, group = setup.call, setup.attempt.called.identity
    for swmi in anf.control.registry.participants(group) if is_ours_alone(anf, group) else ():
        if swmi != controller and not call.is_released:
            anf.invite(call, swmi, group, setup)


def is_ours_alone(anf: "Isigc", group: Identity) -> bool:
    """A linked group's SwMIs are for the linking group's home to ask."""
    return group.mni == anf.control.mni and anf.groups.linking(group) is None


class AwaitedMembers:
    """Keeps us in such a call while our last member migrates, since it restores the call through us."""

    def __init__(self, anf: "Isigc") -> None:
        self._anf = anf
        anf.control.events.subscribe(RadioMigrated, self._migrated)

    def _migrated(self, event: RadioMigrated) -> None:
        control = self._anf.control
        if (radio := control.registry.radios.get(event.radio)) is None:
            return
        for group in filter(None, map(control.groups.running, radio.groups)):
            call = group.call
            is_passed_on = call.upstream is not None and is_ours_alone(self._anf, group.address)
            if is_passed_on and group.is_connected and group.size() == 1 and group.has_member(radio):
                call.resume(place := Leg(call, Party(Identity.of(event.to, 0))))
                call.start_timer(RESTORATION, call.remove, place, DisconnectCause.SWMI_REQUESTED, key=place)
