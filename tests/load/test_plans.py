"""Profiles, schedules, frames and the search, none of which needs a node."""

import asyncio
from collections import Counter
from itertools import pairwise
from pathlib import Path
from random import Random
from statistics import mean, stdev

import pytest

from swmi.core.errors import UserError
from swmi.links.air_frames import pdu_frame
from swmi.load import frames
from swmi.load.arrivals import due_times
from swmi.load.meter import Meter
from swmi.load.profile import Profile, Shard, load_profile, shipped_profiles
from swmi.load.report import html_report
from swmi.load.results import Results
from swmi.load.search import find_max
from swmi.load.site import Site
from swmi.pdu import cmce, mm

EXAMPLES = sorted(Path(__file__).parents[2].glob("config/load/*.toml"))


def schedule(shard=Shard(), **keys):  # noqa: B008
    return list(due_times(Profile(**keys), shard, Random(1)))


def test_a_ramp_rises_and_bursts_multiply():
    times = schedule(rate=100, duration=8, ramp=2, bursts={"every": 4, "length": 1, "factor": 3})
    assert times == sorted(times)
    assert list(Counter(map(int, times)).values()) == [25, 75, 100, 300, 100, 100, 100, 300]


def test_poisson_gaps_are_exponential():
    gaps = [b - a for a, b in pairwise(schedule(rate=1000, duration=20, arrivals="poisson"))]
    assert (mean(gaps), stdev(gaps)) == pytest.approx((0.001, 0.001), rel=0.03)


def test_the_shards_together_are_the_whole():
    shards = [part for half in ("1/2", "2/2") for part in Shard.parse(half).split(3)]
    assert sorted(due for shard in shards for due in schedule(shard, rate=7)) == schedule(rate=7)
    assert sorted(ssi for shard in shards for ssi in shard.share(range(5, 105))) == list(range(5, 105))


@pytest.mark.parametrize("name", [*shipped_profiles(), *map(str, EXAMPLES)])
def test_the_profiles_load(name):
    profile = load_profile(name)
    assert profile.description and profile.but() == profile


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[calls]\nhodl = 1", "calls.hodl: unknown key; did you mean 'hold'"),
        ("rate = -1", "rate: should be greater than 0, not -1"),
        ("duration = inf", "duration: should be a finite number"),
        ("[mix]\nindividual = 0", "mix: give at least one kind"),
        ('radios = "9000-9999"\nmix.group = 1', "the groups 9000-9099 overlap the radios"),
        ("rate = ", "this is not valid TOML"),
    ],
)
def test_a_bad_profile_is_explained(tmp_path, text, message):
    (path := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UserError, match=f"bad.toml: {message}"):
        load_profile(str(path))


def test_a_template_gives_the_codecs_frame():
    address = 0xE14001_0003E9
    pdu = cmce.UConnect(call_identifier=0x2AAB, hook_method_selection=1)
    assert frames.CONNECT.frame(address, 0x2AAB) == pdu_frame(address, pdu.encode())
    pdu = cmce.USetup(
        hook_method_selection=1, call_priority=15, called_party_ssi=0xFFFFFE, called_party_extension=77
    )
    assert frames.set_up(0, 77, 15).frame(address, 0xFFFFFE) == pdu_frame(address, pdu.encode())


@pytest.mark.parametrize(
    "pdu",
    [
        cmce.DRelease(call_identifier=0x3FFF, disconnect_cause=5),
        cmce.DSetup(call_identifier=1, calling_party_ssi=1001),
        cmce.DStatus(calling_party_ssi=0xFFFFFF, pre_coded_status=7),
        mm.DLocationUpdateAccept(),
    ],
)
async def test_reading_lifts_out_the_call_identifier_and_nothing_else(pdu):
    received = []
    site = Site(None, lambda *arguments: received.append(arguments[1:]), None)
    site.connection_made(asyncio.Transport())
    for octet in pdu_frame(7, pdu.encode()):
        site.data_received(bytes([octet]))
    ((address, read, identifier),) = received
    assert address == 7 and (read.replace(call_identifier=identifier) if identifier else read) == pdu


def trial(profile, node_limit, generator_limit):
    meter = Meter(profile)
    meter.offered["individual"] = meter.completed["individual"] = 1
    meter.record("individual", 0.001 if profile.rate <= node_limit else 1)
    meter.skipped += Counter(no_free_radio=profile.rate > generator_limit)
    run = {"nodes": ["<b>north"], "shards": [Shard()], "started_at": [0], "seconds": 1, "errors": []}
    return Results(profile=profile, is_interrupted=False, generator_cpu_seconds=0, **run, **meter.readings())


@pytest.mark.parametrize(
    ("node", "generator", "culprit"), [(7000, 9000, "node"), (30, 9000, "node"), (7000, 3000, "generator")]
)
def test_the_search_closes_in_and_names_the_limit(node, generator, culprit):
    search = find_max(Profile(), lambda profile: trial(profile, node, generator))
    answer = search.to_json()
    assert 0.95 <= answer["max_rate"] / min(node, generator) <= 1
    assert answer["passed"] and answer["limited_by"] == culprit
    page = html_report(search.shown, search)
    assert "Set-up time by rate" in page and "&lt;b&gt;north" in page


def test_a_search_in_which_nothing_passes_ends_and_fails():
    search = find_max(Profile(), lambda profile: trial(profile, 0, 9000))
    assert not search.passed and search.to_json()["max_rate"] is None
