"""Users A and B: where they are, whether they are busy, and how they are told."""

from typing import TYPE_CHECKING, NamedTuple, Self

from swmi.calls.values import Party
from swmi.core.identity import Identity, Mni
from swmi.mm.model import Site
from swmi.pdu.ccbs import CcbsPdu
from swmi.pdu.ccbs_values import RejectCause
from swmi.services.host import Host
from swmi.vocabulary.calls import BasicService

if TYPE_CHECKING:
    from swmi.services.ccbs.public_network import PublicNetwork


class User(NamedTuple):
    """A radio, a group, or a number behind the gateway that has this identity."""

    identity: Identity
    number: str | None = None

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(party.identity, party.number)

    @classmethod
    def named(cls, ssi: int, extension: int, number: str | None = None) -> Self:
        return cls(Identity.of(extension, ssi), number or None)

    def __repr__(self) -> str:
        return f"{self.identity}/{self.number}" if self.number else f"{self.identity}"


class Users:
    """Only reads, so call control's hooks may ask too."""

    def __init__(self, host: Host, public_network: "PublicNetwork") -> None:
        self._public = public_network
        self._control = host.control
        self._facilities = host.facilities
        self._registry = host.control.registry

    def swmi_of(self, user: User) -> Mni:
        return self._registry.serving_swmi(user.identity)

    def subscribes(self, user: User) -> bool:
        if user.number is not None:
            return self._public.subscribes(user)
        return self._registry.subscribes(user.identity, "ccbs")

    def is_group(self, user: User) -> bool:
        return self._registry.directory.group(user.identity) is not None

    def is_present(self, user: User) -> bool:
        if user.number is not None:
            return self._public.serves(user)
        return user.identity in self._registry.radios or self.is_group(user)

    def is_busy(self, user: User) -> bool:
        """As the network sees it. A radio that only listens to a group is not; a group in a call is."""
        if user.number is not None:
            return self._public.is_busy(user)
        return user.identity in self._control.radio_legs or user.identity in self._control.group_legs

    def is_free(self, user: User) -> bool:
        return self.is_present(user) and not self.is_busy(user)

    def site_of(self, user: User) -> Site | None:
        radio = self._registry.radios.get(user.identity) if user.number is None else None
        return None if radio is None else radio.site

    def unfit_as_user_b(self, user: User, basic_service: int) -> RejectCause | None:
        """5.4.4.2.2, 5.4.5.1.6"""
        is_group = self.is_group(user)
        if user.number is not None:
            if not self._public.monitors(user):
                return RejectCause.INTERWORKING_WITHOUT_CCBS
        elif not is_group and self._registry.profile(user.identity) is None:
            return RejectCause.LONG_TERM_DENIAL
        if is_group == BasicService(basic_service).is_individual:
            return RejectCause.INCOMPATIBLE_BASIC_SERVICE
        return None if self.is_present(user) else RejectCause.SHORT_TERM_DENIAL

    def retains(self, user: User) -> bool:
        """Whether the user's network keeps a request when user B is busy again. TETRA always does."""
        return not self._public.serves(user) or self._public.retains

    def hides_identity(self, user: User) -> bool:
        radio = self._registry.radios.get(user.identity)
        return radio is not None and self._control.is_restricted(radio)

    def tell(self, user: User, pdu: CcbsPdu) -> None:
        if user.number is None:
            self._facilities.send(user.identity, pdu)
        else:
            self._public.tell(user, pdu)
