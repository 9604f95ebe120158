"""What SwMIs and radios must agree on whenever nothing is in flight.

Until then they may differ: a radio talks on until it hears that it was interrupted.
"""

from collections.abc import Iterable, Iterator

from swmi.calls.call import Call
from swmi.core.identity import Identity, Mni
from swmi.isi.swmi_leg import SwmiLeg, leads_to_swmi
from swmi.lab.call import CallState
from swmi.simulation.invariants import parties_of
from swmi.simulation.violation import Violation
from swmi.simulation.world import User, World

_End = tuple[Mni, Mni, int, bool]
"""One end of a PSS1 connection: its SwMI, the peer, the call reference, and whether this end chose it."""


class Calls:
    """The calls of all SwMIs at one moment, joined by their connections."""

    def __init__(self, world: World, superseded: Iterable[SwmiLeg]) -> None:
        self._world = world
        self._awaiting_release = {_end_of(leg) for leg in superseded}
        """An emergency call has ended theirs, and the controlling SwMI has yet to follow (6.5.1.8.5)."""
        self._names = {swmi.mni: swmi.name for swmi in world.swmis}
        self._legs: dict[_End, SwmiLeg] = {
            end: leg
            for swmi in world.swmis
            if swmi.is_running
            for call in swmi.node.control.calls.values()
            for leg in call.legs
            if leads_to_swmi(leg) and (end := _end_of(leg)) is not None
        }

    def violations(self) -> Iterator[Violation]:
        for leg in self._legs.values():
            if leg.is_connected and (difference := self._difference(leg)) is not None:
                detail = f"{self._name(leg.call)} and {self._names[leg.peer]}: {difference}"
                yield Violation("SwMIs agree on every call", detail, parties_of(leg.call))
        roles: dict[tuple[Call, str], User] = {}
        for user in self._world.users:
            if user.is_witness and (user.current_call is None or user.current_call is not user.doubted):
                for rule, detail in self._of_radio(user, roles):
                    yield Violation(rule, f"{user} {detail}", (user.identity,))

    def _difference(self, leg: SwmiLeg) -> str | None:
        if (far := self._far_end(leg)) is None:
            return None if _far(leg) in self._awaiting_release else "the latter has no such call"
        here, there = leg.call, far.call
        if leg is not here.upstream:
            return None
        if far.told is not None and not far.is_connected:
            return None  # its group is polled, and has no part in the call yet
        if not far.is_connected:
            return "the latter has not connected it"
        if not (here.is_connected and there.is_connected):
            return None  # a dispatcher is putting the caller through
        if _talker(here) != _talker(there):
            return f"the talker is {_talker(here)} for one and {_talker(there)} for the other"
        if here.duplex != there.duplex:
            return "it is duplex for one alone"
        return None

    def _of_radio(self, user: User, roles: dict[tuple[Call, str], User]) -> Iterator[tuple[str, str]]:
        rule, control, seen = (
            "radios and SwMIs agree on every call",
            user.cell.swmi.node.control,
            user.current_call,
        )
        leg = control.radio_legs.get(user.identity)
        # A radio turns from a group's call without a word, but never from an individual one.
        is_bound = leg is not None and leg.call.is_individual and leg.is_known_to_radio and not leg.colliding
        if leg is not None and is_bound and (seen is None or seen.identifier != leg.call.identifier):
            yield rule, f"knows nothing of {self._name(leg.call)}, which keeps it busy"
        if seen is None or (leg is not None and leg.colliding is not None):  # EN 300 392-2, 14.5.1.1.3
            return
        if (call := control.calls.get(seen.identifier)) is None:
            yield rule, f"is {seen.state.name.lower()} in call identifier {seen.identifier}, which has ended"
            return
        if seen.state is not CallState.ACTIVE:
            return
        whole = self._controlling(call)
        for role, has_it in (("talker", seen.is_talking and not seen.duplex), ("owner", seen.is_owner)):
            if has_it and (other := roles.setdefault((whole, role), user)) is not user:
                yield (
                    f"a call has one {role} at most",
                    f"and {other} are both the {role} of {self._name(whole)}",
                )
        is_polled = bool(call.pending) and call.leg_of(user.identity) is None  # for its group's inclusion
        if seen.duplex != call.duplex and call.is_connected and not is_polled:  # or is with a dispatcher
            yield rule, f"differs from {self._name(call)} on whether it is duplex"
        elif seen.is_talking and not seen.duplex and _talker(call) != user.identity:
            yield rule, f"talks in {self._name(call)}, whose talker is {_talker(call)}"
        if seen.is_owner and seen.is_group_call and whole.owner != user.identity:
            yield rule, f"owns {self._name(whole)}, whose owner is {whole.owner}"

    def _controlling(self, call: Call) -> Call:
        while leads_to_swmi(call.upstream) and (far := self._far_end(call.upstream)) is not None:
            call = far.call
        return call

    def _far_end(self, leg: SwmiLeg) -> SwmiLeg | None:
        return None if (end := _far(leg)) is None else self._legs.get(end)

    def _name(self, call: Call) -> str:
        return f"call identifier {call.identifier} in {self._names[call.context.mni]}"


def _end_of(leg: SwmiLeg) -> _End | None:
    connection = leg.connection
    return (
        None if connection is None else (leg.control.mni, leg.peer, connection.reference, connection.outgoing)
    )


def _far(leg: SwmiLeg) -> _End | None:
    return None if (end := _end_of(leg)) is None else (end[1], end[0], end[2], not end[3])


def _talker(call: Call) -> Identity | None:
    return None if call.floor.holder is None else call.floor.holder.party.identity


def location_violations(world: World) -> Iterator[Violation]:
    """Only once the links are back, and the SwMIs have made up for what they missed."""
    rule, registries = "SwMIs agree on where every radio is", {s.mni: s.node.registry for s in world.swmis}
    for user in world.users:
        identity, serving = user.identity, user.cell.swmi.mni
        having = [mni for mni, registry in registries.items() if identity in registry.radios]
        known = registries[identity.mni].serving_swmi(identity)
        if having != [serving] or known != serving:
            detail = (
                f"{user} is in {serving} and registered in {having}, and its home looks for it in {known}"
            )
            yield Violation(rule, detail, (identity,))
            continue
        radio = registries[serving].radios[identity]
        if radio.site.location_area != user.cell.location_area:
            yield Violation(rule, f"{user} is on {user.cell} and registered on {radio.site}", (identity,))
        if sorted(radio.groups) != sorted(user.groups):
            detail = f"{user} has attached {list(user.groups)}, and its SwMI has {list(radio.groups)}"
            yield Violation("SwMIs agree on every group's members", detail, (identity,))
    for group in world.groups:
        having = [
            mni for mni, registry in registries.items() if group in registry.groups and mni != group.mni
        ]
        if having != (reported := sorted(registries[group.mni].reported.get(group, ()))):
            detail = f"{group} has members in {having}, and its home knows of {reported}"
            yield Violation("SwMIs agree on every group's members", detail, (group,))
