"""Each kind of call completes on a sound node, and each fault of an unsound one is noticed."""

import asyncio

import pytest

from swmi.calls.group_leg import GroupLeg
from swmi.calls.radio_leg import RadioLeg
from swmi.core.errors import UserError
from swmi.load.profile import Shard
from swmi.load.results import merge
from swmi.load.run import SCRIPTS, Run

NODE = {"groups": [{"ssi": "9000-9019"}]}
GROUPS = {"ssi": "9000-9019", "size": 4, "talk": 0.1, "pause": 0.05, "speech": True}
CALLS = {"ring": 0.1, "hold": 0.2, "speech": True}


def is_clean(results):
    return not results.problems() and results.completed == results.offered


@pytest.mark.parametrize("kind", SCRIPTS)
async def test_every_call_completes(make_network, offer, kind):
    network = await make_network(north=NODE)
    results = await offer(network, mix={kind: 1}, groups=GROUPS, calls=CALLS)
    assert results.problems() == [] and results.completed == {kind: 40}
    assert await network.leftovers(after=1) == {}
    assert not network["north"].node.control.registry.radios


@pytest.mark.parametrize("kind", SCRIPTS)
async def test_every_call_completes_across_swmis(make_network, offer, kind):
    network = await make_network(north=NODE, centre=NODE, south=NODE)
    for other in ("centre", "south"):
        network.link("north", other).delay = network.link("centre", "south").delay = 0.02
    calls, groups = CALLS | {"inter_system": 1}, GROUPS | {"swmis": 3}
    results = await offer(network, mix={kind: 1}, groups=groups, calls=calls, rate=10)
    assert results.problems() == [] and results.completed == {kind: 20}
    crossed = results.histogram({"ccbs": "ccbs_call", "include_call": "inclusion"}.get(kind, kind))
    assert crossed.milliseconds(50) >= 20


async def test_set_up_time_is_the_path_and_not_the_ringing(make_network, offer):
    network = await make_network(north={})
    network.link("generator", "north").delay = 0.01
    results = await offer(network, calls={"ring": 0.5})
    assert results.to_json()["setup_ms"]["p50"] == pytest.approx(
        40, abs=1.5
    )  # SETUP and CONNECT, up and down


async def test_a_stalled_node_does_not_slow_the_arrivals(make_network, fleet_on):
    network = await make_network(north={})
    path, loop = network.link("generator", "north"), asyncio.get_running_loop()
    async with fleet_on(network, thresholds={"setup_p99_ms": 300}) as fleet:
        loop.call_later(0.5, path.freeze)
        loop.call_later(1.5, path.mend)
        results = await Run(fleet).offer()
    assert results.completed.total() == 40
    assert results.setup.milliseconds(75) == pytest.approx(480, abs=60)  # half the calls waited, 0 to 1 s
    assert ["p99 set-up time" in problem for problem in results.problems()] == [True]


async def test_a_late_generator_counts_its_lateness_and_says_so(make_network, fleet_on):
    network, loop = await make_network(north={}), asyncio.get_running_loop()
    async with fleet_on(network) as fleet:
        loop.call_later(1, loop._clock.select, 0.5)  # half a second passes within one turn of the loop
        results = await Run(fleet).offer()
    assert is_clean(results) and results.setup.milliseconds(100) > 450
    assert results.fell_behind and "generator fell behind" in results.warnings()[0]


@pytest.mark.parametrize(
    ("owner", "method", "kind", "cause", "step"),
    [
        (RadioLeg, "alerting", "individual", "timeout: no D-ALERT", "set-up, awaiting D-ALERT at 901-1-1"),
        (RadioLeg, "ways_in", "individual", "speech_lost", "transmission"),
        (GroupLeg, "ways_in", "group", "speech_lost", "transmission"),
        (GroupLeg, "floor_granted", "group", "timeout: no D-TX GRANTED", "change of talker, awaiting"),
    ],
)
async def test_what_a_node_leaves_out_fails_the_call(
    make_network, fleet_on, monkeypatch, owner, method, kind, cause, step
):
    monkeypatch.setattr(owner, method, lambda *arguments: ())
    network = await make_network(north=NODE)
    groups = GROUPS | {"talk": 0.01, "pause": 0}
    async with fleet_on(network, mix={kind: 1}, groups=groups, calls=CALLS, rate=5) as fleet:
        results = await Run(fleet).offer()
        assert results.causes == {cause: 10}
        listed = results.failed_calls[0]
        assert (listed.kind, listed.cause, len(results.failed_calls)) == (kind, cause, 10)
        assert listed.step.startswith(step) and listed.parties[0].startswith("901-1-1")
        assert listed.parties[1].startswith("901-1-90" if kind == "group" else "901-1-1")
        assert await network.leftovers(after=1) == {}  # it has hung up, with its links still there


