"""Call Completion to Busy Subscriber (EN 300 392-12-13).

A request is two state machines: `originating.Request` where user A is, and `terminating.Monitor` where
user B is or group B is controlled. They talk over `signalling`, in the same PDUs whether they are in one
SwMI or in two. Both run in the `ccbs` controller; `calls` is the part that call control asks.
"""

from swmi.pdu.ccbs import CcbsPdu
from swmi.services.ccbs.metrics import measure
from swmi.services.ccbs.service import Ccbs
from swmi.services.ccbs.settings import CcbsSettings
from swmi.services.ccbs.timers import TIMERS
from swmi.services.contract import Service
from swmi.services.host import Host


def install(host: Host, settings: CcbsSettings) -> Ccbs:
    ccbs = Ccbs(host, settings)
    measure(host.meters, ccbs)
    return ccbs


SERVICE = Service(
    name="ccbs",
    install=install,
    settings=CcbsSettings,
    order=1000,
    timers=TIMERS,
    pdus=(CcbsPdu,),
    title="call completion",
    verbs=f"{__name__}.verbs",
    subscribable=True,
)
