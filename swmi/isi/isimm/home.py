"""The home SwMI: it lets its radios migrate, and knows where each is."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from swmi.core import timers
from swmi.core.identity import Identity, Mni
from swmi.core.state_table import StateTable, on
from swmi.isi.isimm.exchange import Exchange
from swmi.isi.isimm.profiles import Profiles, SsProfiles
from swmi.isi.isimm.settings import MigrationSettings
from swmi.mm.directory import Profile
from swmi.mm.events import RadioMigrated, RadioRegistered
from swmi.mm.registry import Registry
from swmi.pdu.isimm import (
    DeRegistration,
    IsimmPdu,
    Migration,
    MigrationReject,
    MigrationRejectCause,
    MigrationResponse,
    ProfileReject,
    ProfileUpdate,
    ProfileUpdateResponse,
    RemoveSubs,
    RemoveSubsResponse,
    SsProfileUpdate,
    SsProfileUpdateIndicator,
    SsProfileUpdateResponse,
)


class State(Enum):
    PROFILE_SENT = auto()
    COLLECTING_SS_PROFILES = auto()
    SS_PROFILES_SENT = auto()
    ENDED = auto()


@dataclass(slots=True)
class Collected:
    profiles: SsProfiles


@dataclass(slots=True)
class Stay:
    """The details of a user's visit to the SwMI that `registry.migrated` names."""

    since: float
    profile: Profile | None
    """The profile that the visited SwMI has confirmed, or None if we do not know which it has."""


class Departure:
    """One migration, from the request until the home SwMI answers it."""

    def __init__(self, home: "Home", user: Identity, swmi: Mni, invoke_id: int, profile: Profile) -> None:
        self.home = home
        self.user = user
        self.swmi = swmi
        self.invoke_id = invoke_id
        self.profile = profile
        self.state = State.PROFILE_SENT
        self._timer = home.exchange.controller.start_timer(timers.MIGRATION, self.handle, timers.MIGRATION)

    def __str__(self) -> str:
        return f"{self.user} to {self.swmi}"

    def handle(self, event: object) -> None:
        if self.state is not State.ENDED:
            DEPARTURE.dispatch(self, event, self.home.exchange.transport.warnings[self.swmi])

    def refuse(self, cause: MigrationRejectCause) -> None:
        self._end(
            MigrationReject(invoke_id=self.invoke_id, ssi=self.user.ssi, migration_rejection_cause=cause)
        )

    def _collect(self, _: ProfileUpdateResponse) -> None:
        self.state = State.COLLECTING_SS_PROFILES
        self.home.profiles.collect(self.user, lambda profiles: self.handle(Collected(profiles)))

    def _send_ss_profiles(self, collected: Collected) -> None:
        if not collected.profiles:
            return self._accept(collected)
        self.state = State.SS_PROFILES_SENT
        self.home.send_ss_profiles(self.user, self.swmi, self.invoke_id, collected.profiles)

    def _accept(self, _: object) -> None:
        self._end(MigrationResponse(invoke_id=self.invoke_id, ssi=self.user.ssi))
        self.home.locate(self.user, self.swmi, Stay(self.home.exchange.controller.now(), self.profile))

    def _rejected(self, _: ProfileReject) -> None:
        self.refuse(MigrationRejectCause.PROFILE_REJECTED)

    def _unanswered(self, _: object) -> None:
        self.refuse(MigrationRejectCause.TEMPORARY_FAILURE)

    def _end(self, answer: IsimmPdu) -> None:
        self.state = State.ENDED
        self._timer.stop()
        del self.home.departures[self.user]
        self.home.exchange.send(self.swmi, answer)


_OPEN = State.PROFILE_SENT, State.COLLECTING_SS_PROFILES, State.SS_PROFILES_SENT

