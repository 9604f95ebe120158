"""Transfer of Control (ETS 300 392-10-15): a group call's owner hands it to another participant."""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isiss import Isiss
from swmi.services.toc.service import TransferOfControl
from swmi.services.toc.settings import TocSettings


def install(
    runtime: Runtime, control: CallControl, isiss: Isiss, isimm: object, settings: TocSettings
) -> TransferOfControl | None:
    if not settings.enabled:
        return None
    service = TransferOfControl(runtime.controller("toc"), control, isiss, settings)
    runtime.count("transfers", service.transfers.__len__)
    return service
