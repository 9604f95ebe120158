"""A simulated base station: one air link, with any number of radios."""

import asyncio
from collections.abc import Iterable
from typing import Any, Self

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity, Mni
from swmi.core.settings import Address
from swmi.lab.errors import LinkLost
from swmi.lab.radio import Radio
from swmi.lab.terminal import Who
from swmi.links.air_frames import SILENCE_SECONDS, AirFrames, Kind, frame, hello_frame
from swmi.links.sockets import Sockets, Tcp
from swmi.pdu.air import decode_downlink

_CONNECT_SECONDS = 10


class Site(AirFrames):
    """Make one with `await Site.connect("127.0.0.1:7100")`, or with `site()` on a node of a `Network`."""

    network: Mni
    node_name: str

    def __init__(self, location_area: int) -> None:
        super().__init__()
        self.location_area = location_area
        self.listeners: dict[Identity, dict[Radio, None]] = {}
        """The radios that hear each address: their own, their groups', a call's temporary one."""
        self._greeting: asyncio.Future[None] = self.loop.create_future()
        self._keepalive: asyncio.TimerHandle | None = None

    @classmethod
    async def connect(
        cls,
        address: str | Address,
        location_area: int = 1,
        *,
        channels: int | None = None,
        token: str | None = None,
        sockets: Sockets | None = None,
    ) -> Self:
        """Raises LinkLost if no node answers there, or it turns the site away."""
        site, address = cls(location_area), Address.parse(address)
        optional = {
            key: value for key, value in (("channels", channels), ("token", token)) if value is not None
        }
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await (sockets or Tcp()).connect(address, site)
                site.write(hello_frame(location_area=location_area, **optional))
                await site._greeting
        except OSError as error:
            site.disconnect()
            raise LinkLost(f"no node answers at {address}; is it running?") from error
        if not site.is_connected:
            raise LinkLost(f"the link to {address} ended: {site.reason}")
        return site

    @property
    def is_connected(self) -> bool:
        return self.transport is not None

    async def radio(self, identity: Who, groups: Iterable[Who] = (), *, auto_answer: bool = False) -> Radio:
        """A new radio on this site, switched on and attached to `groups`."""
        radio = Radio(self, identity, auto_answer=auto_answer)
        await radio.switch_on(groups)
        return radio

    def disconnect(self) -> None:
        self.close("the site has disconnected")

    def tune(self, radio: Radio, address: Identity) -> None:
        self.listeners.setdefault(address, {})[radio] = None

    def untune(self, radio: Radio, address: Identity) -> None:
        if (radios := self.listeners.get(address)) is not None:
            radios.pop(radio, None)
            if not radios:
                del self.listeners[address]

    def hello_received(self, keys: dict[str, Any]) -> None:
        self.network, self.node_name = Mni.of(keys["mcc"], keys["mnc"]), keys["name"]
        self._greeted()
        self._keep_alive()

    def pdu_received(self, address: Identity, bits: Bits) -> None:
        if radios := self.listeners.get(address):
            try:
                pdu = decode_downlink(bits)
            except DecodeError as error:  # it costs only this PDU, but must not go unnoticed
                return self.loop.call_exception_handler({"message": f"{address} cannot read {bits}: {error}"})
            for radio in list(radios):
                radio.receive(address, pdu)

    def traffic_received(self, address: Identity, call_identifier: int, payload: bytes) -> None:
        for radio in list(self.listeners.get(address, ())):
            # A call with included groups has several addresses, and a radio listens to one.
            call = radio.current_call
            if call is None or call.address is None or address in (call.address, radio.identity):
                radio.receive_traffic(call_identifier, payload)

    def keepalive_received(self) -> None:
        pass

    def closed(self) -> None:
        self._greeted()
        if self._keepalive is not None:
            self._keepalive.cancel()
        for radio in {radio: None for radios in self.listeners.values() for radio in radios}:
            radio.lose_coverage()
            for observer in radio.coverage_observers:
                observer()

    def _greeted(self) -> None:
        if not self._greeting.done():
            self._greeting.set_result(None)

    def _keep_alive(self, is_due: bool = False) -> None:
        if is_due:
            self.write(frame(Kind.KEEPALIVE))
        self._keepalive = self.loop.call_later(SILENCE_SECONDS / 3, self._keep_alive, True)
