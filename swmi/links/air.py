"""The node's end of the air link: each connection is one site."""

import asyncio
import logging
from collections import Counter
from dataclasses import dataclass
from itertools import count
from typing import Any

from pydantic import Field

from swmi.cmce.control import CallControl
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.events import Event
from swmi.core.identity import Identity
from swmi.core.runtime import Runtime
from swmi.core.settings import Address, HostPort, Section
from swmi.links.air_frames import (
    SILENCE_SECONDS,
    AirFrames,
    BrokenFrame,
    Kind,
    frame,
    hello_frame,
    pdu_frame,
    traffic_frame,
)
from swmi.links.framed import Tap
from swmi.links.sockets import Listener, Sockets
from swmi.mm.model import Site
from swmi.pdu.air import decode_uplink

HELLO_SECONDS = 10
_MAX_LOCATION_AREA = (1 << 14) - 1


class AirSettings(Section):
    listen: HostPort = Address("127.0.0.1", 7100)
    """Where sites connect."""
    channels: int | None = Field(default=None, ge=0)
    """Traffic channels of a site whose HELLO names none. Without the key there is no limit."""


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


class AirLinks:
    """The listener, and what all its links share."""

    def __init__(self, runtime: Runtime, settings: AirSettings, control: CallControl) -> None:
        self.runtime = runtime
        self.settings = settings
        self.control = control
        self.links: dict[AirLink, None] = {}
        self.site_numbers = count(1)
        self.address = settings.listen
        self.tap: Tap | None = None
        # Plain counts that a scrape reads: an event for each frame would cost more than decoding it.
        self.received: Counter[type[Pdu]] = Counter()
        self.sent: Counter[type[Pdu]] = Counter()
        self.unreadable = 0
        self.traffic_received = 0
        self.traffic_sent = 0
        self._listener: Listener | None = None

    async def start(self, sockets: Sockets) -> None:
        self._listener = await sockets.listen(self.settings.listen, lambda: AirLink(self))
        self.address = self._listener.address

    def stop(self) -> None:
        if self._listener is not None:
            self._listener.close()
        for link in list(self.links):
            link.fail("the node is stopping")


class AirLink(AirFrames):
    site: Site

    def __init__(self, owner: AirLinks) -> None:
        super().__init__()
        self.tap = owner.tap
        self._owner = owner
        self._events = owner.runtime.events
        self._post = owner.control.controller.post
        self._uplink = owner.control.uplink
        self._heard_at = self.loop.time()
        self._watch: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._remote = self.remote
        self._owner.links[self] = None
        self._watch = self.loop.call_later(HELLO_SECONDS, self._check_silence)

    def data_received(self, data: bytes) -> None:
        self._heard_at = self.loop.time()
        super().data_received(data)

    def closed(self) -> None:
        del self._owner.links[self]
        if self._watch is not None:
            self._watch.cancel()
        if self.is_greeted:
            self._post(self._owner.control.registry.remove_site, self.site, self.reason)
        else:
            self._events.publish(SiteRefused(self._remote, self.reason))

    def _check_silence(self) -> None:
        left = self._heard_at + SILENCE_SECONDS - self.loop.time()
        if not self.is_greeted:
            self.fail(f"no HELLO within {HELLO_SECONDS} s")
        elif left < 0.01:
            self.fail(f"silent for {SILENCE_SECONDS} s")
        else:
            self._watch = self.loop.call_later(left, self._check_silence)

    # From the site

    def hello_received(self, keys: dict[str, Any]) -> None:
        owner, runtime = self._owner, self._owner.runtime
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

    def pdu_received(self, address: Identity, bits: Bits) -> None:
        try:
            pdu = decode_uplink(bits)
        except DecodeError as error:
            return self._unreadable(address, bits, error)
        self._owner.received[type(pdu)] += 1
        if self._events.wanted(AirPdu):
            # Through the inbox, so that a trace shows each PDU next to its consequences.
            self._post(self._events.publish, AirPdu(self.site, True, address, bits, pdu))
        self._post(self._uplink.receive, self.site, address, pdu)

    def traffic_received(self, address: Identity, call_identifier: int, payload: bytes) -> None:
        self._owner.traffic_received += 1
        self._post(self._uplink.traffic, self.site, address, call_identifier, payload)

    def keepalive_received(self) -> None:
        self.write(frame(Kind.KEEPALIVE))

    def _unreadable(self, address: Identity, bits: Bits, error: DecodeError) -> None:
        self._owner.unreadable += 1
        self._post(self._events.publish, AirPdu(self.site, True, address, bits, None))
        self._events.publish(AirPduUnreadable(self.site, address, str(error)))
        if isinstance(error, UnknownPdu):
            self._post(self._uplink.unknown, self.site, address, error)

    # To the site

    def send_pdu(self, address: Identity, pdu: Pdu, bits: Bits) -> None:
        if self.transport is not None:
            self._owner.sent[type(pdu)] += 1
            self.write(pdu_frame(address, bits))
            if self._events.wanted(AirPdu):
                self._events.publish(AirPdu(self.site, False, address, bits, pdu))

    def send_traffic(self, address: Identity, call_identifier: int, payload: bytes) -> None:
        self._owner.traffic_sent += 1
        self.write(traffic_frame(address, call_identifier, payload))
