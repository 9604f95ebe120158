"""Making two SwMIs agree again, after a link has come back, a PDU was lost or one of them has restarted.

The visited SwMI lists the home SwMI's radios and groups that it has. The home forgets those that are not
listed, and has it remove radios that have since registered elsewhere. A SwMI starts this only if it
remembers a radio or group shared with that peer, so other peers exchange nothing.
"""

from swmi.core import timers
from swmi.core.identity import Identity, Mni
from swmi.isi.events import PeerUp
from swmi.isi.isimm.exchange import Exchange
from swmi.isi.isimm.groups import GroupHome, GroupMembers
from swmi.isi.isimm.home import Home
from swmi.isi.isimm.visited import Visited
from swmi.isi.transport import Entity
from swmi.mm.events import Reprovisioned
from swmi.mm.registry import Registry
from swmi.pdu.isimm import MAX_AGE_IN_MS, HmmRecovery, Visitor, VmmRecovery

_ENTRIES_A_PDU = 100
_RETRY_SECONDS = 2
_MAX_RETRIES = 10  # for a peer that takes no call-independent connection at all


class Recovery:
    def __init__(
        self,
        exchange: Exchange,
        registry: Registry,
        home: Home,
        visited: Visited,
        group_home: GroupHome,
        members: GroupMembers,
    ) -> None:
        self._exchange = exchange
        self._registry = registry
        self._home = home
        self._visited = visited
        self._group_home = group_home
        self._members = members
        self._unconfirmed: dict[Mni, dict[Identity, None]] = {}
        """The radios and groups that a peer's list, so far, has not named."""
        self._retrying: dict[Mni, None] = {}
        exchange.on_loss = self._lost
        exchange.transport.on_discard[Entity.ISIMM] = lambda peer: exchange.controller.post(
            self._missed, peer
        )
        exchange.on(HmmRecovery, lambda peer, _: self._report(peer))
        exchange.on(VmmRecovery, self._reported)
        exchange.controller.subscribe(PeerUp, self._peer_up)
        exchange.controller.subscribe(Reprovisioned, self._reprovisioned)

    def _peer_up(self, event: PeerUp) -> None:
        self._exchange.losses.pop(event.peer, None)
        self._begin(event.peer)

    def _lost(self, peer: Mni) -> None:
        exchange = self._exchange
        if peer not in self._retrying and (losses := exchange.losses.get(peer, 0)) < _MAX_RETRIES:
            exchange.losses[peer], self._retrying[peer] = losses + 1, None
            exchange.controller.start_timer(timers.MIGRATION, self._retry, peer, seconds=_RETRY_SECONDS)

    def _missed(self, peer: Mni) -> None:
        """We discarded a PDU that the peer believes delivered.

        Its list is asked for even if we have no record of its members, since the PDU may have been the first.
        """
        self._exchange.send(peer, HmmRecovery())
        self._lost(peer)

    def _retry(self, peer: Mni) -> None:
        del self._retrying[peer]
        if self._exchange.transport.is_up(peer):
            self._begin(peer)

    def _begin(self, peer: Mni) -> None:
        for user in list(self._home.removals[peer]):
            self._home.remove(user, peer)
        if self._held_by(peer):
            self._exchange.send(peer, HmmRecovery())
        if peer in self._visited.homes or peer in self._members.homes:
            self._report(peer)

    def _reprovisioned(self, event: Reprovisioned) -> None:
        """Reviews migrated users, and asks peers for their lists so that group members are checked again."""
        migrated, ssis = self._registry.migrated, event.ssis
        if ssis is not None and len(ssis) < len(migrated):
            users = [user for ssi in ssis if (user := Identity.of(self._registry.mni, ssi)) in migrated]
        else:
            users = [user for user in migrated if ssis is None or user.ssi in ssis]
        peers = {
            swmi: None for user, swmi in [(each, migrated[each]) for each in users] if self._home.review(user)
        }
        if ssis is None:
            peers |= {swmi: None for swmis in self._registry.reported.values() for swmi in swmis}
        for peer in peers:
            self._exchange.send(peer, HmmRecovery())

    def _held_by(self, peer: Mni) -> list[Identity]:
        users = [user for user, swmi in self._registry.migrated.items() if swmi == peer]
        return users + [group for group, swmis in self._registry.reported.items() if peer in swmis]

    def _report(self, home: Mni) -> None:
        now = self._exchange.controller.now()
        # An arrival is listed too, since its acceptance may be on its way.
        present = self._visited.visitors | dict.fromkeys(self._visited.arrivals, now)
        visitors = [
            Visitor(ssi=user.ssi, age_in_ms=min(round(1000 * (now - since)), MAX_AGE_IN_MS))
            for user, since in present.items()
            if user.mni == home
        ]
        groups = [group.ssi for group in self._registry.groups if group.mni == home]
        length = max(len(visitors), len(groups), 1)
        for start in range(0, length, _ENTRIES_A_PDU):
            end = start + _ENTRIES_A_PDU
            pdu = VmmRecovery(
                is_first=start == 0,
                is_last=end >= length,
                visitors=tuple(visitors[start:end]),
                groups=tuple(groups[start:end]),
            )
            self._exchange.send(home, pdu)
        self._members.report_again(home)

    def _reported(self, swmi: Mni, pdu: VmmRecovery) -> None:
        registry, now = self._registry, self._exchange.controller.now()
        if pdu.is_first:
            self._unconfirmed[swmi] = dict.fromkeys(self._held_by(swmi))
        unconfirmed = self._unconfirmed.get(swmi, {})
        for ssi in (*(visitor.ssi for visitor in pdu.visitors), *pdu.groups):
            unconfirmed.pop(Identity.of(registry.mni, ssi), None)
        for visitor in pdu.visitors:
            self._home.claim(Identity.of(registry.mni, visitor.ssi), swmi, now - visitor.age_in_ms / 1000)
        if pdu.is_last:
            for identity in self._unconfirmed.pop(swmi, {}):
                if registry.migrated.get(identity) == swmi:
                    self._home.forget(identity)
                self._group_home.detach(identity, swmi)
