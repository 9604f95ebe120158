"""ANF-ISIGC: group calls between SwMIs (EN 300 392-3-3). Bare clause numbers here are that standard's.

Each PSS1 connection has an entity, a state table in the `isigc` controller, and a leg, which stands for the
standard's call control application and runs in call control's task. The controlling SwMI has a
`FollowerLeg` to each other SwMI; each of those has a `ControllerLeg`, which is its call's `upstream`.

Most services need nothing from this package, because what they do to a call is carried over the ISI:

- `Router.divert` to another SwMI's group becomes ISI-REROUTE. To one of ours, or to a user, it just works.
- Area, priority, CLIR, `Setup.notification` and a `Party` with a number (6.6) travel in the PDUs. The hooks
  `covers` and `covers_swmi` limit a call's area. An external caller has the floor when nobody else wants it.
- `Inclusions.include` of a group, ours or a peer's, brings in the SwMIs that have its members (6.7.6).
  `Isigc.invite` does that for one SwMI and any address.
- `Call.set_owner`, `modify`, `extend` and `inform` at the controlling SwMI become ISI-INFO.
  `FollowerLeg.claim(user)` says behind which leg a new owner is.
- SS PDUs go by `isiss.send_in_call(leg, pdu)`. Both kinds of leg are a `SwmiLeg`, which names its `peer`.
- SS-CAD (annex B), on `call.caller`: while the set-up is held, `inform(Info(notification=...))` is an
  ISI-INFO. Connecting it to the dispatcher is ISI-CONNECT "diverted to dispatcher", and `Router.transfer`
  to the group then ends in ISI-THROUGH CONNECT.
- A U-RESTORE that names another network restores a group call by itself (6.5.3.3).
"""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isigc.anf import Isigc
from swmi.isi.isigc.controller_leg import ControllerLeg
from swmi.isi.isigc.follower_leg import FollowerLeg
from swmi.isi.isigc.settings import IsigcSettings
from swmi.isi.isiss import Isiss
from swmi.isi.pss1 import Stack

__all__ = ["ControllerLeg", "FollowerLeg", "Isigc", "install"]


def install(
    runtime: Runtime, control: CallControl, stack: Stack, isiss: Isiss, settings: IsigcSettings
) -> Isigc:
    return Isigc(runtime, control, stack, isiss, settings)
