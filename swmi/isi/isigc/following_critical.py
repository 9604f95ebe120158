"""The critical users that an originating or a participating SwMI has been told of (table 25)."""

from typing import TYPE_CHECKING

from swmi.core.identity import Identity
from swmi.core.weak import Whole
from swmi.mm.model import Site
from swmi.pdu.isigc import IsiDisconnect, IsiSetupInitiate
from swmi.pdu.isigc_values import IsiDisconnectCause

if TYPE_CHECKING:
    from swmi.isi.isigc.controller_leg import ControllerLeg


class CriticalUsers:
    """A part of a `ControllerLeg`."""

    _leg = Whole["ControllerLeg"]()

    def __init__(self, leg: "ControllerLeg") -> None:
        self._leg = leg
        self._listed: list[Identity] = []
        self._vouched: set[Identity] = set()
        """Those that the controlling SwMI takes to be in the call here."""

    def note(self, pdu: IsiSetupInitiate) -> None:
        self._listed = [Identity.of(user.extension, user.ssi) for user in pdu.critical_users]
        self._vouched = set(self._members())

    def sites(self) -> list[Site] | None:
        """Where they are. None if one that should be here is not among our members."""
        registry, members = self._leg.control.registry, self._members()
        if any(user not in members and registry.serving_swmi(user) == registry.mni for user in self._listed):
            return None
        return list(members.values())

    def migrated(self, user: Identity) -> None:
        """It is not lost: it restores the call where it is now."""
        self._vouched.discard(user)

    def review(self) -> None:
        """4.2.3.2: no PDU reports a lost user, so we offer to leave, and the controlling SwMI decides."""
        if self._listed:
            vouched, self._vouched = self._vouched, set(self._members())
            if vouched - self._vouched:
                self._leg.send(IsiDisconnect(disconnect_cause=IsiDisconnectCause.CRITICAL_USER_NOT_REACHED))

    def _members(self) -> dict[Identity, Site]:
        groups, radios = self._leg.call.groups, self._leg.control.registry.radios
        here = filter(None, map(radios.get, self._listed))
        members = (radio for radio in here if any(group.has_member(radio) for group in groups))
        return {radio.identity: radio.site for radio in members}
