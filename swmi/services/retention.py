"""Call Retention (SS-CRT; EN 300 392-3-3, 6.7.7): which call is the last to be pre-empted."""

from pydantic import Field

from swmi.cmce.parties import Setup
from swmi.pdu.ss import SsType
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.services.provision import Entry, Provisioning


class RetentionValue(Entry):
    value: int = Field(ge=0, le=255)
    """A call has the highest value of its two parties, or 0. The lowest is pre-empted first."""


class Retention:
    """The value is known only in the SwMI that gave it."""

    def __init__(self, provisioning: Provisioning, values: tuple[RetentionValue, ...]) -> None:
        self._values = provisioning.of(RetentionValue, values)
        provisioning.plug(provisioning.control.hooks.before_routing, self._assign, self._values)
        provisioning.travels(SsType.CRT, user=self._values)

    def _assign(self, setup: Setup) -> None:
        call = setup.call
        for party in (setup.calling, setup.called):
            if (entry := self._values.get(party.identity)) is not None:
                call.retention = max(call.retention, entry.value)
                call.note_service("crt")


def install(host: Host, settings: tuple[RetentionValue, ...]) -> Retention:
    return Retention(host.provisioning, settings)


SERVICE = Service(name="retention", install=install, settings=tuple[RetentionValue, ...], order=500)
