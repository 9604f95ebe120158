"""CCBS with the simulated network behind the gateway (5.5).

It stands in for both the gateway SwMI's translation and the public ISDN's own service: an external number
is user B to the terminating machine, or user A to the originating one.
"""

from typing import TYPE_CHECKING

from swmi.cmce.parties import Party
from swmi.pdu.ccbs import CcbsCallInformationRetention, Ccbsi, CcbsPdu, CcbsRecall, CcbsRequest
from swmi.services.ccbs.users import User
from swmi.services.gateway import Gateway
from swmi.services.gateway.events import ExternalUserFreed

if TYPE_CHECKING:
    from swmi.services.ccbs.service import Ccbs


class PublicNetwork:
    def __init__(self, service: "Ccbs", gateway: Gateway) -> None:
        self._service = service
        self._gateway = gateway
        self._has_ccbs = service.settings.public_network != "none"
        self._callers = frozenset(service.settings.external_callers)
        self.retains = service.settings.public_network == "retain"
        service.controller.subscribe(ExternalUserFreed, lambda event: service.freed(User.of(event.party)))

    def serves(self, user: User) -> bool:
        return self._gateway.serves(Party(*user))

    def is_busy(self, user: User) -> bool:
        return self.serves(user) and self._gateway.is_busy(Party(*user))

    def monitors(self, user: User) -> bool:
        """5.5.2"""
        return self._has_ccbs and self.serves(user)

    def subscribes(self, user: User) -> bool:
        """5.5.1"""
        return self.monitors(user) and user.number in self._callers

    def tell(self, user: User, pdu: CcbsPdu) -> None:
        """An external user A asks for CCBS when it is offered, and calls again when it is recalled."""
        service = self._service
        if isinstance(pdu, CcbsCallInformationRetention):
            service.controller.post(service.from_user, user, CcbsRequest(call_identifier=pdu.call_identifier))
        elif isinstance(pdu, CcbsRecall) and user.number is not None:
            call = service.originating.queues[user][pdu.ccbsi].call
            self._gateway.dial(
                user.number,
                Party(*call.user_b),
                basic_service=call.basic_service,
                duplex=True,
                facilities=(Ccbsi(ccbsi=pdu.ccbsi).encode(),),
            )
