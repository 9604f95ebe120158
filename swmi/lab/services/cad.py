"""A dispatcher's side of Call Authorized by Dispatcher. Any radio can be one.

request = await dispatcher.authorization_request()
request.accept()
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from swmi.core.identity import Identity
from swmi.lab.terminal import PATIENCE
from swmi.pdu.cad import CadDecision, CadRequest, CadVerdict
from swmi.pdu.cmce_values import FacilityRouteing

if TYPE_CHECKING:
    from swmi.lab.radio import Radio


@dataclass
class AuthorizationRequest:
    """A call that waits for this dispatcher. If it was diverted, the dispatcher's radio rings too."""

    radio: "Radio"
    pdu: CadRequest

    @property
    def calling(self) -> Identity:
        return Identity.of(self.pdu.calling_party_extension, self.pdu.calling_party_ssi)

    @property
    def called(self) -> Identity:
        return Identity.of(self.pdu.called_party_extension, self.pdu.called_party_ssi)

    def accept(self) -> None:
        self.decide(CadVerdict.ACCEPT)

    def reject(self) -> None:
        self.decide(CadVerdict.REJECT)

    def divert(self) -> None:
        """Has the call put through to the dispatcher first."""
        self.decide(CadVerdict.DIVERT)

    def decide(self, verdict: int) -> None:
        decision, swmi = CadDecision(reference=self.pdu.reference, verdict=verdict), self.pdu.asking_swmi
        if swmi == self.radio.site.network:
            self.radio.send_facility(decision)
        else:
            self.radio.send_facility(decision, routeing=FacilityRouteing.OTHER_SWMI, mni=swmi)


async def authorization_request(radio: "Radio", within: float = PATIENCE) -> AuthorizationRequest:
    """Takes the next call that this radio is to decide on."""
    return AuthorizationRequest(radio, await radio.facility(CadRequest, within=within))
