"""Calls to and from external numbers (EN 300 392-3-3, 6.6.1)."""

from dataclasses import replace

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.calls.values import Attempt, Party
from swmi.core.identity import Identity
from swmi.gateway.events import GatewayCallEnded
from swmi.gateway.leg import GatewayLeg, Trunk
from swmi.gateway.settings import GatewaySettings
from swmi.vocabulary.calls import DisconnectCause


class Gateway:
    """Without a trunk, every external number is unknown."""

    def __init__(self, control: CallControl, settings: GatewaySettings) -> None:
        self.identity = Identity.of(control.mni, settings.ssi)
        self._interworking = settings.interworking
        self.trunk: Trunk | None = None
        self._control = control
        control.hooks.route.add(self._route)

    def serves(self, party: Party) -> bool:
        return party.identity == self.identity and party.number is not None

    def call_in(self, trunk: Trunk, dialled: Attempt) -> GatewayLeg:
        """For the trunk, from any task."""
        dialled = dialled._replace(calling=replace(dialled.calling, interworking=self._interworking))
        leg = GatewayLeg(self._control, trunk, Call(self._control, dialled), dialled.calling, None)
        leg.call.add(leg)
        self._control.command(self._set_up, leg, trunk)
        return leg

    def _set_up(self, leg: GatewayLeg, trunk: Trunk) -> None:
        if (cause := trunk.seize(leg)) is None:
            self._control.router.set_up(leg)
        else:
            leg.call.clear(cause)

    def _route(self, setup: Setup) -> Leg | DisconnectCause | None:
        called = setup.attempt.called
        if called.identity != self.identity or self.trunk is None:
            return None
        cause: DisconnectCause | None = DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if setup.attempt.is_to_group:
            cause = DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE
        elif called.number is not None:
            leg = GatewayLeg(self._control, self.trunk, setup.call, called, setup)
            if (cause := self.trunk.seize(leg)) is None:
                return leg
        assert cause is not None
        self._control.events.publish(GatewayCallEnded(called, "outgoing", False, cause))
        return cause
