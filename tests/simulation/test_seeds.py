import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from swmi.calls.identifiers import Pool
from swmi.cli.main import build
from swmi.core.errors import UserError
from swmi.simulation import simulate
from swmi.simulation.census import Census
from swmi.telemetry.traces.files import read_pcap


def swmi_simulate(*arguments):
    return CliRunner().invoke(build("simulate"), ["simulate", *map(str, arguments)], catch_exceptions=False)


def test_the_quick_seeds_pass_and_use_every_feature():
    census = Census()
    for seed in range(1, 21):
        result = simulate(seed, nodes=4 if seed % 10 == 0 else 3)
        assert result.violation is None, f"seed {seed}"
        census += result.census
    for row in [
        ("individual calls between SwMIs", "completed"),
        ("group calls between SwMIs", "completed"),
        ("acknowledged group calls between SwMIs", "completed"),
        ("inclusions", "included"),
        ("transfers of control", "done"),
        ("CCBS requests", "completed"),
        ("gateway calls", "connected"),
        ("short data", "delivered"),
        ("mobility", "migrations"),
        ("faults", "node crashes"),
        ("losses noticed", "peers"),
    ]:
        assert census[row], row


def test_a_seed_replays_exactly_in_another_process_with_other_hashes(tmp_path):
    here = swmi_simulate("--seed", 7, "--pcap", tmp_path / "here.pcap")
    there = subprocess.run(
        [sys.executable, "-m", "swmi", "simulate", "--seed", "7", "--pcap", tmp_path / "there.pcap"],
        env=os.environ | {"PYTHONHASHSEED": "4242"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert here.output.split()[-1] == there.stdout.split()[-1] == f"{simulate(7, record=True).digest:08x}"
    assert (tmp_path / "here.pcap").read_bytes() == (tmp_path / "there.pcap").read_bytes()
    assert len(list(read_pcap(tmp_path / "here.pcap"))) > 500


def test_a_failing_seed_gives_its_rule_its_ladder_and_the_way_to_replay_it(monkeypatch):
    monkeypatch.setattr(Pool, "give_back", lambda pool, number: None)
    result = swmi_simulate("--seeds", "1-2", "--steps", 20)
    assert result.exit_code == 1
    for words in (
        "broken: nothing is left after the last timer",
        "call identifiers",
        "D-RELEASE",
        "swmi simulate --seed 1 --steps 20 --ladder",
        "0 passed, 2 failed",
    ):
        assert words in result.output


@pytest.mark.parametrize(
    "arguments", [(), ("--seeds", "9-1"), ("--seeds", "many"), ("--seeds", "1-2", "--ladder")]
)
def test_wrong_usage_is_explained(arguments):
    with pytest.raises(UserError, match="--seed"):
        swmi_simulate(*arguments)
