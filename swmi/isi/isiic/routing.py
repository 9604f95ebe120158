"""Which individual calls leave this SwMI, and which come in."""

from swmi.cmce.control import CallControl
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Setup
from swmi.isi.isiic.addresses import party_of
from swmi.isi.isiic.call_states import decode
from swmi.isi.isiic.legs import IncomingLeg, OutgoingLeg
from swmi.isi.isiss import Isiss
from swmi.isi.pss1 import Cause, Entity, Error, Received, Stack
from swmi.pdu.cmce_values import DisconnectCause
from swmi.pdu.isiic import MAX_EXTERNAL_DIGITS, MAX_HOPS, IsiicSetup


class Isiic:
    def __init__(self, control: CallControl, stack: Stack, isiss: Isiss) -> None:
        self._registry = control.registry
        self._stack = stack
        self._isiss = isiss
        control.hooks.before_routing.append(self._keep_individual)
        control.hooks.route.append(self._route)
        stack.accept(Entity.ISIIC, True, self._incoming)

    def _route(self, setup: Setup) -> Leg | DisconnectCause | None:
        called = setup.called
        swmi = self._registry.serving_swmi(called.identity)
        if setup.is_to_group or swmi not in self._stack.peers:
            return None
        hops = 1
        if (arrival := _arrival(setup)) is not None:
            # Only its home looks further for a user, so two SwMIs never pass a call to and fro.
            if called == arrival.dialled and called.identity.mni != self._registry.mni:
                return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
            hops += arrival.hops
        if hops > MAX_HOPS:
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        if len(called.number or "") > MAX_EXTERNAL_DIGITS:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if not self._stack.is_up(swmi):
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        return OutgoingLeg(self._isiss, self._stack, called, swmi, hops)

    def _keep_individual(self, setup: Setup) -> DisconnectCause | None:
        """A diversion cannot make a group call of one whose floor another SwMI decides."""
        is_incompatible = setup.is_to_group and _arrival(setup) is not None
        return DisconnectCause.INCOMPATIBLE_TRAFFIC_CASE if is_incompatible else None

    def _incoming(self, received: Received) -> None:
        pdu = decode(received)
        if isinstance(pdu, IsiicSetup):
            leg = IncomingLeg(self._isiss, self._stack, party_of(pdu.calling_party), received.peer, pdu)
            leg.signalling.accept(received.connection, pdu)
            return
        if pdu is not None:
            received.return_error(Error.UNSPECIFIED)
        received.connection.clear(Cause.FACILITY_REJECTED)


def _arrival(setup: Setup) -> IncomingLeg | None:
    """The leg by which a set-up has come from another SwMI."""
    caller = setup.call.caller
    return caller if isinstance(caller, IncomingLeg) and not setup.is_inclusion else None
