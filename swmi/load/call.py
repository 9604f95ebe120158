"""One offered call: a script, and the radios that act it out.

A script is a Python generator, which costs far less than a task. It yields what it waits for: a pause
in seconds, or a party with the type of PDU that the party must get, which is then sent back in.
"""

from collections.abc import Callable, Generator
from struct import Struct
from typing import TYPE_CHECKING, Any

from swmi.codec.declaration import Pdu
from swmi.core.identity import MAX_SSI
from swmi.links.air_frames import pdu_frame, traffic_frame
from swmi.load import frames
from swmi.load.fleet import Group, Swmi
from swmi.load.site import Site
from swmi.pdu.cmce import DInfo, DRelease
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause

if TYPE_CHECKING:
    from swmi.load.run import Run

Script = Generator["float | tuple[Party, type[Pdu]]", Any, None]

_SPEECH = Struct(">d27x")  # when it was sent, padded to the 274 bits of a slot's two speech frames


class Failed(Exception):
    """The node did not do what it should. The text is the cause under which that is counted."""


class Shortage(Exception):
    """The generator has nothing free to make this call with."""


class Party:
    """A radio in a call."""

    __slots__ = ("address", "call", "heard", "home", "identifier", "inbox", "is_engaged", "site")

    def __init__(self, call: "Call", site: Site, address: int, home: Swmi | None = None) -> None:
        self.call = call
        self.site = site
        self.address = address
        self.home = home
        """Whose free radios it goes back to."""
        self.identifier = 0
        self.is_engaged = False
        """Whether the node may hold a call for it."""
        self.inbox: list[Pdu] = []
        self.heard = 0
        site.listeners[address] = self
        call.parties.append(self)

    @property
    def ssi(self) -> int:
        return self.address & MAX_SSI

    def extension_of(self, address: int) -> int | None:
        return None if address >> 24 == self.address >> 24 else address >> 24

    def is_named(self, other: "Party", ssi: int | None, extension: int | None) -> bool:
        """Whether two fields of a PDU that `other` got name this party."""
        network = other.site.network if extension is None else extension
        return ssi is not None and network << 24 | ssi == self.address

    def dial(self, called: int, kind: CommunicationType, priority: int = 0) -> None:
        self.is_engaged = True
        template = frames.set_up(kind, self.extension_of(called), priority)
        self.site.write(template.frame(self.address, called & MAX_SSI))

    def send(self, template: frames.Template) -> None:
        self.site.write(template.frame(self.address, self.identifier))

    def send_pdu(self, pdu: Pdu) -> None:
        self.site.write(pdu_frame(self.address, pdu.encode()))

    def speak(self) -> None:
        self.site.write(traffic_frame(self.address, self.identifier, _SPEECH.pack(self.call.run.clock())))

    def hear(self, payload: bytes) -> None:
        if len(payload) == _SPEECH.size:
            run = self.call.run
            self.heard += 1
            run.meter.record("speech", run.clock() - _SPEECH.unpack(payload)[0])

    def receive(self, pdu: Pdu, identifier: int) -> None:
        call, kind = self.call, type(pdu)
        if identifier != self.identifier and identifier:
            if self.identifier:
                return call.finish("wrong_call_identifier")
            self.identifier, self.is_engaged = identifier, True
        if kind is DRelease:
            self.identifier, self.is_engaged = 0, False
        elif type(pdu) is DInfo:
            self.identifier = pdu.new_call_identifier or identifier
        if kind is call.wanted and self is call.waiter:
            call.resume(pdu)
        elif isinstance(pdu, DRelease) and not call.is_clearing:
            call.finish(frames.name_of(DisconnectCause, pdu.disconnect_cause))
        elif call.refusal_in is not None and (cause := call.refusal_in(pdu)):
            call.finish(cause)
        else:
            self.inbox.append(pdu)


class Audience(Party):
    """A group address, as one site hears it."""

    __slots__ = ()


class Call:
    script: Script

    def __init__(self, run: "Run", kind: str, due: float) -> None:
        self.run = run
        self.kind = kind
        self.due = due
        self.parties: list[Party] = []
        self.group: Group | None = None
        self.is_clearing = False
        """While it is not, a D-RELEASE that nobody waits for fails the call."""
        self.waits_since: float | None = None
        self.patient_until = 0.0
        """No wait times out before then."""
        self.refusal_in: Callable[[Pdu], str | None] | None = None
        """Finds the cause of a failure in any other PDU that nobody waits for."""
        self.waiter: Party | None = None
        self.wanted: type[Pdu] | None = None

    def radio(self, swmi: Swmi) -> Party:
        """Borrows a free radio, at random."""
        if not (free := swmi.free):
            raise Shortage("no_free_radio")
        place = int(self.run.choices.random() * len(free))
        radio, free[place] = free[place], free[-1]
        free.pop()
        return Party(self, swmi.site_of(radio), radio, swmi)

    def idle_group(self) -> Group:
        if not (idle := self.run.fleet.idle_groups):
            raise Shortage("no_idle_group")
        place = int(self.run.choices.random() * len(idle))
        self.group, idle[place] = idle[place], idle[-1]
        idle.pop()
        return self.group

    def resume(self, pdu: Pdu | None = None) -> None:
        """Runs the script until it has to wait."""
        run = self.run
        try:
            while True:
                step = self.script.send(pdu)
                if not isinstance(step, tuple):
                    self.waiter = pdu = None
                    if step > 0 and not run.is_closing:
                        return run.pause(self, step)
                    continue
                party, wanted = step
                for pdu in party.inbox:
                    if type(pdu) is wanted:
                        party.inbox.remove(pdu)
                        break
                else:
                    self.waiter, self.wanted = party, wanted
                    if self.waits_since != run.round:
                        run.expect(self)
                    return None
        except StopIteration:
            self.finish(None)
        except Failed as failure:
            self.finish(str(failure))

    def finish(self, failure: str | None) -> None:
        self.run.ended(self, failure, self.withdraw())

    def withdraw(self) -> bool:
        """Stops listening, and hangs up whatever is still up. False if there was such a thing."""
        self.script.close()
        self.waiter, is_tidy = None, True
        for party in self.parties:
            del party.site.listeners[party.address]
            if party.is_engaged:
                is_tidy = False
                if not isinstance(party, Audience):
                    party.send(frames.DISCONNECT)
        return is_tidy

    def give_back(self) -> None:
        for party in self.parties:
            if party.home is not None:
                party.home.free.append(party.address)
        self.parties.clear()
        if self.group is not None:
            self.run.fleet.idle_groups.append(self.group)