DEPARTURE: StateTable[Departure] = StateTable(
    "Migration, at the home SwMI",
    "lab profile",
    [
        on(State.PROFILE_SENT, ProfileUpdateResponse, Departure._collect, State.COLLECTING_SS_PROFILES),
        on(
            State.COLLECTING_SS_PROFILES,
            Collected,
            Departure._send_ss_profiles,
            (State.SS_PROFILES_SENT, State.ENDED),
        ),
        on(State.SS_PROFILES_SENT, SsProfileUpdateResponse, Departure._accept, State.ENDED),
        on(_OPEN, ProfileReject, Departure._rejected, State.ENDED),
        on(_OPEN, timers.MIGRATION, Departure._unanswered, State.ENDED),
    ],
)


class Home:
    def __init__(
        self, exchange: Exchange, registry: Registry, profiles: Profiles, settings: MigrationSettings
    ) -> None:
        self.exchange = exchange
        self.profiles = profiles
        self.departures: dict[Identity, Departure] = {}
        self.removals: dict[Mni, dict[Identity, None]] = {peer: {} for peer in exchange.transport.peers}
        """For each peer, the users that it was told to remove and has not confirmed yet."""
        self._registry = registry
        self._settings = settings
        self._stays: dict[Identity, Stay] = {}
        self._last_visited: dict[Identity, Mni] = {}
        """Where each user that is now registered nowhere last was. Services there may be waiting for it."""
        exchange.on(Migration, self._requested)
        exchange.on(ProfileUpdateResponse, self._answered)
        exchange.on(SsProfileUpdateResponse, self._answered)
        exchange.on(ProfileReject, self._answered)
        exchange.on(RemoveSubsResponse, self._removed)
        exchange.on(DeRegistration, self._deregistered)
        exchange.events.subscribe(RadioRegistered, self._registered)

    def locate(self, user: Identity, swmi: Mni, stay: Stay) -> None:
        """Records the new location, and clears the old."""
        registry = self._registry
        was_abroad, previous = user in registry.migrated, self._take_location(user)
        registry.migrated[user], self._stays[user] = swmi, stay
        self.removals[swmi].pop(user, None)
        if not was_abroad:
            self.exchange.events.publish(RadioMigrated(user, swmi))
            if (radio := registry.radios.get(user)) is not None:
                registry.deregister(radio, "migrated")
        if previous is not None and previous != swmi:
            self.remove(user, previous)

    def forget(self, user: Identity) -> None:
        self._last_visited[user] = self._registry.migrated.pop(user)
        del self._stays[user]

    def _take_location(self, user: Identity) -> Mni | None:
        if user in self._registry.migrated:
            self.forget(user)
        return self._last_visited.pop(user, None)

    def remove(self, user: Identity, swmi: Mni) -> None:
        registry = self._registry
        self.removals[swmi][user] = None
        whereabouts = registry.mni if user in registry.radios else registry.migrated.get(user)
        self.exchange.send(swmi, RemoveSubs(ssi=user.ssi, new_swmi_mni=whereabouts))

    def claim(self, user: Identity, swmi: Mni, since: float) -> None:
        """In a recovery, `swmi` says that it has the user. If two SwMIs do, the later registration wins."""
        known, departure = self._registry.migrated.get(user), self.departures.get(user)
        if departure is not None and departure.swmi == swmi:
            return
        if known != swmi:
            is_overtaken = user in self._registry.radios or (
                known is not None and self._stays[user].since >= since
            )
            if is_overtaken or user in self.removals[swmi] or self._refusal(user, swmi) is not None:
                return self.remove(user, swmi)
            self.locate(user, swmi, Stay(since, None))
        self.review(user)

    def review(self, user: Identity) -> bool:
        """Removes or updates a migrated user whose provisioning has changed. True if it did either."""
        swmi = self._registry.migrated[user]
        if self._refusal(user, swmi) is not None:
            self.forget(user)
            self.remove(user, swmi)
        elif self._registry.directory.subscriber(user) != self._stays[user].profile:
            self.update(user)
        else:
            return False
        return True

    def update(self, user: Identity) -> None:
        swmi, profile = self._registry.migrated.get(user), self._registry.directory.subscriber(user)
        if swmi is not None and profile is not None:
            self._stays[user].profile = None
            self._send_profile(user, swmi, 0, profile)
            self.profiles.collect(user, partial(self.send_ss_profiles, user, swmi, 0))

    def send_ss_profiles(self, user: Identity, swmi: Mni, invoke_id: int, profiles: SsProfiles) -> None:
        if profiles:
            pdu = SsProfileUpdate(invoke_id=invoke_id, ssi=user.ssi, ss_migration_profiles=profiles)
            self.exchange.send(swmi, pdu)

    def _send_profile(self, user: Identity, swmi: Mni, invoke_id: int, profile: Profile) -> None:
        pdu = ProfileUpdate(
            invoke_id=invoke_id,
            ssi=user.ssi,
            home_mni=user.mni,
            visited_mni=swmi,
            basic_migration_profile=self.profiles.basic(profile),
            ss_profile_update_indicator=SsProfileUpdateIndicator.MAY_FOLLOW,
        )
        self.exchange.send(swmi, pdu)

    def _refusal(self, user: Identity, swmi: Mni) -> MigrationRejectCause | None:
        if self._registry.directory.subscriber(user) is None:
            return MigrationRejectCause.UNKNOWN_SUBSCRIBER
        return None if self._settings.allows(user, swmi) else MigrationRejectCause.MIGRATION_NOT_ALLOWED

    def _requested(self, swmi: Mni, pdu: Migration) -> None:
        user = Identity.of(self._registry.mni, pdu.ssi)
        profile, cause = self._registry.directory.subscriber(user), self._refusal(user, swmi)
        if profile is None or cause is not None:
            answer = MigrationReject(
                invoke_id=pdu.invoke_id, ssi=pdu.ssi, migration_rejection_cause=cause or 0
            )
            return self.exchange.send(swmi, answer)
        if (earlier := self.departures.get(user)) is not None:
            earlier.refuse(MigrationRejectCause.REGISTERED_ELSEWHERE)
        self.departures[user] = Departure(self, user, swmi, pdu.invoke_id, profile)
        self._send_profile(user, swmi, pdu.invoke_id, profile)

    def _answered(self, swmi: Mni, pdu: IsimmPdu) -> None:
        user = Identity.of(self._registry.mni, pdu.ssi)
        departure = self.departures.get(user)
        if departure is not None and (departure.swmi, departure.invoke_id) == (swmi, pdu.invoke_id):
            departure.handle(pdu)
        elif isinstance(pdu, ProfileUpdateResponse) and self._registry.migrated.get(user) == swmi:
            self._stays[user].profile = self._registry.directory.subscriber(user)

    def _removed(self, swmi: Mni, pdu: RemoveSubsResponse) -> None:
        user = Identity.of(self._registry.mni, pdu.ssi)
        if user not in self.removals[swmi]:
            return
        del self.removals[swmi][user]
        if pdu.ss_migration_profiles and self._registry.directory.subscriber(user) is not None:
            self.profiles.adopt(user, pdu.ss_migration_profiles)
            self.update(user)

    def _deregistered(self, swmi: Mni, pdu: DeRegistration) -> None:
        user = Identity.of(self._registry.mni, pdu.ssi)
        if (departure := self.departures.get(user)) is not None and departure.swmi == swmi:
            departure.refuse(MigrationRejectCause.TEMPORARY_FAILURE)
        if self._registry.migrated.get(user) == swmi:
            self.forget(user)
            self.profiles.adopt(user, pdu.ss_migration_profiles)

    def _registered(self, event: RadioRegistered) -> None:
        user = event.radio.identity
        if (departure := self.departures.get(user)) is not None:
            departure.refuse(MigrationRejectCause.REGISTERED_ELSEWHERE)
        if (visited := self._take_location(user)) is not None:
            self.remove(user, visited)
