"""Include Call (EN 300 392-12-17): a user brings a further party into a running call.

The SwMI that controls the call operates the service. In an individual call the served user's SwMI first
takes that control; in a group call it relays the invocation to the SwMI that has it.
"""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isigc import Isigc
from swmi.isi.isiic import Isiic
from swmi.isi.isimm import Isimm
from swmi.isi.isiss import Isiss
from swmi.pdu.ss import SsType
from swmi.services.ic.service import IncludeCall
from swmi.services.ic.settings import IcSettings


def install(
    runtime: Runtime,
    control: CallControl,
    isiss: Isiss,
    isiic: Isiic,
    isigc: Isigc,
    isimm: Isimm,
    settings: IcSettings,
) -> IncludeCall | None:
    isiic.isigc = isigc  # a SwMI without the service still lets its users be included (5.4.4)
    if not settings.enabled:
        return None
    service = IncludeCall(runtime.controller("ic"), control, isiss, isiic, settings)
    subscriptions = service.subscriptions
    isimm.profiles.register(SsType.IC, service.controller, subscriptions.export, subscriptions.adopt)
    runtime.count("calls with inclusions", service.calls.__len__)
    return service
