"""A node's configuration: every part's section, and the checks that span sections."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from swmi.cmce.settings import CallSettings
from swmi.core.errors import did_you_mean
from swmi.core.identity import MAX_MCC, MAX_MNC, Mni
from swmi.core.settings import Section, format_ssi_range
from swmi.core.timers import DAY, MAY_BE_ZERO, TIMERS
from swmi.isi.isigc.settings import IsigcSettings
from swmi.isi.isimm.settings import MigrationSettings
from swmi.isi.settings import IsiSettings
from swmi.links.air_settings import AirSettings
from swmi.links.tls import TlsSettings
from swmi.mm.directory import SsiTable
from swmi.mm.settings import GroupSettings, SubscriberSettings
from swmi.services import SUBSCRIBABLE
from swmi.services.areas import AreaSettings
from swmi.services.cad.settings import CadSettings
from swmi.services.ccbs.settings import CcbsSettings
from swmi.services.forwarding import ForwardingSettings
from swmi.services.gateway.settings import GatewaySettings
from swmi.services.ic.settings import IcSettings
from swmi.services.identification import IdentificationSettings
from swmi.services.late_entry import LateEntrySettings
from swmi.services.priority import PrioritySettings
from swmi.services.retention import RetentionValue
from swmi.services.toc.settings import TocSettings
from swmi.store.settings import StoreSettings
from swmi.telemetry.settings import LogSettings, TraceSettings
from swmi.web.settings import HttpSettings


class NodeSettings(Section):
    name: str = Field(min_length=1, max_length=64)
    """What logs, metrics and ladders call this SwMI."""
    mcc: int = Field(ge=0, le=MAX_MCC)
    """Its mobile country code."""
    mnc: int = Field(ge=0, le=MAX_MNC)
    """Its mobile network code."""
    open_registration: bool = False
    """Whether any SSI of this network may register, with every service."""

    @property
    def mni(self) -> Mni:
        return Mni.of(self.mcc, self.mnc)


class Config(Section):
    node: NodeSettings
    air: AirSettings = AirSettings()
    isi: IsiSettings = IsiSettings()
    http: HttpSettings = HttpSettings()
    tls: TlsSettings | None = None
    store: StoreSettings = StoreSettings()
    log: LogSettings = LogSettings()
    trace: TraceSettings = TraceSettings()
    subscribers: tuple[SubscriberSettings, ...] = ()
    groups: tuple[GroupSettings, ...] = ()
    calls: CallSettings = CallSettings()
    isigc: IsigcSettings = IsigcSettings()
    migration: MigrationSettings = MigrationSettings()
    gateway: GatewaySettings = GatewaySettings()
    ic: IcSettings = IcSettings()
    toc: TocSettings = TocSettings()
    ccbs: CcbsSettings = CcbsSettings()
    forwarding: ForwardingSettings = ForwardingSettings()
    cad: CadSettings = CadSettings()
    areas: AreaSettings = ()
    priority: PrioritySettings = PrioritySettings()
    retention: tuple[RetentionValue, ...] = ()
    identification: IdentificationSettings = IdentificationSettings()
    late_entry: LateEntrySettings = LateEntrySettings()
    timers: dict[str, Annotated[float, Field(ge=0, le=DAY)]] = Field(default_factory=dict)

    @property
    def listeners(self) -> dict[str, AirSettings | IsiSettings | HttpSettings]:
        return {"air": self.air, "isi": self.isi, "http": self.http}

    def exposure(self) -> str | None:
        """What is wrong with a listener that would let anyone in from beyond loopback."""
        for name, listener in self.listeners.items():
            if listener.listen is None or listener.listen.is_loopback or listener.allow_insecure:
                continue
            needs = {"tls = true": listener.tls, "tokens": listener is not self.air or bool(self.air.tokens)}
            if missing := [what for what, is_there in needs.items() if not is_there]:
                return (
                    f"{name}.listen: {listener.listen} is beyond loopback, so [{name}] needs "
                    f"{' and '.join(missing)}; or set allow_insecure = true there"
                )
        return None

    def warnings(self) -> list[str]:
        """What is allowed in a lab, and would not be in a real network."""
        return [
            f"timers.{timer.key} = {seconds:g} is outside the standard's {timer.low:g} to {timer.high:g} s"
            for timer in TIMERS
            if not timer.low <= (seconds := self.timers.get(timer.key, timer.default)) <= timer.high
        ]

    @field_validator("timers")
    @classmethod
    def _known_timers(cls, given: dict[str, float]) -> dict[str, float]:
        known = {timer.key: timer for timer in TIMERS}
        durations = {key.lower(): seconds for key, seconds in given.items()}
        for key, seconds in durations.items():
            if key not in known:
                raise ValueError(f"there is no timer {key!r}{did_you_mean(key, known)}")
            if seconds < 0.01 and known[key] not in MAY_BE_ZERO:
                raise ValueError(f"{key} must last at least 0.01 s")
        return durations

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        peers = self.isi.networks
        if self.node.mni in peers:
            raise ValueError(f"isi.peers: {self.node.mni} is this node itself; remove that peer")
        for name, listener in self.listeners.items():
            if listener.tls and self.tls is None:
                raise ValueError(f"{name}.tls needs a [tls] section with a certificate and its key")
        if self.isi.tls and self.tls is not None and self.tls.authority is None:
            raise ValueError("isi.tls needs tls.authority, to check the peers' certificates")
        self.isigc.check_networks(self.node.mni, peers)
        groups = SsiTable((group.ssi, group) for group in self.groups)
        if groups.get(self.gateway.ssi) is not None:
            raise ValueError(f"gateway.ssi: {self.gateway.ssi} is also a group; give each its own SSI")
        for subscriber in self.subscribers:
            where = f"subscribers {format_ssi_range(subscriber.ssi)}"
            if (shared := groups.first_in(subscriber.ssi)) is not None:
                raise ValueError(f"{where}: {shared} is also a group; give each its own SSI")
            for service in subscriber.services:
                if service not in SUBSCRIBABLE:
                    hint = did_you_mean(service, SUBSCRIBABLE) or f"; there are {', '.join(SUBSCRIBABLE)}"
                    raise ValueError(f"{where}: there is no service {service!r}{hint}")
        for group in self.groups:
            for network in group.participants:
                if network not in peers:
                    where = f"groups {format_ssi_range(group.ssi)}"
                    raise ValueError(f"{where}: participant {network} is not a peer; add it to [[isi.peers]]")
        return self
