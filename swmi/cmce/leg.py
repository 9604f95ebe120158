"""The one interface behind which a radio, a group, another SwMI and a gateway user look alike."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.mm.model import Site
from swmi.pdu.cmce_values import TransmissionGrant

if TYPE_CHECKING:
    from swmi.cmce.call import Call
    from swmi.cmce.poll import Poll


class Leg:
    """Call control calls these methods, in its own task; a leg passes on those that mean something to it.

    A leg that another controller drives answers with commands: see `CallControl.command`.
    """

    __slots__ = ("call", "is_connected", "is_released", "party", "setup")

    CARRIES_DUPLEX: ClassVar[bool] = True

    call: "Call"

    def __init__(self, party: Party) -> None:
        self.party = party
        self.setup: Setup | None = None
        """The attempt that made it, for a called leg."""
        self.is_connected = False
        """Only a connected leg has a part in the floor and the traffic."""
        self.is_released = False

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.party}"

    def abort(self) -> None:
        if hasattr(self, "call"):
            self.call.abort()

    def sites(self) -> Iterable[Site]:
        """Where on this SwMI it needs a traffic channel."""
        return ()

    def size(self) -> int:
        """How many parties it has in the call, as far as this SwMI knows."""
        return 1

    def reaches(self, user: Identity) -> bool:
        """Whether this SwMI knows `user` to be in the call through this leg."""
        return self.party.identity == user

    # Set-up, towards the caller

    def refused(self, cause: int) -> None:
        """Its set-up was turned away before it had a call: the last that it hears."""

    def proceeding(self) -> None: ...

    def moving(self, call: "Call") -> None:
        """It is about to leave the call that it began for `call`, which its group already has."""

    def queued(self) -> None: ...

    def alerting(self) -> None: ...

    # Set-up, towards the called party

    def offer(self, setup: Setup) -> None: ...

    # Towards everybody

    def connected(self) -> None:
        """It is in the call from now on. `call.floor.holder` talks."""

    def through_connected(self) -> None:
        """Its call, connected before, has now reached another party: see `Router.transfer`."""
        self.inform(Info(is_modified=True))
        if (holder := self.call.floor.holder) is not None:
            self.floor_granted(holder, None)

    def sites_changed(self) -> None:
        """The call has won or lost a channel."""

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None: ...

    def floor_ceased(self, demand: Demand) -> None: ...

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        """This leg's demand was queued or refused."""

    def demand_ended(self, demand: Demand) -> None:
        """This leg's demand neither waits nor talks any more."""

    def paused(self) -> None:
        """The call waits for resources (D-TX WAIT)."""

    def resumed(self) -> None: ...

    def traffic(self, payload: bytes) -> None: ...

    def inform(self, info: Info, to: Identity | None = None) -> None:
        """For all of its parties, or for the one user `to`."""

    def poll(self, poll: "Poll") -> None:
        """Asks its parties whether they are there, and reports to `poll`, at once or later."""
        poll.report(self, 1, 1)

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        """The last that it hears, whoever ended it. The whole call has ended if `call.is_released`."""

    # Towards the SwMI that controls the call, when this leg is `call.upstream`

    def answered(self) -> None:
        """The called party has answered, and waits for `Call.connect`."""

    def caller_joined(self, setup: Setup) -> None:
        """Another party here calls the group while its call is being set up."""

    def request_floor(self, demand: Demand) -> None: ...

    def cease_floor(self, demand: Demand) -> None:
        """Ends a transmission, or withdraws a demand."""

    def request_modification(self, basic_service: int, duplex: bool) -> None:
        """A party here wants another bearer for an individual call."""
