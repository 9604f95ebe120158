"""ANF-ISIIC: individual calls between SwMIs, in the lab profile of `swmi.pdu.isiic`.

The originating SwMI controls the call and decides its floor; the terminating one follows. A call goes to
the called user's home, which passes it on if the user has migrated, and then stays in its path.

`routing` makes the legs, `set_up` and `legs` translate between call control and PDUs, and `call_states`
keeps the PDUs in order. `restoration` brings a call to a radio that has migrated in the middle of it. For
Include Call, `handover` moves the control to the other SwMI, and `change` makes an ANF-ISIGC leg of this one.
"""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isiic.routing import Isiic
from swmi.isi.isiic.set_up import arrival, may_reach_dispatcher
from swmi.isi.isiss import Isiss
from swmi.isi.pss1 import Stack

__all__ = ["Isiic", "arrival", "install", "may_reach_dispatcher"]


def install(runtime: Runtime, control: CallControl, stack: Stack, isiss: Isiss) -> Isiic:
    isiic = Isiic(control, stack, isiss)
    runtime.count("individual call restorations", isiic.restoration.__len__)
    return isiic
