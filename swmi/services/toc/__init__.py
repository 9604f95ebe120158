"""Transfer of Control (ETS 300 392-10-15): a group call's owner hands it to another participant."""

from swmi.core.runtime import Runtime
from swmi.isi.isiss import Isiss
from swmi.services.provision import Provisioning
from swmi.services.toc.service import TransferOfControl
from swmi.services.toc.settings import TocSettings


def install(
    runtime: Runtime, provisioning: Provisioning, isiss: Isiss, settings: TocSettings
) -> TransferOfControl | None:
    if not settings.enabled:
        return None
    service = TransferOfControl(runtime.controller("toc"), provisioning, isiss, settings)
    runtime.count("transfers", service.transfers.__len__)
    return service
