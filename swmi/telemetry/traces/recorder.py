"""Turns the events of any number of nodes into one sequence of records."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from swmi.core.identity import Mni
from swmi.core.runtime import Runtime
from swmi.isi.events import IsiMessage
from swmi.isi.pss1.message import GLOBAL_REFERENCE
from swmi.links.air import AirPdu
from swmi.telemetry.traces.records import AirRecord, Echoes, End, IsiRecord, Record


class Recorder:
    """Gives each record to `keep`, such as a list's `append`. In virtual time, pass the loop's clock."""

    def __init__(self, keep: Callable[[Record], object], clock: Callable[[], float] = time.time) -> None:
        self._keep = keep
        self._clock = clock
        self._names: dict[Mni | None, str] = {}
        self._attached: dict[Mni, None] = {}
        self._echoes = Echoes()
        self._subscriptions = ExitStack()

    def name(self, mni: Mni, name: str) -> None:
        """Names a SwMI that is not attached, such as a scripted one."""
        self._names[mni] = name

    def attach(self, runtime: Runtime) -> None:
        self.name(runtime.mni, runtime.name)
        self._attached[runtime.mni] = None
        node = End(runtime.mni, runtime.name)

        def on_air(event: AirPdu) -> None:
            area = event.site.location_area
            self._keep(AirRecord(self._clock(), node, area, event.is_uplink, event.address, event.bits))

        def on_isi(event: IsiMessage) -> None:
            if event.peer is None and event.message and event.message.reference == GLOBAL_REFERENCE:
                return  # a probe on a link whose dialler has not said who it is, and records this itself
            peer, is_sent = End(event.peer, self._names.get(event.peer, "")), event.direction == "sent"
            ends = (node, peer) if is_sent else (peer, node)
            record = IsiRecord(self._clock(), *ends, event.dialled == is_sent, is_sent, event.frame)
            if len(self._attached) == 1 or not self._echoes.is_echo(record):
                self._keep(record)

        runtime.events.subscribe(AirPdu, on_air)
        runtime.events.subscribe(IsiMessage, on_isi)
        self._subscriptions.callback(runtime.events.unsubscribe, AirPdu, on_air)
        self._subscriptions.callback(runtime.events.unsubscribe, IsiMessage, on_isi)

    def detach(self) -> None:
        """From all nodes, which then build no more events for it."""
        self._subscriptions.close()
        self._attached.clear()
