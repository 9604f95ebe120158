"""The plain values that legs, call control and services pass to each other."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.pdu.cmce_values import COMMUNICATION_TYPE_BITS

if TYPE_CHECKING:
    from swmi.cmce.call import Call
    from swmi.cmce.leg import Leg


@dataclass(slots=True, repr=False)
class Party:
    """A radio, a group, or an external number behind the gateway that has this identity."""

    identity: Identity
    number: str | None = None
    restricted: bool = field(default=False, compare=False)
    """SS-CLIR: the network knows the party, and radios are not told."""

    def shown(self, network: int) -> tuple[int | None, int | None, str | None]:
        """The SSI, extension and external number that a radio in `network` is given."""
        if self.restricted:
            return None, None, None
        mni = self.identity >> 24
        return self.identity & 0xFFFFFF, None if mni == network else mni, self.number

    def __repr__(self) -> str:
        return f"{self.identity}/{self.number}" if self.number else f"{self.identity}"


@dataclass(slots=True, eq=False)
class Setup:
    """One attempt to bring a called party into a call: the first, or a later inclusion.

    Services may change it while it is routed.
    """

    calling: Party
    called: Party
    basic_service: int = 0
    hook: bool = False
    duplex: bool = False
    caller_talks: bool = True
    priority: int = 0
    area: int = 0
    notification: int | None = None
    facilities: tuple[Bits, ...] = ()
    """SS PDUs that came with it, for services to look at."""
    onward_facilities: tuple[Bits, ...] = ()
    """SS PDUs for the called side."""
    is_authorized: bool = False
    """SS-CAD: it needs no dispatcher, having had one's consent before."""
    is_at_dispatcher: bool = False
    """SS-CAD: `called` is a dispatcher, who may have the call transferred to the party that was dialled."""
    diverted_from: tuple[Party, ...] = ()
    call: "Call" = field(init=False, repr=False)
    leg: "Leg | None" = field(default=None, init=False, repr=False)
    """Towards the called party, once it is routed."""

    @property
    def is_to_group(self) -> bool:
        return self.basic_service & COMMUNICATION_TYPE_BITS != 0

    @property
    def is_inclusion(self) -> bool:
        return self is not self.call.setup

    @property
    def is_released(self) -> bool:
        return self not in self.call.pending

    def abort(self) -> None:
        self.call.abort()


@dataclass(slots=True, eq=False)
class Demand:
    """A request for the floor, and later the transmission itself."""

    party: Party
    leg: "Leg"
    priority: int = 0
    encrypted: bool = False


@dataclass(slots=True)
class Info:
    """News of a running call: a D-INFO, or its like on the ISI. What is left out has not changed."""

    notification: int | None = None
    facilities: tuple[Bits, ...] = ()
    is_owner: bool | None = None
    is_modified: bool = False
    """The call's basic service, or its mode, is new."""
    restarts_t310: bool = False
    status: int | None = None
    poll_answers: int | None = None
    poll_percentage: int | None = None
    dtmf: Bits | None = None
