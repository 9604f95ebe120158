"""Call control: the state that its parts share, and the door through which others reach them."""

from collections.abc import Callable
from itertools import count
from typing import Protocol, TypeVar, TypeVarTuple

from swmi.cmce.call import Call
from swmi.cmce.channels import Channels
from swmi.cmce.ended_calls import EndedCalls
from swmi.cmce.events import CallStarted
from swmi.cmce.facilities import Facilities
from swmi.cmce.group_calls import GroupCalls
from swmi.cmce.group_leg import GroupLeg
from swmi.cmce.hooks import Hooks
from swmi.cmce.identifiers import Pool
from swmi.cmce.inclusions import Inclusions
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Party, Setup
from swmi.cmce.radio_leg import RadioLeg
from swmi.cmce.restoration import Restoration
from swmi.cmce.routing import Router
from swmi.cmce.settings import CallSettings
from swmi.cmce.short_data import ShortData
from swmi.cmce.uplink import Uplink
from swmi.core import timers
from swmi.core.identity import Identity
from swmi.core.runtime import Runtime
from swmi.mm.mobility import Mobility
from swmi.mm.model import Radio
from swmi.pdu.cmce_values import MAX_CALL_IDENTIFIER, ClirControl, DisconnectCause


class Subject(Protocol):
    """What a command is about: a call, a leg, a set-up, a floor or a poll."""

    @property
    def is_released(self) -> bool: ...

    def abort(self) -> None: ...


class Dialled(Protocol):
    """Any PDU in which a radio names a called party."""

    @property
    def called_party_sna(self) -> int | None: ...
    @property
    def called_party_ssi(self) -> int | None: ...
    @property
    def called_party_extension(self) -> int | None: ...
    @property
    def external_subscriber_number(self) -> str | None: ...


S = TypeVar("S", bound=Subject)
Args = TypeVarTuple("Args")


class CallControl:
    """A service meets call control in three ways only.

    It is asked (`hooks`); it is told (`events`, and its PDUs through `facilities`); and it
    commands, by having one of the parts' methods run in this controller's task (`command`).
    """

    def __init__(self, runtime: Runtime, mobility: Mobility, settings: CallSettings) -> None:
        self.mni = runtime.mni
        self.events = runtime.events
        self.controller = runtime.controller("cmce")
        self.registry = mobility.registry
        self.settings = settings
        self.time_limit = runtime.durations[timers.T310]
        self.hooks = Hooks()

        self.calls: dict[int, Call] = {}
        """By call identifier."""
        self.radio_legs: dict[Identity, RadioLeg] = {}
        self.group_legs: dict[Identity, GroupLeg] = {}
        self.identifiers = Pool(range(1, MAX_CALL_IDENTIFIER + 1))
        self.temporary_addresses = Pool(filter(self._is_unassigned, settings.temporary_addresses))
        self.channels = Channels(settings.channel_queue)
        self._numbers = count(1)
        self._ended = EndedCalls(self.controller)

        self.router = Router(self)
        self.groups = GroupCalls(self)
        self.inclusions = Inclusions(self)
        self.restoration = Restoration(self)
        self.facilities = Facilities(self)
        self.short_data = ShortData(self)
        self.uplink = Uplink(self, mobility)

        runtime.count("calls", self.calls.__len__)
        runtime.count("legs", lambda: len(self.radio_legs) + len(self.group_legs))
        runtime.count("call identifiers", self.identifiers.__len__)
        runtime.count("temporary addresses", self.temporary_addresses.__len__)
        runtime.count("channels", self.channels.__len__)

    def command(self, action: Callable[[S, *Args], object], subject: S, *args: *Args) -> None:
        """Has `action(subject, *args)` run in call control's task, unless the subject has ended by then.

        For example `command(Call.set_owner, call, user)` or `command(control.router.alerted, leg)`.
        """
        self.controller.post(self._obey, action, subject, args)

    def _obey(self, action: Callable[[S, *Args], object], subject: S, args: tuple[*Args]) -> None:
        if not subject.is_released:
            self.controller.at_stake = subject
            action(subject, *args)

    def open(self, setup: Setup, first_leg: Leg) -> Call | None:
        """A new call around its first leg; or None, with that leg refused, if no identifier is left."""
        if (identifier := self.identifiers.take()) is None:
            self.router.refuse(first_leg, DisconnectCause.CONGESTION)
            return None
        call = self.calls[identifier] = setup.call = Call(self, next(self._numbers), identifier, setup)
        self.controller.at_stake = call
        call.add(first_leg)
        call.pending[setup] = None
        call.start_timer(timers.SET_UP, call.clear, DisconnectCause.TIMER_EXPIRED, key=call)
        if self.events.wanted(CallStarted):
            self.events.publish(CallStarted(call))
        return call

    def forget(self, call: Call) -> None:
        del self.calls[call.identifier]
        self.identifiers.give_back(call.identifier)
        self._ended.add(call)

    def clear_all(self, cause: DisconnectCause) -> None:
        for call in list(self.calls.values()):
            self.command(Call.clear, call, cause)

    def called_party(self, pdu: Dialled) -> Party | None:
        """Whom a radio has dialled."""
        called = self.identity_named(pdu.called_party_sna, pdu.called_party_ssi, pdu.called_party_extension)
        return None if called is None else Party(called, pdu.external_subscriber_number or None)

    def identity_named(self, sna: int | None, ssi: int | None, extension: int | None) -> Identity | None:
        """A radio's three forms of address. A bare SSI is one of ours; None is an unknown short number."""
        if ssi is not None:
            return Identity((self.mni if extension is None else extension) << 24 | ssi)
        if sna is not None and (written := self.settings.short_numbers.get(sna)):
            return Identity.parse(written, self.mni)
        return None

    def is_restricted(self, radio: Radio, clir_control: int = ClirControl.DEFAULT) -> bool:
        """Whether a radio's identity is hidden: as it asks, unless a service overrules that."""
        for hook in self.hooks.restricts_identity:
            if (answer := hook(radio, clir_control)) is not None:
                return answer
        return clir_control == ClirControl.PRESENTATION_RESTRICTED

    def _is_unassigned(self, ssi: int) -> bool:
        directory = self.registry.directory
        return directory.subscribers.get(ssi) is None and directory.groups.get(ssi) is None
