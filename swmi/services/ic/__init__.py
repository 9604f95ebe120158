"""Include Call (EN 300 392-12-17): a user brings a further party into a running call.

The SwMI that controls the call operates the service. In an individual call the served user's SwMI first
takes that control; in a group call it relays the invocation to the SwMI that has it.
"""

from swmi.pdu.ic import IcPdu
from swmi.pdu.ss import SsType
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.services.ic.metrics import measure
from swmi.services.ic.service import IncludeCall
from swmi.services.ic.settings import IcSettings


def install(host: Host, settings: IcSettings) -> IncludeCall | None:
    measure(host.meters)
    if not settings.enabled:
        return None
    service = IncludeCall(host, settings)
    subscriptions = service.subscriptions
    host.isimm.profiles.register(SsType.IC, service.controller, subscriptions.export, subscriptions.adopt)
    host.runtime.count("calls with inclusions", service.calls.__len__)
    return service


SERVICE = Service(
    name="ic",
    install=install,
    settings=IcSettings,
    order=800,
    pdus=(IcPdu,),
    title="include call",
    verbs=f"{__name__}.verbs",
    subscribable=True,
)
