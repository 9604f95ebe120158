"""One SwMI, built from the parts."""

import asyncio
from typing import Any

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
from swmi.services import gateway
from swmi.services.discovery import all_timers, blaming, services, subscribable
from swmi.services.host import Host
from swmi.services.provision import Provisioning

_FAREWELL_SECONDS = 0.2


class Node:
    """The protocol side of a node, which runs alike on TCP and in memory. `daemon` adds the rest."""

    def __init__(self, config: Config, sockets: Sockets) -> None:
        self.config = config
        self.runtime = runtime = Runtime(config.node.name, config.node.mni, config.timers, all_timers())
        anyone = Profile(services=frozenset(subscribable())) if config.node.open_registration else None
        self.registry = Registry(runtime, Directory(runtime.mni, config.subscribers, config.groups, anyone))
        self.mobility = Mobility(runtime, self.registry, config.isi.networks)
        self.control = control = CallControl(runtime, self.mobility, config.calls)
        self.stack = stack = Stack(runtime, config.isi.networks)

        self.isiss = isiss.install(runtime, control, stack)
        isisds.install(runtime, control, stack)
        self.isiic = isiic.install(runtime, control, stack, self.isiss)
        self.isigc = isigc.install(runtime, control, stack, self.isiss, config.isigc)
        self.isimm = isimm.install(runtime, control.controller, stack, self.mobility, config.migration)
        self.gateway = gateway.install(runtime, control, config.gateway)

        self.services: dict[str, Any] = {}
        """What each service's `install` has returned, by its name."""
        self._install_services()

        self.air = AirLinks(runtime, config.air, control)
        self._air_sockets = isi_sockets = sockets
        if config.tls is not None and config.air.tls:
            self._air_sockets = Tcp(tls.serving(config.tls))
        if config.tls is not None and config.isi.tls:
            isi_sockets = Tcp(tls.serving(config.tls, mutual=True), tls.dialling_peers(config.tls))
        self.isi = IsiLinks(runtime, config.isi, stack, isi_sockets)

    def _install_services(self) -> None:
        host = Host(
            runtime=self.runtime,
            control=self.control,
            provisioning=Provisioning(self.control, self.isimm),
            isiss=self.isiss,
            isiic=self.isiic,
            isigc=self.isigc,
            isimm=self.isimm,
            gateway=self.gateway,
            services=self.services,
        )
        for service in services():
            host.meters.plug_in = service.plug_in
            with blaming(service.plug_in):
                self.services[service.name] = service.install(host, getattr(self.config, service.name, None))
        host.meters.plug_in = ""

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
