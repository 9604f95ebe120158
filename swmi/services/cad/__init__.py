"""Call Authorized by Dispatcher (EN 300 392-10-6): some calls go through only with a dispatcher's consent."""

from swmi.pdu.cad import CadPdu
from swmi.services.cad import timers
from swmi.services.cad.events import OUTCOMES, AuthorizationEnded
from swmi.services.cad.service import Cad
from swmi.services.cad.settings import CadSettings
from swmi.services.contract import Service
from swmi.services.host import Host


def install(host: Host, settings: CadSettings) -> Cad:
    host.meters.occurrences(
        "cad_authorizations",
        "Calls put to a dispatcher.",
        AuthorizationEnded,
        lambda event: event.outcome,
        outcome=OUTCOMES,
    )
    cad = Cad(host, settings)
    host.runtime.count("authorizations", lambda: len(cad.pending) + len(cad.consents))
    return cad


SERVICE = Service(
    name="cad",
    install=install,
    settings=CadSettings,
    order=200,
    timers=(timers.DISPATCHER,),
    pdus=(CadPdu,),
    title="dispatcher",
    verbs=f"{__name__}.verbs",
)
