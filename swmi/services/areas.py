"""Area Selection (SS-AS; EN 300 392-3-3, 4.4.13 and 6.7.3): a caller confines its call to a numbered area."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field

from swmi.cmce.control import CallControl
from swmi.cmce.hooks import Verdict
from swmi.cmce.parties import Info, Party, Setup
from swmi.core.events import Event
from swmi.core.identity import Identity, Mni
from swmi.core.settings import Network, Section
from swmi.mm.model import Site
from swmi.pdu.cmce_values import AreaSelection, DisconnectCause, Notification
from swmi.services.contract import Service
from swmi.services.host import Host

AreaNumber = Annotated[int, Field(ge=1, le=14)]


class Area(Section):
    number: AreaNumber
    """What a caller selects it by."""
    location_areas: frozenset[Annotated[int, Field(ge=0, lt=1 << 14)]] | None = None
    """Those of this SwMI that belong to it. Without the key, all do."""
    swmis: tuple[Network, ...] = ()
    """The other SwMIs that belong to it, each as a whole."""


def _distinct(areas: tuple[Area, ...]) -> tuple[Area, ...]:
    numbers = [area.number for area in areas]
    for number in numbers:
        if numbers.count(number) > 1:
            raise ValueError(f"there are two areas {number}: give each its own number")
    return areas


AreaSettings = Annotated[tuple[Area, ...], AfterValidator(_distinct)]


@dataclass(slots=True)
class RejectedByArea(Event):
    calling: Party
    called: Party
    area: int


class Areas:
    """An area is the controlling SwMI's: a call to another's group takes the number there uninterpreted."""

    def __init__(self, control: CallControl, areas: AreaSettings) -> None:
        self._control = control
        self._areas = {area.number: area for area in areas}
        if areas:
            control.hooks.before_routing.append(self._before_routing)
            control.hooks.covers.append(self._covers)
            control.hooks.covers_swmi.append(self._covers_swmi)

    def contains(self, area: int, user: Identity, swmi: Mni) -> bool:
        """Whether a user who is now in `swmi` is inside the area. An undefined area confines nobody."""
        if (defined := self._areas.get(area)) is None:
            return True
        if swmi != self._control.mni:
            return swmi in defined.swmis
        radio = self._control.registry.radios.get(user)
        return radio is None or _has_site(defined, radio.site)

    def _before_routing(self, setup: Setup) -> Verdict:
        if setup.area in (AreaSelection.NONE, AreaSelection.ALL_AREAS) or self._is_anothers(setup):
            return None
        if setup.area not in self._areas:
            self._notify(setup, Notification.AREA_SELECTION_NOT_INVOKED)
            return None
        setup.call.note_service("as")
        called = setup.called.identity
        if setup.is_to_group or self.contains(
            setup.area, called, self._control.registry.serving_swmi(called)
        ):
            return None
        self._notify(setup, Notification.REJECTED_BY_AREA_SELECTION)
        self._control.events.publish(RejectedByArea(setup.calling, setup.called, setup.area))
        return DisconnectCause.SS_SPECIFIC

    def _covers(self, setup: Setup, site: Site) -> bool:
        area = self._areas.get(setup.area)
        return area is None or self._is_anothers(setup) or _has_site(area, site)

    def _covers_swmi(self, setup: Setup, swmi: Mni) -> bool:
        area = self._areas.get(setup.area)
        return area is None or swmi in area.swmis

    def _is_anothers(self, setup: Setup) -> bool:
        return setup.is_to_group and setup.called.identity.mni != self._control.mni

    def _notify(self, setup: Setup, notification: Notification) -> None:
        call, caller, news = setup.call, setup.calling.identity, Info(notification=notification)
        if setup.is_inclusion:
            call.inform_user(caller, news)
        elif call.caller is not None:
            call.caller.inform(news, caller)


def _has_site(area: Area, site: Site) -> bool:
    return area.location_areas is None or site.location_area in area.location_areas


def install(host: Host, settings: AreaSettings) -> Areas:
    host.meters.occurrences("area_rejections", "Calls to users outside the selected area.", RejectedByArea)
    return Areas(host.control, settings)


SERVICE = Service(name="areas", install=install, settings=AreaSettings, order=300)
