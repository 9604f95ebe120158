"""The scenario verb of a dispatcher in Call Authorized by Dispatcher."""

from swmi.core.identity import Identity
from swmi.lab.errors import LabError
from swmi.lab.services.cad import AuthorizationRequest
from swmi.pdu.cad import CadRequest, CadVerdict
from swmi.scenario.actors import RadioActor
from swmi.scenario.registry import verb


@verb
def decide(user: RadioActor, verdict: CadVerdict, caller: Identity | None = None) -> None:
    """As a dispatcher, will `accept`, `reject` or `divert` the latest call put to it, or one caller's."""
    for facility in reversed(user.radio.facilities):
        if isinstance(facility.pdu, CadRequest):
            request = AuthorizationRequest(user.radio, facility.pdu)
            if caller in (None, request.calling):
                if verdict is not CadVerdict.DIVERT:
                    user.radio.facilities.remove(facility)
                return request.decide(verdict)
    raise LabError(f"{user.name} has not been asked to authorize {'a' if caller is None else 'that'} call")
