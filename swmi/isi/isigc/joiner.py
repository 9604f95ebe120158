"""The request to talk of a caller whose SwMI is connected after the call (6.5.1.5, 6.5.2)."""

from dataclasses import dataclass

from swmi.calls.floor import Demand
from swmi.calls.leg import Leg
from swmi.vocabulary.calls import TxDemandPriority


@dataclass(slots=True)
class Joiner:
    """A part of a `FollowerLeg`."""

    wants_floor: bool = False
    priority: int = TxDemandPriority.LOW
    was_candidate: bool = False
    """It had called before the call connected. Unless it was elected, it must demand anew."""
    is_demanding: bool = False

    def enter(self, leg: Leg) -> None:
        call, floor = leg.call, leg.call.floor
        is_too_late = self.was_candidate and leg.party != call.attempt.calling
        # A duplex call has no floor until the inclusion that has brought this SwMI succeeds.
        self.is_demanding = self.wants_floor and call.may_talk(leg.party) and not (is_too_late or call.duplex)
        floor.admit(Demand(leg.party, leg, self.priority, call.basic_service.is_encrypted), self.is_demanding)
