"""The visited SwMI: it registers another network's radio once that radio's home has agreed."""

from dataclasses import dataclass, field
from functools import partial

from swmi.core import timers
from swmi.core.controller import Timer
from swmi.core.identity import Identity, Mni
from swmi.isi.events import PeerDown
from swmi.isi.isimm.exchange import Exchange
from swmi.isi.isimm.profiles import Profiles, SsProfiles, visitor_profile
from swmi.isi.isimm.settings import MigrationSettings
from swmi.mm.access import Registration
from swmi.mm.directory import Profile
from swmi.mm.events import RadioDeregistered, RadioMigrated
from swmi.mm.mobility import Mobility
from swmi.mm.model import Site
from swmi.pdu.isimm import (
    DeRegistration,
    IsimmPdu,
    Migration,
    MigrationReject,
    MigrationRejectCause,
    MigrationResponse,
    ProfileReject,
    ProfileRejectCause,
    ProfileType,
    ProfileUpdate,
    RemoveSubs,
    RemoveSubsResponse,
    SsProfileUpdate,
    SsProfileUpdateResponse,
)
from swmi.vocabulary.mobility import RejectCause

_REJECT_CAUSES: dict[int, RejectCause] = {
    MigrationRejectCause.UNKNOWN_SUBSCRIBER: RejectCause.ITSI_UNKNOWN,
    MigrationRejectCause.MIGRATION_NOT_ALLOWED: RejectCause.MIGRATION_NOT_SUPPORTED,
}


@dataclass(slots=True, eq=False)
class Arrival:
    """A radio that waits for its home's answer."""

    user: Identity
    registration: Registration
    invoke_id: int
    profile: Profile = field(default_factory=Profile)
    ss_profiles: SsProfiles = ()
    timer: Timer = field(init=False)


