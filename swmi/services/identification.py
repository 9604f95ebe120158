"""Presenting and restricting identities (SS-CLIP and SS-CLIR)."""

from typing import Literal

from swmi.cmce.control import CallControl
from swmi.cmce.parties import Party
from swmi.core.settings import Section, SsiRange
from swmi.mm.model import Radio
from swmi.pdu.cmce_values import ClirControl
from swmi.services.provision import Provision


class Terms(Section):
    restriction: Literal["on request", "by default", "permanent", "never"] = "on request"
    """When a user's identity is hidden. With the first two, each call may ask for the opposite."""
    presentation: Literal["normal", "override", "never"] = "normal"
    """Whether a user is told who calls it: unless the caller is hidden, even then, or not at all."""


class UserTerms(Terms):
    ssi: SsiRange
    """One subscriber, or a range."""


class IdentificationSettings(Terms):
    """Its own `restriction` and `presentation` are for every user that is not listed."""

    users: tuple[UserTerms, ...] = ()


class Identification:
    def __init__(self, control: CallControl, settings: IdentificationSettings) -> None:
        self._settings = settings
        self.users = Provision(control.mni, settings.users)
        if settings == IdentificationSettings():
            self.users.plug(control.hooks.restricts_identity, self._is_restricted)
            self.users.plug(control.hooks.presents, self._presented)
        else:
            control.hooks.restricts_identity.append(self._is_restricted)
            control.hooks.presents.append(self._presented)

    def _terms(self, radio: Radio) -> Terms:
        return self.users.get(radio.identity) or self._settings

    def _is_restricted(self, radio: Radio, clir_control: int) -> bool | None:
        match self._terms(radio).restriction:
            case "on request":
                return None
            case "by default":
                return clir_control != ClirControl.PRESENTATION_ALLOWED
            case fixed:
                return fixed == "permanent"

    def _presented(self, radio: Radio, calling: Party) -> Party:
        presentation = self._terms(radio).presentation
        if presentation == "normal":
            return calling
        return Party(calling.identity, calling.number, restricted=presentation == "never")
