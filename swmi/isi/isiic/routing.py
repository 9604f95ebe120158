"""Which individual calls leave this SwMI, and which come in."""

from collections.abc import Callable

from swmi.cmce.call import Call
from swmi.cmce.control import CallControl
from swmi.cmce.events import CallEnded
from swmi.cmce.hooks import Routing, Verdict
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Setup
from swmi.core.identity import Identity
from swmi.isi.isigc import Isigc
from swmi.isi.isiic.addresses import party_of
from swmi.isi.isiic.call_states import decode
from swmi.isi.isiic.legs import IndividualLeg
from swmi.isi.isiic.restoration import Restoration
from swmi.isi.isiic.set_up import IncomingLeg, OutgoingLeg, arrival
from swmi.isi.isiss import Isiss
from swmi.isi.pss1 import Cause, Entity, Error, Received, Stack
from swmi.pdu.cmce_values import DisconnectCause
from swmi.pdu.isiic import MAX_EXTERNAL_DIGITS, MAX_HOPS, IsiicCallRestore, IsiicSetup


class Isiic:
    isigc: Isigc
    """It takes the legs of group calls, and keeps the B-channels. Set while the node is built."""

    def __init__(self, control: CallControl, stack: Stack, isiss: Isiss) -> None:
        self._control = control
        self._registry = control.registry
        self.stack = stack
        self.isiss = isiss
        self.is_needed: Callable[[Call], bool] = lambda call: False
        """Whether a service needs the call to stay as it is: neither handed over nor merged."""
        self.awaits_answer: Callable[[Leg], bool] = lambda leg: False
        """Whether a radio behind the leg has asked something of a service here, unknown to its own SwMI."""
        self.changed: dict[Identity, Call] = {}
        """Calls that we follow as group calls now, by the controlling SwMI's temporary address."""
        self.restoration = Restoration(self, control)
        control.events.subscribe(CallEnded, self._ended)
        control.hooks.before_routing.append(self._reroute_to_group)
        control.hooks.route.append(self._route)
        stack.accept(Entity.ISIIC, True, self._incoming)

    def take_control(self, call: Call, then: Callable[[], object]) -> None:
        """Asks for an individual call's control. A command. `call.upstream` tells `then` the outcome."""
        if isinstance(call.upstream, IndividualLeg):
            call.upstream.handover.ask(then)
        else:
            then()

    def _ended(self, event: CallEnded) -> None:
        upstream = event.call.upstream
        if upstream is not None and self.changed.get(upstream.party.identity) is event.call:
            del self.changed[upstream.party.identity]

    def _route(self, setup: Setup) -> Leg | DisconnectCause | None:
        called = setup.called
        swmi = self._registry.serving_swmi(called.identity)
        if setup.is_to_group or swmi not in self.stack.peers:
            return None
        hops = 1
        if (caller := arrival(setup)) is not None:
            # Only its home looks further for a user, so two SwMIs never pass a call to and fro.
            if called == caller.dialled and called.identity.mni != self._registry.mni:
                return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
            hops += caller.hops
        if hops > MAX_HOPS:
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        if len(called.number or "") > MAX_EXTERNAL_DIGITS:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if not self.stack.is_up(swmi):
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        return OutgoingLeg(self, called, swmi, hops)

    def _reroute_to_group(self, setup: Setup) -> Verdict:
        """A group's home controls its calls, so the caller's SwMI must ask for one by ANF-ISIGC."""
        if (caller := arrival(setup)) is None or not setup.is_to_group:
            return None
        self._control.command(IncomingLeg.reroute, caller)
        return Routing.HELD

    def _incoming(self, received: Received) -> None:
        pdu = decode(received)
        if isinstance(pdu, IsiicSetup):
            leg = IncomingLeg(self, party_of(pdu.calling_party), received.peer, pdu)
            leg.signalling.accept(received.connection, pdu)
            return
        if isinstance(pdu, IsiicCallRestore):
            return self.restoration.accept(received.connection, pdu)
        if pdu is not None:
            received.return_error(Error.UNSPECIFIED)
        received.connection.clear(Cause.FACILITY_REJECTED)
