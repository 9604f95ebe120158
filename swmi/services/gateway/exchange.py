"""The numbers behind the gateway: what each does, and which are in a call."""

from collections.abc import Callable

from swmi.cmce.control import CallControl
from swmi.cmce.events import CallConnected
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Party, Setup
from swmi.codec.bits import Bits
from swmi.core.controller import Timer
from swmi.core.identity import Identity
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause, with_communication_type
from swmi.services.gateway.events import ExternalUserFreed, GatewayCallEnded
from swmi.services.gateway.leg import GatewayLeg
from swmi.services.gateway.settings import PREFIX, Behaviour, GatewaySettings, IncomingCall


class Gateway:
    """Its legs live in call control's task. `set_behaviour` and `dial` may be called from any."""

    def __init__(self, control: CallControl, settings: GatewaySettings) -> None:
        self.identity = Identity.of(control.mni, settings.ssi)
        self.answer_after = settings.answer_after
        self.legs: dict[str, GatewayLeg] = {}
        """By number, which takes one call at a time."""
        self.watchers: dict[str, Callable[[GatewayLeg], None]] = {}
        """By number: told when its leg rings, connects, hears something or ends."""
        self._control = control
        self._behaviours = dict(settings.numbers)
        self._is_in_use = False
        if settings.numbers:
            self._plug_in()
        for planned in settings.calls:
            Timer(control.controller, planned.after, self._call_in, (planned,))

    def serves(self, party: Party) -> bool:
        return party.identity == self.identity and party.number is not None

    def behaviour(self, number: str) -> Behaviour:
        prefixes = (number[:length] + PREFIX for length in range(len(number), -1, -1))
        matches = (self._behaviours.get(pattern) for pattern in (number, *prefixes))
        return next(filter(None, matches), Behaviour.UNKNOWN)

    def is_busy(self, party: Party) -> bool:
        number = party.number or ""
        return number in self.legs or self.behaviour(number) is Behaviour.BUSY

    def set_behaviour(self, number: str, behaviour: str) -> None:
        """For the number's later calls."""
        party = Party(self.identity, number)
        was_busy = self.is_busy(party)
        self._behaviours[number] = Behaviour(behaviour)
        self._plug_in()
        if was_busy and not self.is_busy(party):
            self._control.events.publish(ExternalUserFreed(party))

    def dial(
        self,
        number: str,
        called: Party,
        *,
        basic_service: int = 0,
        priority: int = 0,
        duplex: bool = False,
        facilities: tuple[Bits, ...] = (),
    ) -> GatewayLeg:
        """Has an external number call in (6.6.1). If it is in a call already, the new leg is refused."""
        leg = GatewayLeg(self, number)
        setup = Setup(
            leg.party,
            called,
            basic_service,
            hook=True,
            duplex=duplex,
            priority=priority,
            facilities=facilities,
        )
        self._plug_in()
        self._control.controller.post(self._set_up, leg, setup)
        return leg

    # For its legs

    def changed(self, leg: GatewayLeg) -> None:
        if (watcher := self.watchers.get(leg.number)) is not None:
            watcher(leg)

    def forget(self, leg: GatewayLeg, cause: int) -> None:
        publish = self._control.events.publish
        direction = "incoming" if leg.is_incoming else "outgoing"
        publish(GatewayCallEnded(leg.party, direction, leg.was_connected, cause))
        if self.legs.get(leg.number) is leg:
            del self.legs[leg.number]
            if not self.is_busy(leg.party):
                publish(ExternalUserFreed(leg.party))
        self.changed(leg)

    def _plug_in(self) -> None:
        """A gateway that nobody uses costs calls nothing."""
        if not self._is_in_use:
            self._is_in_use = True
            self._control.hooks.route.append(self._route)
            self._control.events.subscribe(CallConnected, self._connect_joined_callers)

    def _route(self, setup: Setup) -> Leg | DisconnectCause | None:
        if setup.called.identity != self.identity:
            return None
        number = setup.called.number
        if setup.is_to_group:
            cause = DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE
        elif number is not None and self.is_busy(setup.called):
            cause = DisconnectCause.CALLED_PARTY_BUSY
        elif number is None or (behaviour := self.behaviour(number)) is Behaviour.UNKNOWN:
            cause = DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        else:
            leg = self.legs[number] = GatewayLeg(self, number, behaviour)
            return leg
        self._control.events.publish(GatewayCallEnded(setup.called, "outgoing", False, cause))
        return cause

    def _set_up(self, leg: GatewayLeg, setup: Setup) -> None:
        if self.legs.setdefault(leg.number, leg) is leg:
            self._control.controller.at_stake = leg
            self._control.router.set_up(leg, setup)
        else:
            self._control.router.refuse(leg, DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED)

    def _connect_joined_callers(self, event: CallConnected) -> None:
        """Those that called a group while another caller's call to it was being set up."""
        for leg in tuple(event.call.legs):
            if isinstance(leg, GatewayLeg) and leg.is_incoming:
                event.call.connect_leg(leg)

    def _call_in(self, planned: IncomingCall) -> None:
        control = self._control
        kind = CommunicationType.GROUP if planned.to_group else CommunicationType.INDIVIDUAL
        called = Party(Identity.parse(planned.to, control.mni))
        leg = self.dial(planned.number, called, basic_service=with_communication_type(0, kind), duplex=True)
        Timer(control.controller, planned.lasts, control.command, (GatewayLeg.hang_up, leg))
        if planned.every is not None:
            Timer(control.controller, planned.every, self._call_in, (planned,))