class Visited:
    def __init__(
        self, exchange: Exchange, mobility: Mobility, profiles: Profiles, settings: MigrationSettings
    ) -> None:
        self.arrivals: dict[Identity, Arrival] = {}
        self.visitors: dict[Identity, float] = {}
        """When each visitor was accepted. It stays listed until its home has been told that it has left."""
        self.homes: dict[Mni, None] = {}
        """The peers that have ever been asked about a radio."""
        self._exchange = exchange
        self._mobility = mobility
        self._registry = mobility.registry
        self._profiles = profiles
        self._settings = settings
        mobility.admit_visitor = self._admit
        mobility.forget_visitor = self._switched_off
        exchange.on(ProfileUpdate, self._profile)
        exchange.on(SsProfileUpdate, self._profile)
        exchange.on(MigrationResponse, self._accepted)
        exchange.on(MigrationReject, self._rejected)
        exchange.on(RemoveSubs, self._remove)
        exchange.events.subscribe(RadioDeregistered, self._deregistered)
        exchange.controller.subscribe(PeerDown, self._peer_down)

    # Arriving

    def _admit(self, registration: Registration) -> None:
        user = registration.identity
        exchange, radio = self._exchange, self._registry.radios.get(user)
        # Even if it is still registered here, its home may since have recorded it somewhere else.
        may_have_been_away = registration.is_switched_on or registration.is_migrating
        if user.mni not in exchange.transport.peers or not self._settings.admits(user):
            self._mobility.reject(registration, RejectCause.MIGRATION_NOT_SUPPORTED)
        elif (waiting := self.arrivals.get(user)) is not None:
            waiting.registration = registration
        elif radio is not None and not may_have_been_away:
            self._mobility.accept(registration, radio.profile)
        else:
            arrival = self.arrivals[user] = Arrival(user, registration, next(exchange.invoke_ids))
            fail = partial(self._fail, arrival, RejectCause.NETWORK_FAILURE)
            arrival.timer = exchange.controller.start_timer(timers.MIGRATION, fail)
            self.homes[user.mni] = None
            exchange.send(user.mni, Migration(invoke_id=arrival.invoke_id, ssi=user.ssi), fail)

    def _profile(self, home: Mni, pdu: ProfileUpdate | SsProfileUpdate) -> None:
        user = Identity.of(home, pdu.ssi)
        arrival, radio = self.arrivals.get(user), self._registry.radios.get(user)
        answer: IsimmPdu
        if pdu.profile_type != ProfileType.INDIVIDUAL:
            cause = ProfileRejectCause.PROFILE_TYPE_NOT_SUPPORTED
            answer = ProfileReject(profile_rejection_cause=cause)
        elif pdu.home_mni not in (None, home) or not (arrival or radio):
            answer = ProfileReject(profile_rejection_cause=ProfileRejectCause.UNKNOWN_SUBSCRIBER)
        elif isinstance(pdu, ProfileUpdate):
            answer = self._profiles.response(pdu.basic_migration_profile)
            for holder in (arrival, radio):
                if holder is not None:
                    holder.profile = visitor_profile(pdu.basic_migration_profile)
        else:
            profiles = pdu.ss_migration_profiles
            unknown = tuple(each.ss_type for each in profiles if not self._profiles.supports(each.ss_type))
            answer = SsProfileUpdateResponse(not_supported_sss=unknown)
            if arrival is not None:
                arrival.ss_profiles = profiles
            else:
                self._profiles.adopt(user, profiles)
        self._exchange.send(home, answer.replace(invoke_id=pdu.invoke_id, ssi=pdu.ssi, recovery=pdu.recovery))

    def _accepted(self, home: Mni, pdu: MigrationResponse) -> None:
        user = Identity.of(home, pdu.ssi)
        arrival = self.arrivals.get(user)
        if arrival is None or arrival.invoke_id != pdu.invoke_id:
            return self._say_gone(user, ())
        self._end(arrival)
        if arrival.registration.site.number not in self._registry.sites:
            return self._drop(user)
        if user not in self.visitors:  # a returning visitor's data here is newer than its home's
            self._profiles.adopt(user, arrival.ss_profiles)
        self.visitors[user] = self._exchange.controller.now()
        self._mobility.accept(arrival.registration, arrival.profile)

    def _rejected(self, home: Mni, pdu: MigrationReject) -> None:
        arrival = self.arrivals.get(Identity.of(home, pdu.ssi))
        if arrival is not None and arrival.invoke_id == pdu.invoke_id:
            self._fail(
                arrival, _REJECT_CAUSES.get(pdu.migration_rejection_cause, RejectCause.NETWORK_FAILURE)
            )

    def _peer_down(self, event: PeerDown) -> None:
        for arrival in [each for each in self.arrivals.values() if each.user.mni == event.peer]:
            self._fail(arrival, RejectCause.NETWORK_FAILURE)

    def _switched_off(self, site: Site, user: Identity) -> None:
        if (arrival := self.arrivals.get(user)) is not None and arrival.registration.site is site:
            self._end(arrival)
            self._drop(user)

    def _fail(self, arrival: Arrival, cause: RejectCause) -> None:
        user = arrival.user
        if self.arrivals.get(user) is arrival:
            self._end(arrival)
            self._mobility.reject(arrival.registration, cause)
            if user in self.visitors:
                self._drop(user)

    def _end(self, arrival: Arrival) -> None:
        arrival.timer.stop()
        del self.arrivals[arrival.user]

    # Leaving

    def _drop(self, user: Identity) -> None:
        if (radio := self._registry.radios.get(user)) is not None:
            self._registry.deregister(radio, "registration failed")
        elif user in self.visitors:
            self._left(user)
        else:
            self._say_gone(user, ())

    def _deregistered(self, event: RadioDeregistered) -> None:
        if event.radio.identity in self.visitors:  # deferred, since it may be about to register again
            self._exchange.controller.post(self._left, event.radio.identity)

    def _left(self, user: Identity) -> None:
        if not self._is_here(user) and self.visitors.pop(user, None) is not None:
            self._profiles.collect(user, partial(self._say_gone, user))

    def _say_gone(self, user: Identity, profiles: SsProfiles) -> None:
        if not self._is_here(user):
            self._exchange.send(user.mni, DeRegistration(ssi=user.ssi, ss_migration_profiles=profiles))

    def _is_here(self, user: Identity) -> bool:
        return user in self._registry.radios or user in self.arrivals

    def _remove(self, home: Mni, pdu: RemoveSubs) -> None:
        user, exchange = Identity.of(home, pdu.ssi), self._exchange

        def confirm(profiles: SsProfiles) -> None:
            answer = RemoveSubsResponse(invoke_id=pdu.invoke_id, ssi=pdu.ssi, ss_migration_profiles=profiles)
            exchange.send(home, answer)

        if self.visitors.pop(user, None) is None:
            confirm(())
        else:
            self._profiles.collect(user, confirm)
        has_migrated = pdu.new_swmi_mni not in (None, self._registry.mni)
        if has_migrated:
            exchange.events.publish(RadioMigrated(user, Mni(pdu.new_swmi_mni or 0)))
        if (radio := self._registry.radios.get(user)) is None:
            return
        self._registry.deregister(radio, "migrated" if has_migrated else "removed by its home")
        if not has_migrated:  # if it is still here, it learns why when it registers again
            exchange.controller.post(self._mobility.demand_registration, radio.site, user)
