"""An individual call's connection becomes a group call's (EN 300 392-12-17, 5.6.2.1; EN 300 392-3-3, 6.7.6).

ISI-SETUP INITIATE, ISI-SETUP ACKNOWLEDGE and ISI-CONNECT go in FACILITY on the connection that there is.
Until ISI-CONNECT, ANF-ISIIC carries the floor, so nothing has to wait. If the peer declines, it stays so.
A SwMI has one connection in a group call: over a second one it is asked to move its user to the first.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVarTuple

from swmi.cmce.call import Call
from swmi.cmce.parties import Info, Setup
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.core.timers import SETUP_RESPONSE
from swmi.isi.isigc import ControllerLeg, FollowerLeg, announcements, controlling_states, following_states
from swmi.isi.isigc.elements import identity_in
from swmi.isi.isigc.entity import AnfEntity, read
from swmi.isi.isigc.follower_leg import Standing
from swmi.isi.isiic.call_states import Signalling, Tell
from swmi.isi.pss1 import Connection, Entity, Error, Received, Refusal, User
from swmi.isi.swmi_leg import SwmiLeg
from swmi.pdu import isigc
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause
from swmi.pdu.isigc_values import IsiRejectCause, SwmiType
from swmi.pdu.isiic import IsiicJoin, IsiicJoined

if TYPE_CHECKING:
    from swmi.isi.isiic.legs import IndividualLeg

Args = TypeVarTuple("Args")
_RETRY = 0.25  # seconds between looks at what a change waits for


class _Step(Enum):
    WAITING = auto()
    INITIATED = auto()
    OVER = auto()


class Change:
    """A part of an `IndividualLeg`. Unless a method says otherwise, it runs in call control's task."""

    def __init__(self, leg: "IndividualLeg") -> None:
        self._leg = leg
        self._step = _Step.WAITING
        self._heir: FollowerLeg | ControllerLeg | None = None
        self._host: FollowerLeg | None = None
        """The leg that the peer has been asked to move its user to."""
        self.farewell: Pdu | None = None
        """What ends the connection, in place of ISIIC-DISCONNECT."""

    def give_up(self) -> None:
        self._step = _Step.OVER
        self._leg.call.stop_timer(self)
        if self._heir is not None and self._leg.acting is not self._heir:
            self._heir.is_released = True
        self._review_others()

    # In the `isigc` controller

    def received(self, received: Received) -> None:
        leg, is_following = self._leg, self._leg.signalling.is_following
        match read(received):
            case isigc.IsiSetupInitiate() as pdu if is_following:
                self._command(self._initiated, pdu)
            case isigc.IsiConnect() as pdu if isinstance(heir := self._heir, ControllerLeg):
                self._command(self._connected, heir, pdu)
                _bequeath(leg.signalling, heir.entity, following_states.State.ACTIVE)
            case isigc.IsiSetupAcknowledge() as pdu if not is_following:
                self._command(self._acknowledged, pdu)
            case isigc.IsiReject() if not is_following:
                self.refused()
            case isigc.IsiDelay() | None:
                pass
            case _:
                received.return_error(Error.UNSPECIFIED)

    def refused(self) -> None:
        self._command(self.give_up)

    def _command(self, action: Callable[[*Args], object], *args: *Args) -> None:
        self._leg.control.command(lambda _: action(*args), self._leg)

    # Where we control the call, or pass it on

    def review_soon(self) -> None:
        self._command(self._review)

    def _review(self) -> None:
        leg, call = self._leg, self._leg.call
        if self._step is not _Step.WAITING or leg is call.upstream or not leg.is_connected:
            return
        if (host := leg.anf.isigc.controlling.of(call).legs.get(leg.peer)) is None:
            if not any(other._step is _Step.INITIATED for other in self._others()):
                self._initiate()
            return
        is_ready = host.is_through and not host.extensions.is_provisional
        if is_ready and host is not self._host and not leg.anf.awaits_answer(leg):
            self._host = host
            leg.request(Tell(IsiicJoin(group_ssi=host.group.ssi, group_extension=host.group.mni)))
        call.start_timer(SETUP_RESPONSE, self._review, key=self, seconds=_RETRY)  # the host may yet leave

    def _others(self) -> list["Change"]:
        """Those of the call's other connections to the same SwMI."""
        changes = (getattr(leg, "change", None) for leg in self._leg.call.audience())
        return [each for each in changes if each and each is not self and each._leg.peer == self._leg.peer]

    def _review_others(self) -> None:
        if self._leg.call.kind != CommunicationType.INDIVIDUAL:
            for other in self._others():
                other.review_soon()

    def _initiate(self) -> None:
        leg, call = self._leg, self._leg.call
        if (group := leg.control.inclusions.temporary_group(call)) is None:
            return self.give_up()
        self._step = _Step.INITIATED
        heir = self._heir = FollowerLeg(leg.anf.isigc, leg.party, leg.peer, group.address)
        heir.call, heir.controlled = call, leg.anf.isigc.controlling.of(call)
        call.start_timer(SETUP_RESPONSE, self.give_up, key=self)
        self._send(announcements.initiation(heir, group.address, self._occasion()))

    def _occasion(self) -> Setup:
        """The set-up whose calling party the peer knows."""
        return self._leg.setup or self._leg.call.setup

    def _acknowledged(self, pdu: isigc.IsiSetupAcknowledge) -> None:
        leg, call, heir = self._leg, self._leg.call, self._heir
        if self._step is not _Step.INITIATED or not isinstance(heir, FollowerLeg):
            return
        call.stop_timer(self)
        if leg.peer in heir.controlled.legs:  # an included group has brought that SwMI in meanwhile
            self._step = _Step.WAITING
            self._review_others()
            return self._review()
        self._replace_by(heir)
        heir.controlled.add(heir)
        heir.standing, heir.is_heard_from = Standing.THROUGH, True
        heir.security_class = pdu.security_level + 1
        heir.claim(leg.user)
        connect = announcements.connect(heir, self._occasion().calling)
        leg.post(_bequeath, leg.signalling, heir.entity, controlling_states.State.ACTIVE)
        heir.send(connect.replace(call_ownership=call.owner == leg.user))
        self._review_others()

    def joined(self) -> None:
        leg, call, host = self._leg, self._leg.call, self._host
        if host is None or host.is_released:
            return call.remove(leg, DisconnectCause.SWMI_REQUESTED)
        host.claim(leg.user)
        call.drop(leg, DisconnectCause.SS_SPECIFIC)
        if call.owner == leg.user:
            leg.control.groups.confirm_owner(call)

    # Where we follow

    def _initiated(self, pdu: isigc.IsiSetupInitiate) -> None:
        leg, call = self._leg, self._leg.call
        call.stop_timer(self)
        news = Info(notification=pdu.notification_indicator)
        is_individual = call.kind == CommunicationType.INDIVIDUAL
        if is_individual and not leg.control.inclusions.make_group_call(call, None, news):
            return self._send(isigc.IsiReject(reject_cause=IsiRejectCause.NO_RESOURCES))
        heir = self._heir = ControllerLeg(leg.anf.isigc, identity_in(pdu, "connected_party"), leg.peer)
        heir.call, heir.set_up.initiation = call, pdu
        self._send(
            isigc.IsiSetupAcknowledge(
                basic_service_information=call.basic_service,
                security_level=min(pdu.security_level, heir.settings.security_class - 1),
                group_call_swmi_type=SwmiType.PARTICIPATING,
            )
        )

    def _connected(self, heir: ControllerLeg, pdu: isigc.IsiConnect) -> None:
        leg, call = self._leg, self._leg.call
        owner = leg.near_party.identity if pdu.call_ownership else None
        self._replace_by(heir)
        call.upstream = heir
        leg.anf.changed[heir.party.identity] = call
        if (basic_service := heir.set_up.as_taken(pdu.basic_service_information)) != call.basic_service:
            call.modify(basic_service)
        call.set_owner(owner)

    def join(self, group: Identity) -> None:
        """Waits until nobody in this SwMI talks, and our user does not wait to."""
        leg, call = self._leg, self._leg.call
        if any(isinstance(other, SwmiLeg) for other in call.audience()):
            return  # a call that we only pass on keeps its connections
        running = leg.control.groups.running(group)
        target = leg.anf.changed.get(group) or (running.call if running else None)
        if target is not None and self._may_join(target):
            self.farewell = IsiicJoined()
            if leg.control.inclusions.merge(call, target):
                return
            self.farewell = None
        call.start_timer(SETUP_RESPONSE, self.join, group, key=self, seconds=_RETRY)

    def _may_join(self, target: Call) -> bool:
        leg, floor, upstream = self._leg, self._leg.call.floor, target.upstream
        is_the_call = isinstance(upstream, ControllerLeg) and upstream.peer == leg.peer
        if leg.anf.is_needed(leg.call):
            return False  # the answer to its request will come on this connection
        here, there = floor.holder, target.floor.holder
        if here is None or there is None:
            is_seamless = here is there
        else:  # a talker in this SwMI is heard a round trip later here, and those frames would be lost
            is_seamless = here.leg is leg and there.leg is upstream and here.party == there.party
        return is_the_call and target.is_connected and not floor.queue and is_seamless

    # Either way

    def _send(self, pdu: isigc.IsigcPdu) -> None:
        self._leg.post(_send, self._leg.signalling, pdu.encode().to_bytes())

    def _replace_by(self, heir: FollowerLeg | ControllerLeg) -> None:
        """The talker and those who wait keep their places."""
        leg, call = self._leg, self._leg.call
        self._step, leg.acting, heir.is_connected = _Step.OVER, heir, True
        call.legs[call.legs.index(leg)] = heir
        call.caller = None if call.caller is leg else call.caller
        call.setup.leg = heir if call.setup.leg is leg else call.setup.leg
        for demand in (call.floor.holder, *call.floor.queue):
            if demand is not None and demand.leg is leg:
                demand.leg = heir


class _BothAnfs(User):
    """The user of a changed connection, on which the last ANF-ISIIC PDUs may still be coming."""

    def __init__(self, old: Signalling, new: AnfEntity) -> None:
        self._old, self._new = old, new
        self.leg = new.leg

    def received(self, pdu: Received) -> None:
        (self._old if pdu.entity == Entity.ISIIC else self._new).received(pdu)

    def traffic(self, connection: Connection, payload: bytes) -> None:
        self._new.traffic(connection, payload)

    def refused(self, connection: Connection, refusal: Refusal) -> None:
        self._new.refused(connection, refusal)

    def cleared(self, connection: Connection, cause: int) -> None:
        self._new.cleared(connection, cause)


def _send(signalling: Signalling, octets: bytes) -> None:
    if (connection := signalling.leg.connection) is not None:
        connection.facility(Entity.ISIGC, octets)


def _bequeath(old: Signalling, new: AnfEntity, active: Enum) -> None:
    if (connection := old.leg.connection) is not None:
        new.take(connection)
        new.enter(active)
        connection.user = _BothAnfs(old, new)
