"""Registration, groups, and changing site."""

from swmi.core.identity import Identity
from swmi.scenario.actors import RadioActor, SiteActor
from swmi.scenario.registry import verb


@verb
async def switch_on(user: RadioActor, *groups: Identity) -> None:
    """Registers, with the groups that it had and these. Its site connects again if it was lost."""
    user.radio.camp_on(await user.place.connected())
    declared = user.role.groups if "off" in user.role.flags and not user.radio.groups else ()
    user.begin(user.radio.switch_on([*declared, *groups]))


@verb
def switch_off(user: RadioActor) -> None:
    """Detaches from the network, and hears no more."""
    user.radio.switch_off()


@verb
def attach(user: RadioActor, group: Identity, *more: Identity) -> None:
    """Attaches to groups."""
    user.begin(user.radio.attach(group, *more))


@verb
def detach(user: RadioActor, group: Identity, *more: Identity) -> None:
    """Detaches from groups."""
    user.begin(user.radio.detach(group, *more))


@verb
async def move_to(user: RadioActor, site: SiteActor, *, without_restoring: bool = False) -> None:
    """Registers on another site, or in another network, and restores the call that it is in."""
    connected, user.place = await site.connected(), site
    user.begin(user.radio.move_to(connected, restore=not without_restoring))
