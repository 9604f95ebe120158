"""One radio's part in a call, in the PDUs of the air interface (EN 300 392-2, 14.5)."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import TYPE_CHECKING

from swmi.cmce import downlink, forms
from swmi.cmce.events import RadioEngaged, RadioFreed
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Demand, Info, Party, Setup
from swmi.codec.bits import Bits
from swmi.codec.form import Form
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.core.state_table import StateTable, on
from swmi.mm.model import Radio, Site
from swmi.pdu.cmce import (
    DInfo,
    DRelease,
    DTxCeased,
    DTxContinue,
    DTxGranted,
    DTxInterrupt,
    DTxWait,
    UAlert,
    UConnect,
    UDisconnect,
    URelease,
    UTxCeased,
    UTxDemand,
)
from swmi.pdu.cmce_values import (
    DUMMY_CALL_IDENTIFIER,
    CallStatus,
    DisconnectCause,
    Notification,
    TransmissionGrant,
)

if TYPE_CHECKING:
    from swmi.cmce.call import Call
    from swmi.cmce.control import CallControl
    from swmi.cmce.group_leg import GroupLeg


class State(Enum):
    CALLING = auto()
    CALLED = auto()
    OFFERED = auto()
    ALERTING = auto()
    ANSWERED = auto()
    ACTIVE = auto()
    RELEASED = auto()


class RadioLeg(Leg):
    """A radio has one of these at most, and is busy while it does.

    In a group call it `follows` a group address, and gets only what is for itself alone. A member
    that merely listens has no leg; it gets a passing one for as long as it wants the floor.
    """

    __slots__ = ("control", "follows", "is_passing", "radio", "state")

    def __init__(
        self, control: "CallControl", radio: Radio, party: Party, state: State = State.CALLED
    ) -> None:
        super().__init__(party)
        self.control = control
        self.radio = radio
        self.state = state
        self.follows: GroupLeg | None = None
        self.is_passing = False
        control.radio_legs[radio.identity] = self
        if control.events.wanted(RadioEngaged):
            control.events.publish(RadioEngaged(radio.identity))

    def abort(self) -> None:
        super().abort()
        self._free_radio()

    def sites(self) -> Iterable[Site]:
        return (self.radio.site,)

    def size(self) -> int:
        return 0 if self.follows is not None and self.follows.has_member(self.radio) else 1

    @property
    def hears_group(self) -> bool:
        """Whether what is sent to its group reaches it. Its site may have no channel, or no call yet."""
        return self.follows is not None and self.radio.site in self.follows.covered

    @property
    def is_known_to_radio(self) -> bool:
        """Not while its D-SETUP waits for a channel."""
        return self.state is not State.CALLED

    # From the radio

    def _alert(self, pdu: UAlert) -> None:
        self.state = State.ALERTING
        self._limit(timers.RINGING, DisconnectCause.TIMER_EXPIRED)
        call = self.call
        if self.setup is call.setup and call.caller is not None and not call.caller.is_connected:
            call.duplex = call.duplex and bool(pdu.simplex_duplex_selection)  # it may offer simplex instead
        self.control.router.alerted(self)

    def _connect(self, pdu: UConnect) -> None:
        self.state = State.ANSWERED
        self.call.stop_timer(self)
        self.control.router.answered(
            self, bool(pdu.hook_method_selection), bool(pdu.simplex_duplex_selection)
        )

    def _disconnect(self, pdu: UDisconnect | URelease) -> None:
        call = self.call
        if self.radio.identity == call.owner or call.is_individual:
            call.cleared_by = self.radio.identity
        if self.radio.identity == call.owner and call.is_connected:
            call.clear(pdu.disconnect_cause)
        else:
            if self.follows is not None and self.is_connected:
                self.follows.leave(self.radio)  # one that the network puts out may come back by late entry
            call.remove(self, pdu.disconnect_cause)
        if not call.is_released:
            call.cleared_by = None

    def _demand(self, pdu: UTxDemand) -> None:
        demand = Demand(self.party, self, pdu.tx_demand_priority, bool(pdu.encryption_control))
        if self.call.duplex and self.call.is_connected:  # or else a dispatcher is putting it through
            self.floor_answered(demand, TransmissionGrant.GRANTED)
        elif self.radio.site in self.call.sites or not self.call.holds_channels:
            self.call.floor.request(demand)
        else:
            self.floor_answered(demand, TransmissionGrant.NOT_GRANTED)
            self.demand_ended(demand)

    def _cease(self, pdu: UTxCeased) -> None:
        self.call.floor.cease(self.party, self)

    # To the radio

    def refused(self, cause: int) -> None:
        identifier = self.call.identifier if hasattr(self, "call") else DUMMY_CALL_IDENTIFIER
        self.radio.send(DRelease(call_identifier=identifier, disconnect_cause=cause))
        self._free_radio()

    def proceeding(self) -> None:
        self._tell(forms.proceeding(self.call.setup.hook, self.call.duplex))

    def moving(self, call: "Call") -> None:
        self.radio.send(DInfo(call_identifier=self.call.identifier, new_call_identifier=call.identifier))

    def queued(self) -> None:
        self.radio.send(DInfo(call_identifier=self.call.identifier, call_status=CallStatus.QUEUED))

    def alerting(self) -> None:
        self._tell(forms.alert(self.call.duplex))

    def offer(self, setup: Setup) -> None:
        self.state = State.OFFERED
        self._limit(timers.ANSWER, DisconnectCause.CALLED_PARTY_NOT_REACHABLE)
        calling = setup.calling
        for hook in self.control.hooks.presents:
            calling = hook(self.radio, calling)
        notification = setup.notification
        if notification is None and setup.calling.restricted and calling.restricted:
            notification = Notification.IDENTITY_RESTRICTED
        self.radio.send(downlink.setup(setup, TransmissionGrant.NOT_GRANTED, calling, notification))

    def connected(self) -> None:
        call, was, self.state = self.call, self.state, State.ACTIVE
        call.stop_timer(self)
        if was is not State.CALLING:
            return self._tell(forms.connect_acknowledge(call.time_limit, self.grant(), self.permission()))
        setup = call.setup
        may_differ = not call.is_individual or setup.diverted_from or setup.is_at_dispatcher
        self._tell(
            forms.connect(
                call.time_limit,
                setup.hook,
                call.duplex,
                self.grant(),
                self.permission(),
                call.owner == self.radio.identity,
                call.priority,
                call.basic_service if may_differ else None,
                self._address() if setup.diverted_from else None,
            )
        )

    def through_connected(self) -> None:
        call = self.call
        news = Info(is_modified=True, is_owner=call.owner == self.radio.identity)
        self.radio.send(downlink.info(call, news, self._address()))
        if (holder := call.floor.holder) is not None:
            self.floor_granted(holder, None)

    def _address(self) -> int | None:
        """Where to listen, for a caller that has reached another group than it dialled, if that is ours."""
        group = self.follows
        return group.address.ssi if group is not None and group.address.mni == self.control.mni else None

    def grant(self) -> TransmissionGrant:
        """Where this radio stands with the floor."""
        holder = self.call.floor.holder
        if self.call.duplex or (holder is not None and holder.leg is self):
            return TransmissionGrant.GRANTED
        return TransmissionGrant.GRANTED_TO_ANOTHER_USER if holder else TransmissionGrant.NOT_GRANTED

    def permission(self) -> int:
        return downlink.permission(self.call, self.party)

    def floor_granted(self, demand: Demand, interrupted: Demand | None) -> None:
        if demand.leg is self:
            self.floor_answered(demand, TransmissionGrant.GRANTED)
        elif interrupted is not None and interrupted.leg is self:
            self.radio.send(downlink.talker(DTxInterrupt, self.call, demand))
        elif not self.hears_group:
            self.radio.send(downlink.talker(DTxGranted, self.call, demand))

    def floor_ceased(self, demand: Demand) -> None:
        if not self.hears_group:
            self.radio.send(DTxCeased(call_identifier=self.call.identifier))

    def floor_answered(self, demand: Demand, grant: TransmissionGrant) -> None:
        self.radio.send(
            DTxGranted(
                call_identifier=self.call.identifier,
                transmission_grant=grant,
                transmission_request_permission=self.permission(),
                encryption_control=demand.encrypted,
            )
        )

    def demand_ended(self, demand: Demand) -> None:
        holder = self.call.floor.holder
        is_nameless = holder is not None and holder.party.restricted and holder.leg is not self
        if holder is not None and is_nameless and self.hears_group and not self.is_released:
            # If a grant has crossed its U-TX CEASED, it would take the group's announcement for its own.
            self.radio.send(downlink.talker(DTxGranted, self.call, holder))
        self.rest()

    def rest(self) -> None:
        """Lets a member that no longer wants the floor go back to listening."""
        if self.is_passing and self.call.floor.find(self.party) is None and not self._is_outside_area():
            self._dissolve()

    def _is_outside_area(self) -> bool:
        """There only its own leg keeps the call on its site."""
        setup = (self.follows and self.follows.setup) or self.call.setup
        return not all(covers(setup, self.radio.site) for covers in self.control.hooks.covers)

    def _dissolve(self) -> None:
        if not self.is_released:
            self.call.legs.remove(self)
            self.call.stop_timer(self)
            self.is_released, self.is_connected = True, False
            self._free_radio()
            if self.size() or self._is_outside_area():  # no member is left to keep the channel there
                self.control.command(type(self.call).cover, self.call)

    def step_out(self) -> None:
        """The radio has turned to another call. It is told nothing, and a member may come back to listen."""
        if self.follows is not None and self.follows.has_member(self.radio):
            self.is_passing = True
            self.call.caller = None if self.call.caller is self else self.call.caller
            self.call.floor.forget(self)
            self._dissolve()
        else:
            self.state = State.CALLED
            self.call.remove(self, DisconnectCause.USER_REQUESTED)

    def paused(self) -> None:
        if not self.hears_group:
            self.radio.send(DTxWait(call_identifier=self.call.identifier))

    def resumed(self) -> None:
        if not self.hears_group:
            self.radio.send(DTxContinue(call_identifier=self.call.identifier, continue_=1))

    def traffic(self, payload: bytes) -> None:
        radio = self.radio
        if self.follows is None and radio.site in self.call.sites:
            radio.site.link.send_traffic(radio.identity, self.call.identifier, payload)

    def inform(self, info: Info, to: Identity | None = None) -> None:
        is_poll_result = info.poll_answers is not None or info.poll_percentage is not None
        has_asked = (
            is_poll_result and self is self.call.caller and not self.call.pending
        )  # or an includer has
        if to is not None or has_asked or not self.hears_group:
            self.radio.send(downlink.info(self.call, info))

    def released(self, cause: int, facilities: tuple[Bits, ...]) -> None:
        call, radio = self.call, self.radio
        call.stop_timer(self)
        hears_group = self.hears_group and self.is_connected and call.is_released
        is_told = self.is_known_to_radio and (not hears_group or call.cleared_by == radio.identity)
        self._free_radio()
        if is_told and self.control.registry.radios.get(radio.identity) is radio:
            if facilities:
                radio.send(downlink.release(call, cause, facilities))
            else:
                self._tell(forms.release(cause))

    def _tell(self, form: Form) -> None:
        radio = self.radio
        radio.site.link.send_form(radio.identity, form, self.call.identifier)

    def _free_radio(self) -> None:
        control, identity = self.control, self.radio.identity
        self.state = State.RELEASED
        if control.radio_legs.get(identity) is self:
            del control.radio_legs[identity]
            if control.events.wanted(RadioFreed):
                control.events.publish(RadioFreed(identity))

    def _limit(self, timer: timers.TimerSpec, cause: DisconnectCause) -> None:
        self.call.start_timer(timer, self.call.remove, self, cause, key=self)


_RINGING = State.OFFERED, State.ALERTING
_ANY = State.CALLING, *_RINGING, State.ANSWERED, State.ACTIVE

RADIO_LEG: StateTable[RadioLeg] = StateTable(
    "Radio leg",
    "EN 300 392-2, 14.5",
    [
        on(State.OFFERED, UAlert, RadioLeg._alert, State.ALERTING, "14.5.1.1.1"),
        on(_RINGING, UConnect, RadioLeg._connect, (State.ANSWERED, State.ACTIVE), "14.5.1.1.1"),
        on(State.ACTIVE, UTxDemand, RadioLeg._demand, clause="14.5.1.2.1"),
        on(State.ACTIVE, UTxCeased, RadioLeg._cease, clause="14.5.1.2.1"),
        on(_ANY, UDisconnect, RadioLeg._disconnect, State.RELEASED, "14.5.1.3"),
        on(_ANY, URelease, RadioLeg._disconnect, State.RELEASED, "14.5.1.3"),
    ],
    final=State.RELEASED,
)
