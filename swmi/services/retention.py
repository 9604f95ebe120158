"""Call Retention (SS-CRT; EN 300 392-3-3, 6.7.7): which call is the last to be pre-empted."""

from pydantic import Field

from swmi.cmce.control import CallControl
from swmi.cmce.parties import Setup
from swmi.core.settings import Section, SsiRange
from swmi.services.provision import Provision


class RetentionValue(Section):
    ssi: SsiRange
    """A user or a group, or a range."""
    value: int = Field(ge=0, le=255)
    """A call has the highest value of its two parties, or 0. The lowest is pre-empted first."""


class Retention:
    """The value is known only in the SwMI that gave it."""

    def __init__(self, control: CallControl, values: tuple[RetentionValue, ...]) -> None:
        self._values = Provision(control.mni, values)
        self._values.plug(control.hooks.before_routing, self._assign)

    def _assign(self, setup: Setup) -> None:
        call = setup.call
        for party in (setup.calling, setup.called):
            if (entry := self._values.get(party.identity)) is not None:
                call.retention = max(call.retention, entry.value)
                call.note_service("crt")
