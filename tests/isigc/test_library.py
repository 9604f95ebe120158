"""What the ISIGC scenarios show, taken together."""

import re
from collections import defaultdict

import pytest

from swmi.codec.errors import DecodeError
from swmi.isi import rose
from swmi.isi.events import IsiMessage
from swmi.pdu.isigc import ISIGC, decode_isigc
from swmi.scenario import library, load, run

SCENARIOS = {name: path for name, path in library().items() if name.startswith("isigc/")}

# How many SwMIs send or receive something in each figure. The two participants of E.27 do the same.
ROLES = [4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 2, 2, 3, 3, 3, 3, 3, 3, 2, 3, 2, 3, 2]


def test_a_node_sends_and_receives_every_declared_pdu():
    seen = defaultdict(set)

    def note(event):
        for apdu in rose.decode(event.message.facilities) if event.message else ():
            if isinstance(apdu, rose.Invoke) and apdu.entity == rose.Entity.ISIGC:
                try:
                    seen[event.direction].add(decode_isigc(apdu.octets).NAME)
                except DecodeError:
                    seen[event.direction].add("malformed")

    for path in SCENARIOS.values():
        result = run(load(path), on_start=[lambda node: node.runtime.events.subscribe(IsiMessage, note)])
        assert result.passed, result.report()
    assert seen["sent"] == set(ISIGC.pdus)
    assert seen["received"] == {*ISIGC.pdus, "malformed"}


def test_each_figure_of_annex_e_is_played_in_each_of_its_roles_against_scripted_peers():
    played = [0] * len(ROLES)
    for path in SCENARIOS.values():
        text = path.read_text()
        if figure := re.search(r"^shows EN 300 392-3-3, figure E\.(\d+)$", text, re.MULTILINE):
            assert len(re.findall(r"^network ", text, re.MULTILINE)) == 1, path
            played[int(figure[1]) - 1] += 1
    assert played == ROLES


@pytest.mark.parametrize("is_padded", [False, True])
def test_only_a_listed_peer_is_sent_padded_number_parameters(tmp_path, is_padded):
    path = tmp_path / "padded.scenario"
    path.write_text(f"""
network west
    isigc.padded_numbers = {'["901-2"]' if is_padded else "[]"}
network control
group team 9001 on control
radio alice 1001 on control groups=[team]

west: dial in 471 team group
alice <- D-SETUP external_subscriber_number=471
""")
    requests = []

    def note(event):
        for apdu in rose.decode(event.message.facilities) if event.message else ():
            if isinstance(apdu, rose.Invoke) and apdu.entity == rose.Entity.ISIGC:
                requests.append(apdu.octets)

    result = run(load(path), on_start=[lambda node: node.runtime.events.subscribe(IsiMessage, note)])
    assert result.passed, result.report()
    assert len(requests[0]) == 23 + is_padded  # 182 bits, or 185
