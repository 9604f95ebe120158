"""What goes wrong. Every fault ends by itself, so that the network also has to recover in mid-run."""

import asyncio
from collections.abc import Callable

from swmi.lab.facilities import facility_elements
from swmi.lab.network import Swmi
from swmi.lab.wires import Path
from swmi.pdu import ccbs, cmce, mle
from swmi.pdu.cmce_values import DisconnectCause
from swmi.pdu.toc import TocOfferAck
from swmi.simulation.users import Habit, is_in_call, is_ready
from swmi.simulation.world import User, World

DELAYS = 0, 0.002, 0.02, 0.2
_SECONDS = 0.01, 0.5, 3, 8, 25


class Faults:
    """Each strikes near a user: its radio, its site's link, its SwMI, or a link of that SwMI."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._random = world.random
        self._down: dict[Swmi, None] = {}
        self.habits = [
            Habit(1, is_ready, self.isi_link_delayed),
            Habit(0.7, is_ready, self.isi_link_cut),
            Habit(0.7, is_ready, self.isi_link_frozen),
            Habit(0.7, is_ready, self.air_link_delayed),
            Habit(0.5, is_ready, self.air_link_cut),
            Habit(0.4, is_ready, self.air_link_frozen),
            Habit(0.3, is_ready, self.node_crashes),
            Habit(0.15, is_ready, self.node_stops),
            Habit(0.8, is_in_call, self.radio_vanishes),
            Habit(0.8, is_in_call, self.radio_loses_a_pdu),
            Habit(1, is_ready, self.radio_repeats_itself),
            Habit(1.5, is_ready, self.radio_speaks_out_of_turn),
        ]

    def isi_link_delayed(self, user: User) -> None:
        self._isi_link(user).delay = self._random.choice((*DELAYS, 1.5))

    async def isi_link_cut(self, user: User) -> None:
        await self._interrupt(self._isi_link(user), Path.cut)

    async def isi_link_frozen(self, user: User) -> None:
        await self._interrupt(self._isi_link(user), Path.freeze)

    def air_link_delayed(self, user: User) -> None:
        user.cell.path.delay = self._random.choice(DELAYS)

    async def air_link_cut(self, user: User) -> None:
        await self._interrupt(user.cell.path, Path.cut)

    async def air_link_frozen(self, user: User) -> None:
        await self._interrupt(user.cell.path, Path.freeze)

    async def node_crashes(self, user: User) -> None:
        await self._restart(user.cell.swmi, is_crash=True)

    async def node_stops(self, user: User) -> None:
        await self._restart(user.cell.swmi, is_crash=False)

    async def radio_vanishes(self, user: User) -> None:
        """It hears nothing for a while, and then carries on as if nothing had happened."""
        user.is_astray = user.is_occupied = True
        for address in list(user.site.listeners):
            user.site.untune(user, address)
        await asyncio.sleep(self._random.choice(_SECONDS))
        user.camp_on(user.site)
        user.is_occupied = False
        if not user.site.is_connected:
            user.lose_coverage()

    def radio_loses_a_pdu(self, user: User) -> None:
        user.loses_next = True

    def radio_repeats_itself(self, user: User) -> None:
        if user.last_sent is not None:
            user.is_astray = True
            user.send(user.last_sent)

    def radio_speaks_out_of_turn(self, user: User) -> None:
        """About its own call, somebody else's, or none."""
        calls = [each.current_call for each in self._world.users if each.current_call is not None]
        identifier = self._random.choice([0, *(call.identifier for call in calls)])
        if user.current_call is not None and self._world.chance(0.6):
            identifier = user.current_call.identifier
        cause, other = DisconnectCause.USER_REQUESTED, self._random.choice(self._world.groups)
        restoration = cmce.UCallRestore(
            call_identifier=identifier, other_party_ssi=other.ssi, other_party_extension=other.mni
        )
        pdus = (
            cmce.UAlert(call_identifier=identifier),
            cmce.UConnect(call_identifier=identifier),
            cmce.UTxDemand(call_identifier=identifier),
            cmce.UTxCeased(call_identifier=identifier),
            cmce.UDisconnect(call_identifier=identifier, disconnect_cause=cause),
            cmce.URelease(call_identifier=identifier, disconnect_cause=cause),
            cmce.UInfo(call_identifier=identifier, poll_response=1),
            cmce.UInfo(call_identifier=identifier, facility=facility_elements([TocOfferAck()])),
            cmce.UFacility(ss_pdus=(ccbs.CcbsRequest(call_identifier=identifier).encode(),)),
            mle.wrap_u_call_restore(restoration, mcc=other.mni.mcc, mnc=other.mni.mnc, la=1),
            restoration,
            cmce.USetup(called_party_ssi=other.ssi),
        )
        user.is_astray = True
        user.send(self._random.choice(pdus))

    def _isi_link(self, user: User) -> Path:
        near = user.cell.swmi
        far = self._random.choice([swmi for swmi in self._world.swmis if swmi is not near])
        self._world.note(f"that is the link between {near.name} and {far.name}")
        return self._world.network.link(near.name, far.name)

    async def _interrupt(self, path: Path, fault: Callable[[Path], None]) -> None:
        fault(path)
        await self._lasting()
        path.mend()

    async def _restart(self, swmi: Swmi, is_crash: bool) -> None:
        if swmi not in self._down:
            self._down[swmi] = None
            await (swmi.crash() if is_crash else swmi.stop())
            await self._lasting()
            await swmi.start()
            del self._down[swmi]

    async def _lasting(self) -> None:
        seconds = self._random.choice(_SECONDS)
        self._world.note(f"that lasts {seconds:g} s")
        await asyncio.sleep(seconds)
