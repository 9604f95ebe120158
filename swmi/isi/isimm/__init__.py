"""ANF-ISIMM: radios that migrate, and members of another SwMI's groups, in the lab profile of `pdu.isimm`.

Every SwMI is `home` to its own radios and `visited` by its peers'; `groups` has both ends of attachment,
and `recovery` makes two SwMIs agree again. These write the registry, so they run in call control's task.

A user's subscriptions always migrate with it: `registry.subscribes` answers for a visitor too.
A service that keeps more for a user registers its SS-migration profile:

    isimm.profiles.register(SsType.IC, controller, export, adopt)

Both are called in `controller`. `export(user) -> Bits | None` gives up to 2047 bits, or None for nothing.
`adopt(user, bits)` replaces what this SwMI has. Profiles always pass through the user's home:

- The home exports when its user migrates, and the visited SwMI adopts before it accepts the radio.
- A visitor is exported once, as it leaves, so `export` may forget it. The home adopts that, and exports
  again to wherever the user is by then.
- After a change at home, `isimm.update(user)` sends the profiles to where the user is.

A service that sends its state straight from the old SwMI to the new one, as CCBS does, subscribes to
`RadioMigrated` instead.
"""

from swmi.core.controller import Controller
from swmi.core.identity import Identity
from swmi.core.runtime import Runtime
from swmi.isi.isimm.exchange import Exchange
from swmi.isi.isimm.groups import GroupHome, GroupMembers
from swmi.isi.isimm.home import Home
from swmi.isi.isimm.profiles import Profiles
from swmi.isi.isimm.recovery import Recovery
from swmi.isi.isimm.settings import MigrationSettings
from swmi.isi.isimm.visited import Visited
from swmi.isi.transport import Transport
from swmi.mm.mobility import Mobility


class Isimm:
    def __init__(
        self,
        runtime: Runtime,
        controller: Controller,
        transport: Transport,
        mobility: Mobility,
        settings: MigrationSettings,
    ) -> None:
        self._exchange = exchange = Exchange(controller, transport)
        self.profiles = Profiles(controller)
        self._home = home = Home(exchange, mobility.registry, self.profiles, settings)
        visited = Visited(exchange, mobility, self.profiles, settings)
        group_home, members = GroupHome(exchange, mobility.registry), GroupMembers(exchange, mobility)
        Recovery(exchange, mobility.registry, home, visited, group_home, members)
        runtime.count("migrations", lambda: len(home.departures) + len(visited.arrivals))

    def update(self, user: Identity) -> None:
        """Sends one of our users' profiles to the SwMI that it visits, if any. Any task may call this."""
        self._exchange.controller.post(self._home.update, user)


def install(
    runtime: Runtime,
    controller: Controller,
    transport: Transport,
    mobility: Mobility,
    settings: MigrationSettings,
) -> Isimm:
    """`controller` is the one that writes the registry."""
    return Isimm(runtime, controller, transport, mobility, settings)
