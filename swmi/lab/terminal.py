"""The lower half of a simulated radio: PDUs in and out, and waiting for them."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab.errors import LabError, LinkLost, NoAnswer
from swmi.lab.facilities import Facility
from swmi.links.air_frames import MAX_TRAFFIC_BYTES, pdu_frame, traffic_frame
from swmi.pdu.cmce import UFacility
from swmi.pdu.cmce_values import FacilityRouteing

if TYPE_CHECKING:
    from swmi.lab.site import Site

P = TypeVar("P", bound=Pdu)
T = TypeVar("T")
Who = int | str
"""An SSI of the site's network, a full identity such as `"901-2-1001"`, or a radio's `identity`."""

PATIENCE = 10.0
"""Seconds that a radio waits for the network, unless told otherwise."""
REMEMBERED = 1000
"""How many PDUs, messages or speech frames are kept for a reader that does not come."""


class Terminal:
    def __init__(self, site: "Site", identity: Who) -> None:
        self.site = site
        self.identity = self.resolve(identity)
        self.received: deque[Pdu] = deque(maxlen=REMEMBERED)
        """The PDUs that `expect` has not yet taken or passed over."""
        self.observers: list[Callable[[Identity, Pdu], None]] = []
        """Each is called with the address and PDU of whatever arrives, after the radio has acted on it."""
        self.facilities: deque[Facility] = deque(maxlen=REMEMBERED)
        """The SS PDUs that `facility` has not yet taken."""
        self.facility_observers: list[Callable[[Facility], None]] = []
        """Each is called with every SS PDU, after the radio has acted on the PDU that carried it."""
        self.speech_observers: list[Callable[[bytes], None]] = []
        self.coverage_observers: list[Callable[[], None]] = []
        """Each is called when the link of its site ends."""
        self._waiters: list[asyncio.Future[None]] = []

    def __repr__(self) -> str:
        return f"radio {self.identity}"

    def resolve(self, who: Who) -> Identity:
        return Identity.parse(who, self.site.network)

    def extension(self, identity: Identity) -> int | None:
        """The address extension that names an identity's network; None for that of the site."""
        return None if identity.mni == self.site.network else identity.mni

    def send(self, pdu: Pdu | Bits) -> None:
        """Sends any PDU, or any bits, as they are."""
        self._require_coverage()
        self.site.write(pdu_frame(self.identity, pdu if isinstance(pdu, Bits) else pdu.encode()))

    def send_traffic(self, call_identifier: int, payload: bytes) -> None:
        if len(payload) > MAX_TRAFFIC_BYTES:
            raise LabError(f"a frame holds {MAX_TRAFFIC_BYTES} bytes, not {len(payload)}")
        self._require_coverage()
        self.site.write(traffic_frame(self.identity, call_identifier, payload))

    def send_facility(
        self, *pdus: Pdu, routeing: int = FacilityRouteing.THIS_SWMI, mni: int | None = None
    ) -> None:
        """Sends SS PDUs outside any call, in U-FACILITY."""
        self.send(UFacility(routeing=routeing, mni=mni, ss_pdus=tuple(pdu.encode() for pdu in pdus)))

    async def facility(self, *kinds: type[P], within: float | None = PATIENCE, **fields: object) -> P:
        """Takes the oldest SS PDU of one of these kinds that has these fields. Others stay."""
        what = " or ".join(kind.NAME for kind in kinds)
        return await self.until(lambda: self.take_facility(*kinds, **fields), what, within)

    def take_facility(self, *kinds: type[P], **fields: object) -> P | None:
        """`facility`, without waiting."""
        for facility in self.facilities:
            pdu: Pdu = facility.pdu
            if isinstance(pdu, kinds) and all(getattr(pdu, key, None) == fields[key] for key in fields):
                self.facilities.remove(facility)
                return pdu
        return None

    async def expect(self, kind: type[P], within: float = PATIENCE, **fields: object) -> P:
        """Takes the next PDU of this kind that has these fields, and passes over those before it."""

        def find() -> P | None:
            for position, pdu in enumerate(self.received):
                if isinstance(pdu, kind) and all(getattr(pdu, key) == value for key, value in fields.items()):
                    for _ in range(position + 1):
                        self.received.popleft()
                    return pdu
            return None

        return await self.until(find, f"{kind.NAME} {fields or ''}".strip(), within)

    async def ask(self, request: Pdu, answers: Callable[[Pdu], T | None], within: float = PATIENCE) -> T:
        """Sends `request`; returns what `answers` makes of the first later PDU that it recognizes."""
        found: list[T] = []

        def observe(address: Identity, pdu: Pdu) -> None:
            if (answer := answers(pdu)) is not None:
                found.append(answer)

        self.send(request)
        self.observers.append(observe)
        try:
            return await self.until(lambda: found[0] if found else None, f"answer to {request.NAME}", within)
        finally:
            self.observers.remove(observe)

    async def until(self, result: Callable[[], T | None], what: str, within: float | None = PATIENCE) -> T:
        """Asks `result` after each arrival, until it gives something other than None."""
        try:
            async with asyncio.timeout(within):
                while (value := result()) is None:
                    self._require_coverage()
                    self._waiters.append(waiter := self.site.loop.create_future())
                    await waiter
                return value
        except TimeoutError:
            latest = ", ".join(pdu.NAME for pdu in list(self.received)[-5:]) or "nothing"
            raise NoAnswer(f"{self} got no {what} within {within:g} s; it last got {latest}") from None

    def wake(self) -> None:
        """Something has changed that a waiter may be waiting for."""
        waiters, self._waiters = self._waiters, []
        for waiter in waiters:
            if not waiter.done():
                waiter.set_result(None)

    def _require_coverage(self) -> None:
        if not self.site.is_connected:
            raise LinkLost(f"{self} has no coverage: {self.site.reason}")
