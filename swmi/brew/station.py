"""One station, for as long as its link lasts. It knows no socket: messages come and go as octets."""

from dataclasses import dataclass, field
from random import Random
from typing import TYPE_CHECKING, Protocol
from uuid import UUID

from swmi.brew import messages
from swmi.brew.aliases import STAND_IN
from swmi.brew.bearer import Bearer, is_carried
from swmi.brew.circuit import Circuit
from swmi.brew.events import BrewMessage, BrewMessageRefused
from swmi.brew.members import MembersElsewhere
from swmi.brew.messages import SPEECH_OCTETS, CallBlock, CallMessage, Malformed, Message
from swmi.brew.roster import Roster
from swmi.brew.settings import StationSettings
from swmi.brew.talkgroup import Talkgroup
from swmi.brew.texts import Texts
from swmi.calls.call import Call
from swmi.calls.radio_leg import RadioLeg
from swmi.calls.states import LegState
from swmi.calls.values import Attempt, Party
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.form import Form
from swmi.core.identity import Identity
from swmi.mm.model import Outlet, Radio, Site
from swmi.vocabulary.calls import SPEECH, DisconnectCause

if TYPE_CHECKING:
    from swmi.brew.access import Brew

ACCESS = "brew"
MAX_CALLS = 256
_SIMPLEX_TIME_OUT = 7  # as stations send it


class Link(Protocol):
    @property
    def remote(self) -> str: ...

    def send(self, message: bytes) -> None: ...

    def fail(self, reason: str) -> None: ...


@dataclass
class Account:
    """A configured station, with what outlives its links."""

    settings: StationSettings
    location_area: int
    station: "Station | None" = None
    groups_elsewhere: dict[int, None] = field(default_factory=dict)
    """The GSSIs that it has been told to have members elsewhere."""
    stranded: list[tuple[bytes, Identity]] = field(default_factory=list)
    """The individual calls that were up when its link ended. They keep their radios busy until released."""
    departed: set[int] = field(default_factory=set)
    """The radios that it still claimed then, though they had gone elsewhere."""


