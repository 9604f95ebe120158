"""Area Selection (SS-AS; EN 300 392-3-3, 4.4.13 and 6.7.3): a caller confines its call to a numbered area."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field

from swmi.calls.hooks import Refuse, Verdict
from swmi.calls.setup import Setup
from swmi.calls.values import Attempt, Info, Party
from swmi.core.events import Event
from swmi.core.identity import Identity, Mni
from swmi.core.settings import Network, Section
from swmi.mm.model import Site
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.vocabulary.calls import AreaSelection, DisconnectCause, Notification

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

    def __init__(self, host: Host, areas: AreaSettings) -> None:
        self._control = host.control
        self._areas = {area.number: area for area in areas}
        if areas:
            host.hook(host.points.before_routing, self._before_routing)
            host.hook(host.points.covers, self._covers)
            host.hook(host.points.covers_swmi, self._covers_swmi)

    def contains(self, area: int, user: Identity, swmi: Mni) -> bool:
        """Whether a user who is now in `swmi` is inside the area. An undefined area confines nobody."""
        if (defined := self._areas.get(area)) is None:
            return True
        if swmi != self._control.mni:
            return swmi in defined.swmis
        radio = self._control.registry.radios.get(user)
        return radio is None or _has_site(defined, radio.site)

    def _before_routing(self, setup: Setup) -> Verdict | None:
        attempt, called = setup.attempt, setup.attempt.called.identity
        if attempt.area in (AreaSelection.NONE, AreaSelection.ALL_AREAS) or self._is_anothers(attempt):
            return None
        if attempt.area not in self._areas:
            return Verdict(notice=Info(notification=Notification.AREA_SELECTION_NOT_INVOKED))
        if attempt.is_to_group or self.contains(
            attempt.area, called, self._control.registry.serving_swmi(called)
        ):
            return Verdict(used="as")
        self._control.events.publish(RejectedByArea(attempt.calling, attempt.called, attempt.area))
        notice = Info(notification=Notification.REJECTED_BY_AREA_SELECTION)
        return Refuse(DisconnectCause.SS_SPECIFIC, notice=notice, used="as")

    def _covers(self, attempt: Attempt, site: Site) -> bool:
        area = self._areas.get(attempt.area)
        return area is None or self._is_anothers(attempt) or _has_site(area, site)

    def _covers_swmi(self, attempt: Attempt, swmi: Mni) -> bool:
        area = self._areas.get(attempt.area)
        return area is None or swmi in area.swmis

    def _is_anothers(self, attempt: Attempt) -> bool:
        return attempt.is_to_group and attempt.called.identity.mni != self._control.mni


def _has_site(area: Area, site: Site) -> bool:
    return area.location_areas is None or site.location_area in area.location_areas


def install(host: Host, settings: AreaSettings) -> Areas:
    host.meters.occurrences("area_rejections", "Calls to users outside the selected area.", RejectedByArea)
    return Areas(host, settings)


SERVICE = Service(name="areas", install=install, settings=AreaSettings, order=300)
