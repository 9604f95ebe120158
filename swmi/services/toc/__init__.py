"""Transfer of Control (ETS 300 392-10-15): a group call's owner hands it to another participant."""

from swmi.pdu.toc import TocPdu
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.services.toc import timers
from swmi.services.toc.metrics import measure
from swmi.services.toc.service import TransferOfControl
from swmi.services.toc.settings import TocSettings


def install(host: Host, settings: TocSettings) -> TransferOfControl | None:
    measure(host.meters)
    if not settings.enabled:
        return None
    service = TransferOfControl(host, settings)
    host.runtime.count("transfers", service.transfers.__len__)
    return service


SERVICE = Service(
    name="toc",
    install=install,
    settings=TocSettings,
    order=900,
    timers=(timers.TRANSFER,),
    pdus=(TocPdu,),
    title="transfer of control",
    verbs=f"{__name__}.verbs",
    subscribable=True,
)
