"""Which individual calls leave this SwMI, and which come in."""

from swmi.calls.call import Call
from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.core.runtime import Runtime
from swmi.isi.isigc import Isigc
from swmi.isi.isiic.call_states import decode
from swmi.isi.isiic.joining import Joining
from swmi.isi.isiic.restoration import Restoration
from swmi.isi.isiic.set_up import IncomingLeg, OutgoingLeg
from swmi.isi.transport import Cause, Entity, Error, Received
from swmi.pdu.isiic import MAX_EXTERNAL_DIGITS, MAX_HOPS, IsiicCallRestore, IsiicSetup
from swmi.vocabulary.calls import DisconnectCause


class Isiic:
    def __init__(self, runtime: Runtime, isigc: Isigc) -> None:
        """`isigc` takes over the calls that become group calls, and keeps the B-channels."""
        self.isigc = isigc
        self.control, self.transport, self.isiss = isigc.control, isigc.transport, isigc.isiss
        self.joining = Joining(self.control, isigc)
        self.restoration = Restoration(self, self.control)
        self._registry = self.control.registry
        self.control.hooks.route.add(self._route)
        self.transport.accept(Entity.ISIIC, True, self._incoming)
        runtime.count("individual call restorations", self.restoration.__len__)

    def is_needed(self, call: Call) -> bool:
        return any(needs(call) for needs in self.control.hooks.needs_call)

    def _route(self, setup: Setup) -> Leg | DisconnectCause | None:
        attempt, called = setup.attempt, setup.attempt.called
        swmi = self._registry.serving_swmi(called.identity)
        if attempt.is_to_group or swmi not in self.transport.peers:
            return None
        # Only its home looks further for a user, so two SwMIs never pass a call to and fro.
        is_as_received = setup.is_controlled_by_caller and called == setup.attempts[0].called
        if is_as_received and called.identity.mni != self._registry.mni:
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        if attempt.hops >= MAX_HOPS:
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        if len(called.number or "") > MAX_EXTERNAL_DIGITS:
            return DisconnectCause.UNKNOWN_EXTERNAL_NUMBER
        if not self.transport.is_up(swmi):
            return DisconnectCause.CALLED_PARTY_NOT_REACHABLE
        return OutgoingLeg(self, setup, swmi)

    def _incoming(self, received: Received) -> None:
        pdu = decode(received)
        priority = pdu.call_priority if isinstance(pdu, IsiicSetup) else 0
        if pdu is not None and not self.isigc.trunks.admit(received.connection, priority):
            return
        if isinstance(pdu, IsiicSetup):
            leg = IncomingLeg(self, received.peer, pdu)
            leg.signalling.accept(received.connection, pdu)
            return
        if isinstance(pdu, IsiicCallRestore):
            return self.restoration.accept(received.connection, pdu)
        if pdu is not None:
            received.return_error(Error.UNSPECIFIED)
        received.connection.clear(Cause.FACILITY_REJECTED)
