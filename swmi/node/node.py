"""One SwMI, built from the parts."""

import asyncio

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi import isigc, isiic, isimm, isisds, isiss
from swmi.isi.pss1.stack import Stack
from swmi.links import tls
from swmi.links.air import AirLinks
from swmi.links.isi import IsiLinks
from swmi.links.sockets import Sockets, Tcp
from swmi.mm.directory import Directory, Profile
from swmi.mm.mobility import Mobility
from swmi.mm.registry import Registry
from swmi.node.config import Config
from swmi.pdu.cmce_values import DisconnectCause
from swmi.services import SUBSCRIBABLE, cad, ccbs, gateway, ic, toc
from swmi.services.areas import Areas
from swmi.services.forwarding import Forwarding
from swmi.services.identification import Identification
from swmi.services.late_entry import LateEntry
from swmi.services.priority import Priorities
from swmi.services.provision import Provisioning
from swmi.services.retention import Retention

_FAREWELL_SECONDS = 0.2


class Node:
    """The protocol side of a node, which runs alike on TCP and in memory. `daemon` adds the rest."""

    def __init__(self, config: Config, sockets: Sockets) -> None:
        self.config = config
        self.runtime = runtime = Runtime(config.node.name, config.node.mni, config.timers)
        anyone = Profile(services=frozenset(SUBSCRIBABLE)) if config.node.open_registration else None
        self.registry = Registry(runtime, Directory(runtime.mni, config.subscribers, config.groups, anyone))
        self.mobility = Mobility(runtime, self.registry, config.isi.networks)
        self.control = control = CallControl(runtime, self.mobility, config.calls)
        self.stack = stack = Stack(runtime, config.isi.networks)

        self.isiss = isiss.install(runtime, control, stack)
        isisds.install(runtime, control, stack)
        self.isiic = isiic.install(runtime, control, stack, self.isiss)
        self.isigc = isigc.install(runtime, control, stack, self.isiss, config.isigc)
        self.isimm = isimm.install(runtime, control.controller, stack, self.mobility, config.migration)

        # In the order of invocation (EN 300 392-9, table 1)
        provisioning = Provisioning(control, self.isimm)
        self.priorities = Priorities(provisioning, config.priority)
        self.cad = cad.install(runtime, provisioning, config.cad)
        self.areas = Areas(control, config.areas)
        self.forwarding = Forwarding(provisioning, config.forwarding)
        self.retention = Retention(provisioning, config.retention)
        self.identification = Identification(provisioning, config.identification)
        self.late_entry = LateEntry(provisioning, config.late_entry)
        self.gateway = gateway.install(runtime, control, config.gateway)
        self.ic = ic.install(runtime, control, self.isiss, self.isiic, self.isigc, self.isimm, config.ic)
        self.toc = toc.install(runtime, provisioning, self.isiss, config.toc)
        self.ccbs = ccbs.install(runtime, control, self.isiss, self.gateway, self.areas, config.ccbs)

        self.air = AirLinks(runtime, config.air, control)
        self._air_sockets = isi_sockets = sockets
        if config.tls is not None and config.air.tls:
            self._air_sockets = Tcp(tls.serving(config.tls))
        if config.tls is not None and config.isi.tls:
            isi_sockets = Tcp(tls.serving(config.tls, mutual=True), tls.dialling_peers(config.tls))
        self.isi = IsiLinks(runtime, config.isi, stack, isi_sockets)

    async def start(self) -> None:
        """Returns once the listeners are open, whether or not the peers are up."""
        try:
            await self.air.start(self._air_sockets)
            await self.isi.start()
        except BaseException:
            await self.halt()
            raise

    async def stop(self) -> None:
        """Clears every call, so that radios and peers are told, and closes the links."""
        if self.control.calls:
            self.control.clear_all(DisconnectCause.SWMI_REQUESTED)
            await asyncio.sleep(_FAREWELL_SECONDS)
        await self.halt()

    async def halt(self) -> None:
        self.air.stop()
        self.isi.stop()
        await asyncio.sleep(0.01)  # for the controllers to hear that the links have ended
        await self.runtime.stop()