async def test_a_service_that_is_not_subscribed_fails_by_name(make_network, offer):
    network = await make_network(north={"subscribers": [{"ssi": "1000-1199"}]})
    results = await offer(network, mix={"include_call": 1, "ccbs": 1}, rate=5)
    assert results.failures == {
        "include_call": {"not_included: not_subscribed": results.offered["include_call"]},
        "ccbs": {"ccbs_not_offered": results.offered["ccbs"]},
    }


async def test_a_shortage_of_radios_is_not_the_nodes_failure(make_network, offer):
    network = await make_network(north={})
    results = await offer(network, radios="1000-1009", calls={"hold": 60}, times="constant")
    assert (results.completed.total(), results.causes, results.skipped) == (5, {}, {"no_free_radio": 35})
    assert results.problems() == ["the generator had no free radio for 35 calls; widen --radios"]


async def test_a_node_that_dies_ends_the_run(make_network, fleet_on):
    network = await make_network(north={})
    async with fleet_on(network, duration=600, calls={"hold": 60}, times="constant") as fleet:
        running = asyncio.create_task(Run(fleet).offer())
        await asyncio.sleep(1)
        await network["north"].crash()
        results = await running
    assert results.seconds < 1.2 and set(results.causes) == {"link_lost"}
    assert "the link to north:7100 ended" in results.problems()[0]


async def test_an_interrupted_run_leaves_no_ccbs_request(make_network, offer):
    network, loop = await make_network(north={}), asyncio.get_running_loop()
    stop = {"should_stop": lambda: loop.time() > 1.5}
    results = await offer(network, stop, duration=600, mix={"individual": 1, "ccbs": 1}, calls={"hold": 60})
    assert results.to_json()["unfinished"] == results.offered["ccbs"] > 0
    assert results.completed["individual"] == results.offered["individual"] > 0
    assert results.problems()[0].startswith("interrupted after 1.")
    assert await network.leftovers(after=1) == {}


async def test_a_seed_repeats_a_run(make_network, offer):
    async def run(seed):
        mix = {"individual": 1, "group": 1}
        network = await make_network(north=NODE)
        results = await offer(network, seed=seed, arrivals="poisson", mix=mix, groups=GROUPS)
        return results.offered, len(results.histogram("speech"))

    assert await run(1) == await run(1) != await run(2)


async def test_shards_share_a_node_and_their_histograms_add_up(make_network, fleet_on):
    network = await make_network(north=NODE)
    network.link("far", "north").delay = 0.025
    near, far = (
        fleet_on(network, {"shard": Shard(n, 2)}, mix={"individual": 1, "group": 1}, groups=GROUPS)
        for n in range(2)
    )
    far._sockets = network.wires.host("far")
    async with near, far:
        parts = await asyncio.gather(Run(near).offer(), Run(far).offer())
    whole = merge(parts)
    assert is_clean(whole) and whole.offered.total() == 40 == sum(each.offered for each in whole.timeline)
    assert whole.setup.milliseconds(45) < 2 and whole.setup.milliseconds(55) > 49
    with pytest.raises(UserError, match="shard 0/2 is there twice"):
        merge([whole, parts[0]])


@pytest.mark.parametrize(
    ("node", "keys", "message"),
    [
        ({"subscribers": [{"ssi": "1000-1099"}]}, {}, r"refused radio 11\d\d \(itsi_unknown\).*--radios"),
        ({}, {"mix": {"group": 1}, "groups": GROUPS}, r"attach to group 90\d\d.*--groups"),
        (NODE, {"mix": {"group": 1}}, "needs at least 1000 radios"),
        ({}, {"calls": {"inter_system": 0.5}}, "across 2 SwMIs"),
    ],
)
async def test_a_target_that_does_not_fit_is_named(make_network, offer, node, keys, message):
    with pytest.raises(UserError, match=message):
        await offer(await make_network(north=node), **keys)