class Station:
    """It is its site's link. All its methods run in call control's task."""

    def __init__(self, brew: "Brew", account: Account, link: Link, number: int) -> None:
        self.brew = brew
        self.account = account
        self.link = link
        self.remote = link.remote
        self.control = brew.control
        self.aliases = brew.aliases
        self.site = Site(number, account.location_area, None, self, ACCESS)
        self.roster = Roster(self)
        self.members = MembersElsewhere(self)
        self.texts = Texts(self)
        self.bearers: dict[Bearer, None] = {}
        self.circuits: dict[bytes, Circuit] = {}
        self.talkgroups: dict[Identity, Talkgroup] = {}
        self.turns: dict[bytes, Talkgroup] = {}
        """By the UUID that the station last used in each."""
        self._touched: dict[Bearer, None] = {}
        self._itself = Identity.of(self.control.mni, STAND_IN)
        # A UUID need not be secret, only new. Drawn like this, a run in virtual time repeats exactly.
        self._random = Random(f"{self.control.mni} {number} {brew.clock()}")

    def open(self) -> None:
        self.control.registry.add_site(self.site)
        while self.account.stranded:
            uuid, radio = self.account.stranded.pop()
            self.send(messages.CallRelease(uuid, DisconnectCause.SWMI_REQUESTED), radio)
        self.members.tell_all(is_new_link=True)

    def close(self, reason: str) -> None:
        self.account.stranded += [(uuid, circuit.address) for uuid, circuit in self.circuits.items()]
        self.account.departed = self.roster.departed()
        for bearer in list(self.bearers):
            bearer.close()
        self.control.registry.remove_site(self.site, reason)

    # From the station

    def receive(self, octets: bytes) -> None:
        if self.account.station is not self:
            return
        try:
            message = messages.decode(octets)
        except Malformed as error:
            self._note(True, octets, None, self._itself, None)
            return self.refuse(str(error))
        bearer = None
        if isinstance(message, CallMessage):
            bearer = self.circuits.get(message.uuid) or self.turns.get(message.uuid)
        identifier = None if bearer is None else bearer.call_identifier
        self._note(True, octets, message, self._concerned(message, bearer), identifier)
        match message:
            case messages.Voice():
                if bearer is not None and message.speech:
                    bearer.speak(message.speech)
            case messages.Register() | messages.Reregister():
                self.roster.register(message.issi)
            case messages.Deregister():
                self.roster.deregister(message.issi)
            case messages.Affiliate():
                self.roster.affiliate(message.issi, message.groups)
            case messages.Deaffiliate():
                self.roster.deaffiliate(message.issi, message.groups)
            case messages.ShortTransfer():
                self.texts.announce(message)
            case messages.SdsTransfer():
                self.texts.receive(message)
            case messages.SdsReport():
                self.texts.reported(message)
            case CallMessage() if isinstance(bearer, Circuit):
                bearer.receive(message)
            case messages.GroupTx():
                self._transmit(message)
            case messages.GroupIdle() | messages.CallRelease() if isinstance(bearer, Talkgroup):
                bearer.idle()
            case messages.SetupRequest():
                if (cause := self._set_up(message.uuid, message.block)) is not None:
                    self.send(messages.SetupReject(message.uuid, cause), self._concerned(message, None))

    def refuse(self, reason: str) -> None:
        self.control.events.publish(BrewMessageRefused(self.site, reason))

    def _transmit(self, message: messages.GroupTx) -> None:
        radio = self.roster.radio(message.source)
        talkgroup = self.talkgroups.get(self.aliases.identity(message.destination))
        if talkgroup is not None or self._has_room():
            (talkgroup or Talkgroup(self, message.destination)).transmit(message, radio)

    def _set_up(self, uuid: bytes, block: CallBlock) -> DisconnectCause | None:
        control = self.control
        if (radio := self.roster.radio(block.source)) is None:
            return DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE
        if block.circuit_mode or block.speech_service:
            return DisconnectCause.SERVICE_NOT_AVAILABLE
        if not self._has_room():
            return DisconnectCause.CONGESTION
        if not self.make_free(radio):
            return DisconnectCause.CONCURRENT_SET_UP_NOT_SUPPORTED
        is_bare_number = bool(block.number) and not block.destination
        called = self.brew.gateway if is_bare_number else self.aliases.identity(block.destination)
        calling = Party(radio.identity, None, control.is_restricted(radio))
        dialled = Attempt(
            calling,
            Party(called, block.number or None),
            SPEECH,
            bool(block.hook),
            bool(block.duplex),
            priority=block.priority,
        )
        leg = control.controller.at_stake = RadioLeg(Call(control, dialled), radio, calling)
        Circuit(self, leg, uuid, block).touch()
        control.router.set_up(leg)
        return None

    def make_free(self, radio: Radio, for_bearer: Bearer | None = None) -> bool:
        """The station has let the radio begin something new, so it is no longer in whatever it was."""
        for bearer in [bearer for bearer in self.bearers if bearer is not for_bearer]:
            if any(leg.radio is radio for leg in bearer.legs):
                bearer.forget(radio)
        if (leg := self.control.radio_legs.get(radio.identity)) is not None:
            self.control.controller.at_stake = leg
            if leg.is_connected and not leg.call.is_individual:
                leg.step_out()
            elif leg.setup is not None and leg.state is not LegState.ACTIVE:
                leg.dismiss(DisconnectCause.CALLED_PARTY_BUSY)
            else:
                leg.dismiss(DisconnectCause.USER_REQUESTED)
        return self.site.radios.get(radio.identity) is radio and radio.identity not in self.control.radio_legs

    def _has_room(self) -> bool:
        if len(self.bearers) >= MAX_CALLS:
            self.refuse(f"it has {MAX_CALLS} calls already")
        return len(self.bearers) < MAX_CALLS

    # From the call model

    def offer(self, leg: RadioLeg, attempt: Attempt, calling: Party) -> None:
        if not is_carried(service := attempt.basic_service):
            cause = DisconnectCause.SERVICE_NOT_AVAILABLE
            if service.is_encrypted:
                cause = DisconnectCause.CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION
            return self.control.command(RadioLeg.dismiss, leg, cause)
        for earlier in [each for each in self.circuits.values() if each.address == leg.radio.identity]:
            earlier.signal()
            earlier.play_out.hurry()  # its release, without which the radio is busy
            earlier.touch()
        block = CallBlock(
            self.aliases.shown(calling),
            leg.radio.identity.ssi,
            "" if calling.restricted else calling.number or "",
            attempt.priority,
            duplex=attempt.duplex,
            hook=attempt.hook,
            time_out=0 if attempt.duplex else _SIMPLEX_TIME_OUT,
        )
        circuit = Circuit(self, leg, self.new_uuid(), block)
        circuit.send(messages.SetupRequest(circuit.uuid, block))

    def has_member(self, group: Identity) -> bool:
        return (present := self.control.registry.groups.get(group)) is not None and self.site in present.sites

    def bearer_of(self, radio: Identity) -> Bearer | None:
        """Through which the radio has its leg."""
        leg = self.control.radio_legs.get(radio)
        return next((bearer for bearer in self.bearers if leg in bearer.legs), None)

    def touch(self, address: Identity | None = None) -> Talkgroup | None:
        """Has the bearers reviewed that a signal to this address may concern; without one, all."""
        talkgroup = None if address is None else self._talkgroup(address)
        for bearer in self.bearers:
            if address is None or bearer.legs or bearer is talkgroup:
                self.review_soon(bearer)
        return talkgroup

    def _talkgroup(self, address: Identity) -> Talkgroup | None:
        if address not in self.talkgroups and address in self.control.group_legs and self.has_member(address):
            return Talkgroup(self, self.aliases.ssi(address) or 0)
        return self.talkgroups.get(address)

    def review_soon(self, bearer: Bearer) -> None:
        if bearer not in self._touched:
            self._touched[bearer] = None
            self.control.controller.post(self._review, bearer)

    def _review(self, bearer: Bearer) -> None:
        del self._touched[bearer]
        bearer.review()

    def outlet(self, address: Identity, call_identifier: int) -> Outlet:
        return lambda payload: self._play(address, call_identifier, payload)

    def _play(self, address: Identity, call_identifier: int, payload: bytes) -> None:
        if len(payload) != SPEECH_OCTETS:
            self.brew.unfit_frames += 1
            return
        talkgroup = self._talkgroup(address)
        for bearer in self.bearers:
            if bearer.legs or bearer is talkgroup:
                bearer.play(address, call_identifier, payload)

    def send_pdu(self, address: Identity, pdu: Pdu, bits: Bits) -> None:
        """An answer to a radio that has come here from the air link meanwhile. Brew carries no PDU."""

    def send_form(self, address: Identity, form: Form, call_identifier: int, second: int = 0) -> None:
        """The same."""

    # To the station

    def new_uuid(self) -> bytes:
        return UUID(int=self._random.getrandbits(128), version=4).bytes

    def send(self, message: Message, address: Identity | None = None, identifier: int | None = None) -> None:
        self.link.send(octets := message.encode())
        self._note(False, octets, message, address or self._itself, identifier)

    def _concerned(self, message: Message | None, bearer: Bearer | None) -> Identity:
        ssi: int | None = None
        match message:
            case messages.GroupTx():
                return self.aliases.identity(message.destination)
            case _ if bearer is not None:
                return bearer.address
            case messages.SubscriberMessage():
                ssi = message.issi
            case messages.SetupRequest():
                ssi = message.block.source
            case messages.ShortTransfer():
                ssi = message.source
            case CallMessage():
                ssi = self.texts.sender(message.uuid)
        return self._itself if ssi is None else Identity.of(self.control.mni, ssi)

    def _note(
        self, is_uplink: bool, octets: bytes, message: Message | None, address: Identity, call: int | None
    ) -> None:
        (self.brew.received if is_uplink else self.brew.sent)[type(message)] += 1
        if self.control.events.wanted(BrewMessage):
            self.control.events.publish(BrewMessage(self.site, is_uplink, address, octets, message, call))
