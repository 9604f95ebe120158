"""One of our groups is included in a call that another SwMI controls (6.7.6).

Only its home knows the group's other SwMIs, so we ask them in, and stand between them and the call.
"""

from typing import TYPE_CHECKING

from swmi.cmce.parties import Setup
from swmi.core.identity import Identity, Mni

if TYPE_CHECKING:
    from swmi.isi.isigc.anf import Isigc


def has_members_elsewhere(anf: "Isigc", group: Identity) -> bool:
    return is_ours_alone(anf, group) and bool(anf.control.registry.reported.get(group))


def pass_on(anf: "Isigc", setup: Setup, controller: Mni) -> None:
    """Once the group is connected here. The controlling SwMI calls its own members itself."""
    call, group = setup.call, setup.called.identity
    for swmi in anf.control.registry.participants(group) if is_ours_alone(anf, group) else ():
        if swmi != controller and not call.is_released:
            anf.invite(call, swmi, group, setup)


def is_ours_alone(anf: "Isigc", group: Identity) -> bool:
    """A linked group's SwMIs are for the linking group's home to ask."""
    return group.mni == anf.control.mni and anf.groups.linking(group) is None
