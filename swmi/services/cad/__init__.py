"""Call Authorized by Dispatcher (EN 300 392-10-6): some calls go through only with a dispatcher's consent."""

from swmi.core.runtime import Runtime
from swmi.services.cad.service import Cad
from swmi.services.cad.settings import CadSettings
from swmi.services.provision import Provisioning


def install(runtime: Runtime, provisioning: Provisioning, settings: CadSettings) -> Cad:
    cad = Cad(provisioning, settings)
    runtime.count("authorizations", lambda: len(cad.pending) + len(cad.consents))
    return cad
