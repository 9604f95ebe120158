"""The other SwMIs that an included group brings with it (EN 300 392-3-3, 6.7.6). In call control's task."""

from functools import partial

from swmi.cmce.control import CallControl
from swmi.cmce.events import InclusionEnded
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Setup
from swmi.isi.isigc import FollowerLeg


def follow_included_groups(control: CallControl) -> None:
    control.inclusions.carriers = partial(_carriers, control)
    control.events.subscribe(InclusionEnded, _dismiss)


def _carriers(control: CallControl, setup: Setup) -> list[Leg]:
    group = setup.called.identity
    swmis = (group.mni, *control.registry.participants(group)) if setup.is_to_group else ()
    return [leg for leg in setup.call.legs if isinstance(leg, FollowerLeg) and leg.peer in swmis]


def _dismiss(event: InclusionEnded) -> None:
    """A SwMI that was asked in for an inclusion has no place in the call once that has failed."""
    if event.cause is not None and not event.call.is_released:
        for leg in tuple(event.call.legs):
            if isinstance(leg, FollowerLeg) and leg.inclusion is event.setup:
                event.call.drop(leg, event.cause)
