"""The two ends of the connection that restores a call. Once it is acknowledged they are like any others."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swmi.cmce import downlink
from swmi.cmce.call import Call
from swmi.cmce.parties import Party, Setup
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.codec.declaration import Pdu
from swmi.core.controller import Timer
from swmi.core.identity import Mni
from swmi.isi.isiic.addresses import address_of, party_of
from swmi.isi.isiic.call_states import Acknowledge, Clear
from swmi.isi.isiic.legs import IndividualLeg, time_limit
from swmi.mm.model import Radio
from swmi.pdu.cmce import UCallRestore
from swmi.pdu.cmce_values import CommunicationType
from swmi.pdu.isiic import (
    IsiicCallRestore,
    IsiicCallRestoreAcknowledge,
    IsiicDisconnect,
)
from swmi.pdu.mle import URestore

if TYPE_CHECKING:
    from swmi.isi.isiic.routing import Isiic


@dataclass(slots=True, eq=False)
class Request:
    """A radio here waits for its call."""

    radio: Radio
    pdu: UCallRestore
    carrier: URestore
    timer: Timer = field(init=False)
    leg: "RestoringLeg | None" = None
    referrals: int = 0
    is_restricted: bool = False
    """Whether it has hidden its identity in the call, as a referral says."""


class _RestorationLeg(IndividualLeg):
    """It has no call until the restoration is acknowledged."""

    def end(self, pdu: Pdu) -> None:
        self.is_released = True
        self.request(Clear(pdu))

    def refused(self, cause: int) -> None:
        self.end(IsiicDisconnect(disconnect_cause=cause))


class RestoringLeg(_RestorationLeg):
    """From the SwMI that the radio has come to. It becomes the `upstream` of a new call there."""

    def __init__(self, anf: "Isiic", request: Request, peer: Mni) -> None:
        super().__init__(anf, Party(request.radio.identity), peer)
        self._request = request

    def indication(self, pdu: Pdu) -> None:
        if self.is_connected or self.acting is not self:
            super().indication(pdu)
        else:
            self.anf.restoration.answered(self._request, self, pdu)

    def open_call(self, pdu: IsiicCallRestoreAcknowledge) -> RadioLeg | None:
        """Returns the radio's leg; or None, with the connection cleared, if no call can be had."""
        control, radio = self.control, self._request.radio
        user = Party(radio.identity, restricted=bool(pdu.restoring_party_restricted))
        self.party = party_of(pdu.other_party)
        calling, called = (user, self.party) if pdu.restoring_party_has_called else (self.party, user)
        setup = Setup(calling, called, pdu.basic_service_information, priority=pdu.call_priority)
        setup.duplex = bool(pdu.simplex_duplex_selection)
        if (call := control.open(setup, self)) is None:
            return None
        leg = RadioLeg(control, radio, user, State.ACTIVE)
        call.add(leg)
        call.caller, setup.leg = (leg, self) if pdu.restoring_party_has_called else (self, leg)
        setup.leg.setup = setup
        call.upstream, call.time_limit = self, time_limit(pdu.call_time_out)
        call.owner = radio.identity if pdu.call_ownership else None
        self.note_connection()
        call.connect(None if pdu.transmitting_party is None else party_of(pdu.transmitting_party), [self])
        leg.is_connected = True
        return leg


class RestoredLeg(_RestorationLeg):
    """Towards that SwMI, from the one that it asks."""

    def indication(self, pdu: Pdu) -> None:
        if isinstance(pdu, IsiicCallRestore):
            self.anf.restoration.requested(self, pdu)
        else:
            super().indication(pdu)

    def acknowledge(self) -> None:
        call, holder = self.call, self.call.floor.holder
        has_called = self is call.caller or self.party == call.setup.calling
        pdu = IsiicCallRestoreAcknowledge(
            call_time_out=downlink.call_time_out(call),
            simplex_duplex_selection=call.duplex,
            basic_service_information=call.basic_service,
            call_priority=call.priority,
            call_ownership=call.owner == self.user,
            restoring_party_has_called=has_called,
            restoring_party_restricted=self.party.restricted,
            other_party=address_of(_called(call) if has_called else call.setup.calling),
            transmitting_party=None if holder is None else address_of(holder.party),
        )
        self.note_connection()
        self.request(Acknowledge(pdu))
        if call.kind != CommunicationType.INDIVIDUAL:
            self.change.review_soon()


def _called(call: Call) -> Party:
    """Whoever has answered."""
    leg = call.setup.leg
    return leg.party if leg is not None and call.kind == CommunicationType.INDIVIDUAL else call.setup.called
