"""The node's end of the air link: each connection is one site."""

import asyncio
import hmac
import logging
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

from swmi.calls.control import CallControl
from swmi.cmce.uplink import Uplink
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.codec.form import Form
from swmi.core.events import Event
from swmi.core.identity import Identity
from swmi.core.runtime import Runtime
from swmi.links import open_files
from swmi.links.air_frames import (
    PDU_OFFSET,
    SILENCE_SECONDS,
    AirFrames,
    BrokenFrame,
    Kind,
    PduFrame,
    Traffic,
    frame,
    head,
    hello_frame,
    pdu_frame,
)
from swmi.links.air_settings import AirSettings
from swmi.links.paced import MAX_INBOX_DEPTH, PacedLink
from swmi.links.sockets import Listener, Sockets
from swmi.mm.model import Outlet, Site
from swmi.pdu.air import UPLINK
from swmi.pdu.cmce import DRelease, USetup
from swmi.pdu.cmce_values import CallPriority, DisconnectCause

HELLO_SECONDS = 10
SHEDDING_SECONDS = 0.25
"""A set-up that has waited this long to be read finds the node overloaded."""
SHEDDING_SECONDS_IN_OVERLOAD = 0.05
"""The same within a second of shedding. A burst may queue; a lasting queue would only delay every call."""
THROTTLED_SECONDS = 10
"""A site that is over its rate for this many seconds running is not sending a burst."""
_CONGESTION = Form(DRelease(disconnect_cause=DisconnectCause.CONGESTION))
_EMERGENCY = CallPriority.EMERGENCY
_MAX_LOCATION_AREA = (1 << 14) - 1
_number, _read_uplink = int.from_bytes, UPLINK.read


@dataclass(slots=True)
class AirPdu(Event):
    """A PDU has crossed the air link. Published only if wanted."""

    site: Site
    is_uplink: bool
    address: Identity
    bits: Bits
    pdu: Pdu | None
    """None if it could not be decoded."""


@dataclass(slots=True)
class AirPduUnreadable(Event):
    """A radio's PDU could not be decoded."""

    LEVEL = logging.WARNING
    site: Site
    radio: Identity
    error: str


@dataclass(slots=True)
class SiteRefused(Event):
    """A connection ended before it became a site."""

    LEVEL = logging.WARNING
    remote: str
    reason: str


@dataclass(slots=True)
class SiteThrottled(Event):
    """A site sends more than `air.max_pdus_per_second`, and the rest waits."""

    LEVEL = logging.WARNING
    site: Site
    max_pdus_per_second: int


@dataclass(slots=True)
class Overloaded(Event):
    """New calls are being refused, so that running ones go on. Told once a second at most."""

    LEVEL = logging.WARNING
    calls_shed: int
    """Since the node started."""


class AirLinks:
    """The listener, and what all its links share."""

    def __init__(self, runtime: Runtime, settings: AirSettings, control: CallControl, uplink: Uplink) -> None:
        self.runtime = runtime
        self.settings = settings
        self.control = control
        self.uplink = uplink
        self.links: dict[AirLink, None] = {}
        self.site_numbers = count(1)
        self.address = settings.listen
        self.tap: Callable[[tuple[float, Site, bool, bytes, type[Pdu], int | None]], None] | None = None
        """Is shown each PDU of a call: the time, its site, whether it goes up, its frame, kind and call."""
        self.is_congested: Callable[[int, int], bool] = lambda network, ssi: False
        """Whether a call to that identity would be refused further on. Refusing it here costs far less."""
        self.call_number: Callable[[int | None], int | None] = lambda identifier: None
        # Plain counts that a scrape reads: an event for each frame would cost more than decoding it.
        self.received: defaultdict[type[Pdu], int] = defaultdict(int)
        self.sent: defaultdict[type[Pdu], int] = defaultdict(int)
        self.unreadable = 0
        self.traffic_received = 0
        self.traffic_sent = 0
        self.calls_shed = 0
        self.overloaded_until = -math.inf
        self._overload_told_at = -math.inf
        self._listener: Listener | None = None

    async def start(self, sockets: Sockets) -> None:
        self._listener = await sockets.listen(self.settings.listen, lambda: AirLink(self))
        self.address = self._listener.address

    def stop(self) -> None:
        if self._listener is not None:
            self._listener.close()
        for link in list(self.links):
            link.fail("the node is stopping")

    def refusal(self, newest: asyncio.BaseTransport) -> str | None:
        """Why the newest connection is one too many. Out of descriptors, we could not even say so."""
        if len(self.links) > self.settings.max_sites:
            return f"this node takes {self.settings.max_sites} sites; raise air.max_sites"
        if len(self.links) > open_files.file_limit() - open_files.SPARE_FILES:
            return open_files.advice()
        return open_files.shortage(newest, open_files.LEFT_BY_SITES)

    def admits(self, token: object) -> bool:
        given = token.encode() if isinstance(token, str) else b""
        matches = [
            hmac.compare_digest(given, known.get_secret_value().encode()) for known in self.settings.tokens
        ]
        return not matches or any(matches)

    def note_shed(self, now: float, is_own_overload: bool) -> None:
        self.calls_shed += 1
        if is_own_overload:
            self.overloaded_until = now + 1
        if now >= self._overload_told_at + 1:
            self._overload_told_at = now
            self.runtime.events.publish(Overloaded(self.calls_shed))


