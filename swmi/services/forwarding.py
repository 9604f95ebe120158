"""Call forwarding: unconditional (SS-CFU; EN 300 392-3-3, 4.4.6 and 6.7.1) and on busy (SS-CFB)."""

import logging
from dataclasses import dataclass

from swmi.cmce.hooks import Routing, Verdict
from swmi.cmce.parties import Info, Party, Setup
from swmi.cmce.routing import MAX_DIVERSIONS
from swmi.cmce.short_data import ShortMessage
from swmi.core.events import Event
from swmi.core.identity import Identity
from swmi.core.settings import Section, WrittenIdentity
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, Notification, with_communication_type
from swmi.pdu.ss import SsType
from swmi.services.contract import Service
from swmi.services.gateway.settings import ExternalNumber
from swmi.services.host import Host
from swmi.services.provision import Entry, Provisioning


class Forward(Entry):
    to: WrittenIdentity
    """A user, a group or a gateway, in any SwMI."""
    number: ExternalNumber | None = None
    """The external number, if `to` is a gateway."""
    to_group: bool | None = None
    """Whether `to` is a group. Needed only where a group's calls go to a user of another SwMI."""


class ForwardingSettings(Section):
    unconditional: tuple[Forward, ...] = ()
    """Users and groups whose calls and short data go elsewhere."""
    on_busy: tuple[Forward, ...] = ()
    """Users whose calls go elsewhere while they are busy."""
    short_data: bool = True
    """Whether unconditional forwarding also takes short data and status."""


@dataclass(slots=True)
class CallForwarded(Event):
    LEVEL = logging.INFO
    calling: Party
    called: Party
    to: Party
    reason: str
    """`unconditional` or `busy`."""


class Forwarding:
    def __init__(self, provisioning: Provisioning, settings: ForwardingSettings) -> None:
        self._control = control = provisioning.control
        self.unconditional = provisioning.of(Forward, settings.unconditional)
        self.on_busy = provisioning.of(Forward, settings.on_busy)
        provisioning.plug(control.hooks.before_routing, self._before_routing, self.unconditional)
        provisioning.plug(control.hooks.on_failure, self._on_failure, self.on_busy)
        if settings.short_data:
            provisioning.plug(control.short_data.before_routing, self._forward_message, self.unconditional)
        provisioning.travels(SsType.CF, unconditional=self.unconditional, on_busy=self.on_busy)

    def _before_routing(self, setup: Setup) -> Verdict:
        if (forward := self.unconditional.get(setup.called.identity)) is None:
            return None
        return self._divert(setup, forward, Notification.FORWARDED_UNCONDITIONALLY, "unconditional")

    def _on_failure(self, setup: Setup, cause: int) -> Verdict:
        if cause != DisconnectCause.CALLED_PARTY_BUSY or setup.is_to_group:  # 4.4.7
            return None
        if (forward := self.on_busy.get(setup.called.identity)) is None:
            return None
        verdict = self._divert(setup, forward, Notification.FORWARDED_ON_BUSY, "busy")
        return verdict if verdict is Routing.DIVERTED else None  # a circle of busy users is just busy

    def _divert(self, setup: Setup, forward: Forward, notification: Notification, reason: str) -> Verdict:
        call, called, target = setup.call, setup.called, _target(forward, setup.called)
        if target == setup.calling:  # so that whoever takes a user's calls can still reach that user
            return None
        verdict = self._control.router.divert(setup, target, notification)
        if verdict is Routing.DIVERTED:
            to_group = False if forward.number is not None else forward.to_group
            if to_group is not None and to_group != setup.is_to_group:
                kind = CommunicationType.GROUP if to_group else CommunicationType.INDIVIDUAL
                setup.basic_service = with_communication_type(setup.basic_service, kind)
            call.note_service("cfu" if reason == "unconditional" else "cfb")
            if not (setup.is_inclusion or setup.is_at_dispatcher) and call.caller is not None:
                call.caller.inform(Info(notification=Notification.CALL_FORWARDED), setup.calling.identity)
            self._control.events.publish(CallForwarded(setup.calling, called, target, reason))
        return verdict

    def _forward_message(self, message: ShortMessage) -> None:
        """A message that would go round in circles stays with the party that it was sent to."""
        if message.is_from_home:  # which has forwarded it, if it was to be
            return
        target = message.called
        for _ in range(MAX_DIVERSIONS + 1):
            forward = self.unconditional.get(target.identity)
            if forward is None or _target(forward, target) == message.calling:
                message.called = target
                return
            target = _target(forward, target)


def _target(forward: Forward, called: Party) -> Party:
    return Party(Identity.parse(forward.to, called.identity.mni), forward.number)


def install(host: Host, settings: ForwardingSettings) -> Forwarding:
    host.meters.occurrences(
        "calls_forwarded",
        "Calls forwarded.",
        CallForwarded,
        lambda event: event.reason,
        reason=("unconditional", "busy"),
    )
    return Forwarding(host.provisioning, settings)


SERVICE = Service(name="forwarding", install=install, settings=ForwardingSettings, order=400)
