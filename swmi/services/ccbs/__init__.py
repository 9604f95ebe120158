"""Call Completion to Busy Subscriber (EN 300 392-12-13).

A request is two state machines: `originating.Request` where user A is, and `terminating.Monitor` where
user B is or group B is controlled. They talk over `signalling`, in the same PDUs whether they are in one
SwMI or in two. Both run in the `ccbs` controller; `calls` is the part that call control asks.
"""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isiss import Isiss
from swmi.services.areas import Areas
from swmi.services.ccbs.service import Ccbs
from swmi.services.ccbs.settings import CcbsSettings
from swmi.services.gateway import Gateway


def install(
    runtime: Runtime,
    control: CallControl,
    isiss: Isiss,
    gateway: Gateway,
    areas: Areas,
    settings: CcbsSettings,
) -> Ccbs:
    return Ccbs(runtime, control, isiss, gateway, areas, settings)
