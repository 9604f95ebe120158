"""CCBS with the simulated network behind the gateway (5.5).

It stands in for both the gateway SwMI's translation and the public ISDN's own service: an external number
is user B to the terminating machine, or user A to the originating one.
"""

from typing import TYPE_CHECKING

from swmi.calls.values import Attempt, Party
from swmi.gateway import Gateway
from swmi.gateway.events import ExternalUserFreed
from swmi.pdu.ccbs import CcbsCallInformationRetention, Ccbsi, CcbsPdu, CcbsRecall, CcbsRequest
from swmi.services.ccbs.users import User
from swmi.vocabulary.calls import BasicService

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
        trunk = self._gateway.trunk
        return trunk is not None and self.serves(user) and trunk.is_busy(user.number or "")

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
        elif isinstance(pdu, CcbsRecall) and self._gateway.trunk is not None:
            call, ccbsi = service.originating.queues[user][pdu.ccbsi].call, Ccbsi(ccbsi=pdu.ccbsi).encode()
            attempt = Attempt(Party(*user), Party(*call.user_b), BasicService(call.basic_service), True, True)
            self._gateway.trunk.recall(attempt.changed("dialled", facilities=(ccbsi,)))
