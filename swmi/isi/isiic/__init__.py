"""ANF-ISIIC: individual calls between SwMIs, in the lab profile of `swmi.pdu.isiic`.

The originating SwMI controls the call and decides its floor; the terminating one follows. A call goes to
the called user's home, which passes it on if the user has migrated, and then stays in its path.

`routing` makes the legs, `set_up` and `legs` translate between call control and PDUs, and `call_states`
keeps the PDUs in order. `restoration` brings a call to a radio that has migrated in the middle of it. For
Include Call, `handover` moves the control to the other SwMI, `change` makes an ANF-ISIGC leg of this one,
and `joining` moves a user to the group call's connection that its SwMI has already.
"""

from swmi.isi.isiic.routing import Isiic

__all__ = ["Isiic"]
