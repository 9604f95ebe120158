"""Call Authorized by Dispatcher (EN 300 392-10-6): some calls go through only with a dispatcher's consent."""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.services.cad.service import Cad
from swmi.services.cad.settings import CadSettings


def install(runtime: Runtime, control: CallControl, settings: CadSettings) -> Cad:
    cad = Cad(control, settings)
    runtime.count("authorizations", cad.pending.__len__)
    return cad
