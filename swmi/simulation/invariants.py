"""What holds in one node whenever its inboxes are empty, whatever is in flight and whatever radios do."""

from collections import Counter
from collections.abc import Iterator
from types import FunctionType

from swmi.calls.call import Call
from swmi.calls.control import CallControl
from swmi.core.identity import Identity
from swmi.mm.model import Outlet, Site
from swmi.node.node import Node
from swmi.simulation.violation import Violation


def node_violations(node: Node) -> Iterator[Violation]:
    control, name = node.control, node.runtime.name
    in_use: Counter[Site] = Counter()
    for call in control.calls.values():
        for rule, detail in _of_call(control, call):
            yield Violation(rule, f"{name}, call identifier {call.identifier}: {detail}", parties_of(call))
        for site in call.channels.granted:
            in_use[site] += 1
    for site, channels in in_use.items():
        if site.channels is not None and channels > site.channels:
            yield Violation(
                "a site lends no more channels than it has", f"{name}: {site} has {channels} in use"
            )
    for leg in (*control.radio_legs.values(), *control.group_legs.values()):
        if control.calls.get(leg.call.identifier) is not leg.call or leg not in leg.call.legs:
            yield Violation("every leg is in a call", f"{name}: {leg} is in none", (leg.party.identity,))


def parties_of(call: Call) -> tuple[Identity, ...]:
    return call.attempt.calling.identity, call.attempt.called.identity


def _of_call(control: CallControl, call: Call) -> Iterator[tuple[str, str]]:
    for leg in call.legs:
        if leg.is_released or leg.call is not call:
            yield "every leg is in a call", f"it keeps {leg}, which has left"
        elif leg.radio is not None:
            if control.radio_legs.get(leg.radio.identity) is not leg:
                yield "a radio is in one call at most", f"{leg} is also in another"
            if control.registry.radios.get(leg.radio.identity) is not leg.radio:
                yield "only registered radios are in calls", f"{leg} is not registered"
        elif leg in call.groups and control.group_legs.get(leg.party.identity) is not leg:
            yield "a group is in one call at most", f"{leg} is also in another"
        if call.is_connected and leg in call.audience() and leg.told != leg.view():
            yield "every leg has signalled its view", f"{leg} has told {leg.told}, and not {leg.view()}"
    if not call.has_timer(call) and (call.time_limit or not call.is_connected):
        yield "a timer ends every call", "none is running"
    yield from _of_floor(call)
    yield from _of_traffic(call)
    needed = [site for leg in call.legs for site in leg.sites()]
    for site in call.channels.granted:
        if site not in needed:
            yield "a call holds a channel only where it has a radio", f"it has nobody on {site}"


def _of_traffic(call: Call) -> Iterator[tuple[str, str]]:
    """Every leg's outlets are kept from here on, as if it had sent a frame, so that stale ones show."""
    for leg in call.legs:
        if leg.outlets is None:
            call.keep_outlets(leg)
            continue
        found = leg.find_outlets() if leg.has_channel else ()
        if list(map(_taken_apart, leg.outlets)) != list(map(_taken_apart, found)):
            yield "traffic follows the call", f"that of {leg} goes where it did before the last change"


def _taken_apart(outlet: Outlet) -> object:
    return outlet.__closure__ if isinstance(outlet, FunctionType) else outlet


def _of_floor(call: Call) -> Iterator[tuple[str, str]]:
    floor, rule = call.floor, "the floor belongs to those in the call"
    for demand in floor.queue:
        if demand.leg not in call.legs:
            yield rule, f"{demand.party} has left, and is still queued"
    if call.upstream is not None:
        return  # a talker that has left keeps the floor here until the controlling SwMI has heard of it
    if floor.holder is None:
        if floor.queue and floor.held_back is None:
            yield "a free floor is granted", f"{floor.queue[0].party} waits for nobody"
    elif floor.holder.leg not in call.legs:
        yield rule, f"{floor.holder.party} has left, and still talks"
    elif floor.fallback is None and not call.has_timer(floor):
        yield "a timer ends every transmission", f"{floor.holder.party} may talk for ever"
