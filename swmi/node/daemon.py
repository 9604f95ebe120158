"""A node as a process: on TCP, with its log, metrics, trace, store and HTTP server."""

import asyncio
import logging
import os
import signal
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass

from swmi.core.events import Event
from swmi.core.meters import Meters
from swmi.core.signals import stop_signals
from swmi.links.open_files import raise_file_limit, watch_files
from swmi.links.sockets import Tcp
from swmi.links.tls import serving
from swmi.node import collector
from swmi.node.certificates import certificate_faults, certificate_warnings
from swmi.node.config import Config
from swmi.node.node import Node
from swmi.store.store import Store
from swmi.telemetry.logs.log import Log
from swmi.telemetry.metrics import measure
from swmi.telemetry.metrics.process import measure_process
from swmi.telemetry.traces.trace import Trace
from swmi.web.operated import Operated
from swmi.web.server import HttpServer


@dataclass(slots=True)
class ConfigurationWarning(Event):
    """The node runs, but a setting or a certificate needs a look."""

    LEVEL = logging.WARNING
    warning: str


def run(config: Config, equip: Callable[[Node], object]) -> None:
    """Until a signal stops it. `equip` connects its trunk. Raises UserError if the node cannot start."""
    raise_file_limit()
    with asyncio.Runner(loop_factory=_fastest_loop()) as runner:
        runner.run(_serve(config, equip))


async def _serve(config: Config, equip: Callable[[Node], object]) -> None:
    told_to_stop = _catch_signals()
    node = Node(config, Tcp())
    equip(node)
    if node.brew is not None:
        node.brew.access.clock = time.time
    events = node.runtime.events
    async with AsyncExitStack() as running:
        log = Log(node, config.log)
        running.callback(log.close)
        log.take_over_libraries()
        running.callback(asyncio.create_task(watch_files(events), name="open files").cancel)

        trace = Trace(node.runtime, config.trace)
        running.push_async_callback(trace.stop)
        exposition = measure(node)
        running.callback(measure_process(exposition, log, trace).cancel)
        store = Store(node.runtime, config.store, node.mobility, config.isi.networks, node.settings)
        await store.open()
        running.push_async_callback(store.close)
        measure_store(exposition.meters, store)
        operated = Operated(node, config.http, config.isi.peers, store, log, trace)
        running.push_async_callback(operated.close)
        tls = serving(config.tls) if config.http.tls and config.tls else None
        http = HttpServer(config.http, tls, operated, exposition)
        running.push_async_callback(http.stop)

        await node.start()
        running.push_async_callback(node.stop)
        http.start()
        if config.trace.path is not None:  # last, so that a node that cannot start spares the old file
            trace.start(config.trace.path)

        collector.take_over()
        radios, calls = node.registry.radios.__len__, node.control.calls.__len__
        for collecting in (collector.collect_when_quiet(radios, calls), collector.collect_young(calls)):
            running.callback(asyncio.create_task(collecting, name="garbage").cancel)
        http.is_ready = True
        log.announce(
            "node_started",
            network=repr(config.node.mni),
            air=str(node.air.address),
            isi=node.isi.address and str(node.isi.address),
            brew=node.brew and str(node.brew.address),
            http=str(http.address),
            console=http.url,
            pid=os.getpid(),
        )
        for warning in (*config.warnings(), *certificate_faults(config), *certificate_warnings(config)):
            events.publish(ConfigurationWarning(warning))

        reason = await told_to_stop
        http.is_ready = False
        log.announce("node_stopping", signal=reason.name, calls=len(node.control.calls))


def measure_store(meters: Meters, store: Store) -> None:
    database, records = store.database, store.call_records
    meters.gauge("store_failing", "1 while the store cannot be written.", lambda: database.fault is not None)
    meters.total("call_records_lost", "Call records that could not be kept.", lambda: records.lost)


def _catch_signals() -> asyncio.Future[signal.Signals]:
    loop = asyncio.get_running_loop()
    first: asyncio.Future[signal.Signals] = loop.create_future()

    def caught(number: int) -> None:
        if not first.done():
            first.set_result(signal.Signals(number))

    for number in stop_signals():
        try:
            loop.add_signal_handler(number, caught, number)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda number, _: loop.call_soon_threadsafe(caught, number))
    return first


def _fastest_loop() -> Callable[[], asyncio.AbstractEventLoop]:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop
    return uvloop.new_event_loop