class AirLink(PacedLink, AirFrames):
    site: Site

    def __init__(self, owner: AirLinks) -> None:
        super().__init__(owner.control.controller)
        self._tap = owner.tap
        self._owner = owner
        self._events = owner.runtime.events
        self._is_wanted = self._events.wanted
        self._now = self.loop.time
        self._controller = owner.control.controller
        self._post = owner.control.controller.post
        self._uplink = owner.uplink
        self._inbox = owner.control.controller.inbox
        self._second_ends = 0.0
        self._allowance = 0
        self._seconds_over = 0
        self._is_behind = False
        self._watch: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._remote = self.remote
        self._owner.links[self] = None
        self._watch = self.loop.call_later(HELLO_SECONDS, self._check_silence)
        if (refusal := self._owner.refusal(transport)) is not None:
            self.fail(refusal)

    def parse(self, data: bytes) -> int:
        now, limit = self.loop.time(), self._owner.settings.max_pdus_per_second
        if now >= self._second_ends:
            self._begin_second(now, limit)
        patience = SHEDDING_SECONDS
        if now < self._owner.overloaded_until:
            patience = SHEDDING_SECONDS_IN_OVERLOAD
            self.time_next_read()
        self._is_behind = self.lateness > patience or len(self._inbox) > MAX_INBOX_DEPTH // 2
        taken = super().parse(data)
        if self._allowance < 0 and self.is_greeted:
            self.rest(until=self._second_ends)
            self._events.publish(SiteThrottled(self.site, limit))
        return taken

    def _begin_second(self, now: float, limit: int) -> None:
        """What the last second has overdrawn comes off this one."""
        is_still_over = self._allowance < 0 and now < self._second_ends + 1
        self._seconds_over = self._seconds_over + 1 if is_still_over else 0
        self._allowance = max(0, self._allowance + limit) if is_still_over else limit
        self._second_ends = now + 1
        if self._seconds_over >= THROTTLED_SECONDS:
            self.fail(
                f"this site has sent over {limit} frames a second for {THROTTLED_SECONDS} s; "
                "send less, use more sites, or raise air.max_pdus_per_second"
            )

    def closed(self) -> None:
        del self._owner.links[self]
        if self._watch is not None:
            self._watch.cancel()
        if self.is_greeted:
            self._post(self._owner.control.registry.remove_site, self.site, self.reason)
        else:
            self._events.publish(SiteRefused(self._remote, self.reason))

    def _check_silence(self) -> None:
        left = self.heard_at + SILENCE_SECONDS - self.loop.time()
        if not self.is_greeted:
            self.fail(f"no HELLO within {HELLO_SECONDS} s")
        elif left < 0.01:
            self.fail(f"silent for {SILENCE_SECONDS} s")
        else:
            self._watch = self.loop.call_later(left, self._check_silence)

    # From the site

    def hello_received(self, keys: dict[str, Any]) -> None:
        owner, runtime = self._owner, self._owner.runtime
        if not owner.admits(keys.get("token")):
            raise BrokenFrame('HELLO needs a "token" that this node knows')
        location_area, channels = keys.get("location_area"), keys.get("channels")
        if type(location_area) is not int or not 0 <= location_area <= _MAX_LOCATION_AREA:
            raise BrokenFrame(f'HELLO needs a "location_area" from 0 to {_MAX_LOCATION_AREA}')
        if channels is None:
            channels = owner.settings.channels
        elif type(channels) is not int or channels < 0:
            raise BrokenFrame('"channels" in HELLO must be a whole number, 0 or more')
        self.site = Site(next(owner.site_numbers), location_area, channels, self)
        self.write(hello_frame(name=runtime.name, mcc=runtime.mni.mcc, mnc=runtime.mni.mnc))
        self._post(owner.control.registry.add_site, self.site)

    def pdu_run_received(self, frames: list[PduFrame]) -> None:
        self._allowance -= len(frames)
        self._controller.post_each(self._take_late if self._is_behind else self._take, frames)

    def _take(self, address: int, length: int, octets: bytes, is_late: bool = False) -> None:
        """It is recorded only now, so that a ladder shows each PDU next to its consequences."""
        owner, value = self._owner, _number(octets[PDU_OFFSET:]) >> (-length & 7)
        try:
            pdu = _read_uplink(value, length)
        except DecodeError as error:
            return self._unreadable(Identity(address), Bits(value, length), error)
        kind = type(pdu)
        owner.received[kind] += 1
        if self._tap and (
            (identifier := getattr(pdu, "call_identifier", None)) is not None or kind is USetup
        ):
            self._tap((self._now(), self.site, True, octets, kind, owner.call_number(identifier)))
        if self._is_wanted(AirPdu):
            self._events.publish(AirPdu(self.site, True, Identity(address), Bits(value, length), pdu))
        if type(pdu) is USetup and (is_late or pdu.called_party_extension) and self._sheds(pdu, is_late):
            self.send_form(Identity(address), _CONGESTION, 0)
        else:
            self._uplink.receive(self.site, address, pdu)

    def _sheds(self, pdu: USetup, is_late: bool) -> bool:
        if pdu.call_priority == _EMERGENCY:
            return False
        if is_late or self._owner.is_congested(pdu.called_party_extension or 0, pdu.called_party_ssi or 0):
            self._owner.note_shed(self._now(), is_late)
            return True
        return False

    def _take_late(self, address: int, length: int, octets: bytes) -> None:
        self._take(address, length, octets, True)

    def traffic_run_received(self, frames: list[Traffic]) -> None:
        self._allowance -= len(frames)
        self._owner.traffic_received += len(frames)
        if self._inbox:
            self._post(self._uplink.traffic, self.site, frames)
        else:  # it overtakes nothing
            self._uplink.traffic(self.site, frames)

    def keepalive_received(self) -> None:
        self._allowance -= 1
        self.write(frame(Kind.KEEPALIVE))

    def _unreadable(self, address: Identity, bits: Bits, error: DecodeError) -> None:
        self._owner.unreadable += 1
        self._events.publish(AirPduUnreadable(self.site, address, str(error)))
        self._events.publish(AirPdu(self.site, True, address, bits, None))
        if isinstance(error, UnknownPdu):
            self._uplink.unknown(self.site, address, error)

    # To the site

    def send_pdu(self, address: Identity, pdu: Pdu, bits: Bits) -> None:
        if self.transport is not None:
            self._owner.sent[type(pdu)] += 1
            self.write(octets := pdu_frame(address, bits))
            if self._tap and (identifier := getattr(pdu, "call_identifier", None)) is not None:
                self._tap(
                    (self._now(), self.site, False, octets, type(pdu), self._owner.call_number(identifier))
                )
            if self._is_wanted(AirPdu):
                self._events.publish(AirPdu(self.site, False, address, bits, pdu))

    def send_form(self, address: Identity, form: Form, call_identifier: int, second: int = 0) -> None:
        if self.transport is None:
            return
        owner, size = self._owner, form.octets
        owner.sent[form.kind] += 1
        filled = form.padded | call_identifier << form.shift | second << form.second_shift
        octets = head(size + 9, 2, address << 16 | form.length) + filled.to_bytes(size)
        if not self._unsent:  # as `write` does, without a call for each frame
            self._defer(self._flush)
        self._unsent.append(octets)
        if self._tap:
            self._tap((self._now(), self.site, False, octets, form.kind, owner.call_number(call_identifier)))
        if self._is_wanted(AirPdu):
            pdu = form.filled(call_identifier, second)
            self._events.publish(AirPdu(self.site, False, address, pdu.encode(), pdu))

    def outlet(self, address: Identity, call_identifier: int) -> Outlet:
        owner, header = self._owner, address << 16 | call_identifier

        def send(payload: bytes) -> None:
            owner.traffic_sent += 1
            if not self._unsent:  # as `write` does, without a call for each frame
                self._defer(self._flush)
            self._unsent.append(head(len(payload) + 9, 3, header) + payload)

        return send
