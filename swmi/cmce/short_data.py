"""Short data and status, to a radio or a group (EN 300 392-2, clauses 13 and 29)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from swmi.cmce.events import ShortDataRouted
from swmi.cmce.parties import Party
from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Radio, broadcast
from swmi.pdu.cmce import DSdsData, DStatus, USdsData, UStatus
from swmi.pdu.cmce_values import STATUS_ACCEPTED, STATUS_REFUSED
from swmi.pdu.sds_tl import SHORT_REPORTS, DeliveryStatus, SdsReport, SdsTransfer, TextTransfer, decode_sds

if TYPE_CHECKING:
    from swmi.cmce.control import CallControl

SWMI_SSI = 0xFFFFFD  # the sender of what the network says on its own account


@dataclass(slots=True)
class ShortMessage:
    """A status, or exactly one of the four kinds of user data."""

    calling: Party
    called: Party
    status: int | None = None
    user_data_1: int | None = None
    user_data_2: int | None = None
    user_data_3: int | None = None
    user_data_4: Bits | None = None
    area: int = 0
    hops: int = 0
    """How many ISI links it has crossed."""
    source: Mni | None = None
    """The SwMI that it last came from, unless a service here has diverted it since."""

    @property
    def is_from_home(self) -> bool:
        """Whether the called party's home has sent it here, as its last stop."""
        return self.source == self.called.identity.mni

    def report_request(self) -> TextTransfer | SdsTransfer | None:
        """Its SDS-TL content, if that asks for a delivery report."""
        with suppress(DecodeError):  # user data need not be SDS-TL
            transfer = decode_sds(self.user_data_4 or Bits())
            if isinstance(transfer, TextTransfer | SdsTransfer) and transfer.delivery_report_request:
                return transfer
        return None


class ShortData:
    def __init__(self, control: "CallControl") -> None:
        self._control = control
        self._registry = control.registry
        self.before_routing: list[Callable[[ShortMessage], None]] = []
        """May change the called party."""
        self.forward: Callable[[ShortMessage, Mni], bool] | None = None
        """Takes a message to another SwMI. False: that one cannot be reached."""

    def from_radio(self, radio: Radio, pdu: USdsData | UStatus) -> None:
        called = self._control.called_party(pdu) or Party(Identity.of(self._control.mni, 0))
        message = ShortMessage(Party(radio.identity), called, area=pdu.area_selection)
        if isinstance(pdu, USdsData):
            message.user_data_1, message.user_data_2 = pdu.user_data_1, pdu.user_data_2
            message.user_data_3, message.user_data_4 = pdu.user_data_3, pdu.user_data_4
            self.route(message)
            return
        message.status = pdu.pre_coded_status
        self._acknowledge(radio, message, STATUS_ACCEPTED if self.route(message) else STATUS_REFUSED)

    def route(self, message: ShortMessage) -> bool:
        """Delivers or forwards a message. Failing both, a sender that asked for a report gets one."""
        dialled = message.called
        for hook in self.before_routing:
            hook(message)
        if message.called != dialled:
            message.source = None
        outcome = self._deliver(message)
        self._publish(message, outcome)
        # Only its home knows a user from a group that merely has no member here.
        if outcome == "undeliverable" and not message.is_from_home:
            self._report_failure(message)
        return outcome != "undeliverable"

    def not_forwarded(self, message: ShortMessage) -> None:
        """Another SwMI has refused a message, or it was lost. That does not fail one for a group of ours."""
        if self._registry.directory.group(message.called.identity) is not None:
            return
        self._publish(message, "undeliverable")
        if message.status is None:
            self._report_failure(message)
        elif (radio := self._registry.radios.get(message.calling.identity)) is not None:
            self._acknowledge(radio, message, STATUS_REFUSED)

    def _publish(self, message: ShortMessage, outcome: str) -> None:
        kind = "data" if message.status is None else "status"
        self._control.events.publish(ShortDataRouted(message.calling, message.called, kind, outcome))

    def _acknowledge(self, radio: Radio, message: ShortMessage, status: int) -> None:
        if self._control.settings.acknowledge_status and message.status not in SHORT_REPORTS:
            radio.send(DStatus(calling_party_ssi=SWMI_SSI, pre_coded_status=status))

    def _deliver(self, message: ShortMessage) -> str:
        registry, called = self._registry, message.called.identity
        if message.called.number is not None:
            return self._pass_on(message, called.mni)
        if (radio := registry.radios.get(called)) is not None:
            radio.send(self._downlink(message))
            return "delivered"
        # A group's message spreads from its home SwMI, so that each member gets it once.
        is_our_group = registry.directory.group(called) is not None
        if is_our_group and not registry.directory.may_join(message.calling.identity, called):
            return "undeliverable"
        if is_our_group or message.is_from_home:
            if (group := registry.groups.get(called)) is not None:
                broadcast(group.sites, called, self._downlink(message))
            for swmi in registry.participants(called):
                self._forward(message, swmi)
            return "delivered" if is_our_group or group else "undeliverable"
        return self._pass_on(message, registry.serving_swmi(called))

    def _pass_on(self, message: ShortMessage, swmi: Mni) -> str:
        is_on_its_way = swmi != self._registry.mni and self._forward(message, swmi)
        return "forwarded" if is_on_its_way else "undeliverable"

    def _forward(self, message: ShortMessage, swmi: Mni) -> bool:
        return self.forward is not None and self.forward(message, swmi)

    def _downlink(self, message: ShortMessage) -> DStatus | DSdsData:
        ssi, extension, number = message.calling.shown(self._control.mni)
        if message.status is not None:
            return DStatus(
                calling_party_ssi=ssi,
                calling_party_extension=extension,
                external_subscriber_number=number,
                pre_coded_status=message.status,
            )
        return DSdsData(
            calling_party_ssi=ssi,
            calling_party_extension=extension,
            external_subscriber_number=number,
            user_data_1=message.user_data_1,
            user_data_2=message.user_data_2,
            user_data_3=message.user_data_3,
            user_data_4=message.user_data_4,
        )

    def _report_failure(self, message: ShortMessage) -> None:
        if (transfer := message.report_request()) is None:
            return
        is_known = self._registry.profile(message.called.identity) is not None
        report = SdsReport(
            protocol_identifier=transfer.protocol_identifier,
            delivery_status=DeliveryStatus.NOT_REGISTERED if is_known else DeliveryStatus.DELIVERY_FAILED,
            message_reference=transfer.message_reference,
        )
        self._deliver(ShortMessage(message.called, message.calling, user_data_4=report.encode()))
