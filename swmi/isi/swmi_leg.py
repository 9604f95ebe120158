"""What ANF-ISIGC and ANF-ISIIC share: a call's leg to another SwMI, in its two halves.

`SwmiLeg` faces call control and runs in its task. Its `Port` faces the transport and runs in the `isigc`
controller. Each reaches the other through an inbox. Traffic passes an inbox that is empty, and so keeps its
order with the signalling.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, TypeGuard, TypeVarTuple

from swmi.calls.call import Call
from swmi.calls.leg import Leg
from swmi.calls.setup import Setup
from swmi.calls.values import NO_NEWS, Info, Party
from swmi.core.identity import Identity, Mni
from swmi.core.weak import Whole
from swmi.isi.traffic import is_silent
from swmi.isi.transport import Connection, Entity, Received, Refusal, User

if TYPE_CHECKING:
    from swmi.isi.isiss import Isiss

Args = TypeVarTuple("Args")


class SwmiLeg(Leg):
    """Carries traffic and call-related SS PDUs. A subclass adds its ANF's own PDUs."""

    peer: Mni

    def __init__(
        self, isiss: "Isiss", call: Call, party: Party, peer: Mni, setup: Setup | None, port: "Port | None"
    ) -> None:
        """With `port`, it is to succeed the leg that has that."""
        super().__init__(call, party, setup)
        self.isiss = isiss
        self.control = isiss.control
        self._inbox = isiss.controller.inbox
        self.peer = self.far_swmi = peer
        """`far_swmi` is the one at the call's other end, if the peer only passes the call on."""
        self.port = port or Port(self)
        self.predecessor = None if port is None else port.leg
        """It still gets the last PDUs of its own ANF."""

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.party} in {self.peer}"

    @property
    def connection(self) -> Connection | None:
        return self.port.connection

    @property
    def acting(self) -> "SwmiLeg":
        return self.port.leg or self

    @property
    def carries_one_user(self) -> bool:
        return self.user is not None

    @property
    def is_changing(self) -> bool:
        """Whether its connection is on its way from ANF-ISIIC to ANF-ISIGC."""
        return False

    def has_spoken_for(self, user: Identity) -> bool:
        return self.is_connected and self.reaches(user)

    def post(self, handler: Callable[[*Args], object], *args: *Args) -> None:
        """Has `handler(*args)` run in the `isigc` controller. If it raises, the connection is cleared."""
        self.isiss.controller.post(self._run, handler, args)

    def traffic(self, payload: bytes) -> None:
        if self._inbox:
            self.isiss.controller.post(self.port.send_traffic, payload)
        elif (connection := self.port.connection) is not None:
            connection.send_traffic(payload)

    def inform(self, info: Info, to: Identity | None = None) -> None:
        if info.facilities:
            self.isiss.send_to_radios(self, info.facilities)
            info = info._replace(facilities=())
        if info != NO_NEWS:
            self.inform_peer(info, to)

    def inform_peer(self, info: Info, to: Identity | None) -> None:
        """What is left of `inform` once its SS PDUs have gone by ANF-ISISS."""

    def before_forward_switching(self, onward: "SwmiLeg", set_up: Callable[[], object]) -> None:
        """Its call is to be passed on by that leg, and `set_up` does so."""
        set_up()

    def group_called(self, group: Identity) -> None:
        """Its caller's set-up has reached this group of ours."""

    def lack_channel(self, cause: int) -> None:
        """No B-channel is free for it, or a more urgent call has taken its own."""
        self.call.remove(self, cause)

    def note_connection(self) -> None:
        if (connection := self.port.connection) is not None:
            self.port.call = self.call
            self.call.history.note_connection(self.peer, connection.reference, connection.outgoing)

    def _run(self, handler: Callable[[*Args], object], args: tuple[*Args]) -> None:
        self.isiss.controller.at_stake = self.port.connection
        handler(*args)


def leads_to_swmi(leg: Leg | None) -> TypeGuard[SwmiLeg]:
    return leg is not None and leg.peer is not None


class AnfUser(User):
    """One ANF's share of a connection. It gets the PDUs of its `ENTITY`."""

    ENTITY: ClassVar[Entity]

    def takes_facilities(self, pdu: Received) -> bool:
        """True: these SS PDUs are part of its own PDU beside them, and it has kept them."""
        return False

    def received_other(self, pdu: Received) -> None:
        pdu.reject()


_NO_ANF = AnfUser()


class Port(User):
    """The user of a call's connection for as long as that lasts, whichever ANF has the call.

    As the subject of a command it stands for the leg that has the connection by then.
    """

    leg = Whole[SwmiLeg | None]()
    """None once that has been released, and forgotten."""

    def __init__(self, leg: SwmiLeg) -> None:
        self.leg = leg
        self.connection: Connection | None = None
        self.call: Call | None = None
        """For the log, which names it until the connection has been cleared."""
        self._isiss = leg.isiss
        self._inbox = leg.control.controller.inbox
        self._anfs: dict[int, AnfUser] = {}
        self._anf = _NO_ANF

    @property
    def is_released(self) -> bool:
        return (leg := self.leg) is None or leg.is_released

    def abort(self) -> None:
        if (leg := self.leg) is not None:
            leg.abort()

    def take(self, connection: Connection | None) -> None:
        if connection is not None:
            self.connection, connection.user = connection, self

    def serve(self, anf: AnfUser) -> None:
        """Has that ANF carry the call from now on."""
        self._anfs[anf.ENTITY] = self._anf = anf

    def send_traffic(self, payload: bytes) -> None:
        if self.connection is not None:
            self.connection.send_traffic(payload)

    def received(self, pdu: Received) -> None:
        if self.leg is None:
            return
        if (anf := self._anfs.get(pdu.entity)) is not None:
            anf.received(pdu)
        elif pdu.entity != Entity.ISISS:
            self._anf.received_other(pdu)
        elif not self._anf.takes_facilities(pdu):
            self._isiss.received_in_call(self, pdu)

    def traffic(self, connection: Connection, payload: bytes) -> None:
        if not payload or self._inbox:
            self._isiss.control.command(Port._relay, self, payload)
        elif (leg := self.leg) is not None:
            for send in leg.call.keep_outlets(leg) if leg.outlets is None else leg.outlets:
                send(payload)

    def refused(self, connection: Connection, refusal: Refusal) -> None:
        if self.leg is not None:
            self._anf.refused(connection, refusal)

    def cleared(self, connection: Connection, cause: int) -> None:
        self._anf.cleared(connection, cause)

    def _relay(self, payload: bytes) -> None:
        """In call control's task."""
        if (leg := self.leg) is not None:
            leg.call.relay(leg, payload, is_audible=not is_silent(payload))


def leg_on(connection: Connection | None) -> SwmiLeg | None:
    """The leg that has the connection, unless it has been released."""
    user = None if connection is None else connection.user
    return user.leg if isinstance(user, Port) and not user.is_released else None
