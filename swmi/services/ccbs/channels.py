"""Traffic channels for users A and B, on sites that have only so many (5.4.4.1.4, 5.4.4.2.4)."""

from typing import TYPE_CHECKING, NamedTuple

from swmi.calls.events import ChannelFreed
from swmi.mm.model import Site
from swmi.services.ccbs.users import User

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class Promise(NamedTuple):
    """A free channel on which one user B is reported free, and so no other."""

    site: Site
    kept_up_to: int | None
    """The highest priority of the calls that it is kept from. None: any call may take it."""


class Channels:
    def __init__(self, service: "Ccbs") -> None:
        self._service = service
        self._control = service.control
        self._promises: dict[User, Promise] = {}
        self._promised: dict[Site, set[User]] = {}
        self._waiting: dict[Site, dict[User, None]] = {}
        service.events.subscribe(ChannelFreed, self._watch)

    def has_one(self, user: User, as_user_b: bool) -> bool:
        """Only reads. User A may share its site with user B, whose channel their call then takes."""
        if (site := self._service.users.site_of(user)) is None or site.channels is None:
            return True
        others = self._promised.get(site, set()) - {user} if as_user_b else ()
        promised = sum(not self._service.users.is_busy(each) for each in others)
        return self._control.channels.in_use(site) + promised < site.channels

    def wait_for_one(self, user: User) -> None:
        if (site := self._service.users.site_of(user)) is not None:
            self._waiting.setdefault(site, {})[user] = None

    def promise(self, user: User, kept_up_to: int | None) -> None:
        site = self._service.users.site_of(user)
        promise = None if site is None or site.channels is None else Promise(site, kept_up_to)
        if promise == self._promises.get(user):
            return
        self.withdraw(user)
        if promise is not None:
            self._promises[user] = promise
            self._promised.setdefault(promise.site, set()).add(user)
            if kept_up_to is not None:
                self._control.commands.keep_channel(promise.site, user.identity, kept_up_to)

    def withdraw(self, user: User) -> None:
        if (promise := self._promises.pop(user, None)) is None:
            return
        site = promise.site
        self._promised[site].remove(user)
        if not self._promised[site]:
            del self._promised[site]
        if promise.kept_up_to is not None:
            self._control.commands.stop_keeping_channel(site, user.identity)
        self._serve(site)

    def _watch(self, event: ChannelFreed) -> None:
        """In call control's task."""
        if event.site in self._waiting:
            self._service.controller.post(self._serve, event.site)

    def _serve(self, site: Site) -> None:
        for user in self._waiting.pop(site, {}):
            self._service.review(user)
