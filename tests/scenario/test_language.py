"""Every check in the language must be able to fail, and every typo must name its line."""

import re
from pathlib import Path

import pytest

from swmi.calls.call import Call
from swmi.cmce.uplink import Uplink
from swmi.codec.fields import Ending
from swmi.core.errors import UserError
from swmi.core.identity import Identity
from swmi.pdu.cmce import CmceDownlink
from swmi.scenario import library, load, parse, run

CAST = """network north
peer far
user zed 2001 on far
group fire 9001
radio alice 1001 groups=[fire]
radio bob 1002 groups=[fire]
"""
FIRST_STEP = CAST.count("\n") + 1
CALL = "alice: call bob direct; "
TEXT = 'alice: text zed "hi"; '


class Garbled(CmceDownlink, type=6, ending=Ending.NOTHING):
    """A D-RELEASE that ends after its header."""


def scenario(steps):
    return parse(CAST + steps.replace("; ", "\n"), Path("x.scenario"))


@pytest.mark.parametrize(
    "steps",
    [
        CALL + "bob <- D-SETUP call_identifier=?id temporary_address=absent calling_party_ssi=present; "
        "bob -> U-TX DEMAND call_identifier=$id; bob <- ... D-TX GRANTED transmission_grant=GRANTED|QUEUED",
        CALL + "bob <- D-SETUP call_priority!=EMERGENCY calling_party=901-1-1001 to bob",
        CALL + "alice <- D-CALL PROCEEDING; bob <- D-SETUP later; wait 1s; alice <- D-CONNECT later",
        "alice: call zed; far <- ISIIC-SETUP; far -> PSS1 CLEARING; alice <- ... D-RELEASE later",
        CALL + "bob <- no D-RELEASE for 5s; bob <- D-SETUP; bob <- ...; bob <- nothing for 1s",
        "alice: call fire; bob <- D-SETUP; wait 11s; alice: release; bob <- D-TX CEASED",
        "alice -> U-FACILITY (TOC INTERROGATE user=alice); alice <- D-FACILITY (TOC INTERROGATE ACK)",
        TEXT
        + "far <- PSS1 SETUP; far <- ROSE INVOKE entity=ISISDS on one; "
        + TEXT
        + "far <- ISISDS-UNITDATA "
        "on one in FACILITY; far <- PSS1 CLEARING cause=NORMAL_CLEARING within 10s",
        "far -> ROSE INVOKE entity=ISISDS octets=0xff on x; far <- ROSE ERROR on x",
        "far -> PSS1 FACILITY on stray; far <- PSS1 RELEASE COMPLETE cause=INVALID_CALL_REFERENCE",
        "far -> 0x0300000908028005_62; far <- PSS1 RELEASE COMPLETE",
        "far: withhold SETUP; " + TEXT + "far <- ISISDS-UNITDATA; far <- ISISDS-UNITDATA in SETUP after 4s; "
        "far -> PSS1 CLEARING cause=CALL_REJECTED; north: is idle",
        "alice: call zed; far <- ISIIC-SETUP call-related; far -> PSS1 CLEARING; alice <- ... D-RELEASE",
        "north: delay far 2s; " + TEXT + "far <- ISISDS-UNITDATA after 2s",
        CALL
        + "north: crash; alice: is not registered; north: restart; alice: switch on; alice: is registered",
    ],
)
def test_what_is_true_passes(steps):
    result = run(scenario(steps))
    assert result.passed, result.report()


@pytest.mark.parametrize(
    ("steps", "complaint"),
    [
        ("bob <- D-SETUP", "nothing came to bob within 1 s"),
        (CALL + "bob <- D-SETUP; alice <- D-CALL PROCEEDING later", "it came before bob's D-SETUP"),
        (CALL + "alice <- ... D-CONNECT; bob <- ... D-SETUP later", "it came before alice's D-CONNECT"),
        (CALL + "bob <- D-SETUP later", "needs an earlier step"),
        (CALL + "alice <- D-CONNECT", "came:     D-CALL PROCEEDING"),
        (CALL + "bob <- D-SETUP calling_party=bob", "calling_party_ssi is 1001, not 1002"),
        (CALL + "bob <- D-SETUP calling_party=901-2-1001", "calling_party_extension is absent, not 901-2"),
        (CALL + "bob <- D-SETUP calling_party=absent", "calling_party_ssi is 1001, not absent"),
        (CALL + "bob <- D-SETUP temporary_address=?kept", "temporary_address is absent"),
        (CALL + "bob <- D-SETUP call_priority!=0", "which it must not be"),
        (CALL + "bob <- D-SETUP call_priority=1|2", "not 1|2"),
        (
            CALL + "bob <- D-SETUP basic_service_information=(communication_type=GROUP)",
            "INDIVIDUAL, not GROUP",
        ),
        (CALL + "bob <- D-SETUP (IC INCLUDED)", "facility is absent"),
        (CALL + "bob <- D-SETUP to fire", "addressed to 901-1-1002"),
        (CALL + "bob <- D-SETUP calling_party_ssi=?a; alice <- ... D-CONNECT call_identifier=$a", "(1001)"),
        (CALL + "bob <- D-SETUP; bob <- D-SETUP", "another PDU"),
        (CALL + "bob <- ...; bob <- ... D-SETUP", "nothing came"),
        (CALL + "bob <- nothing", "should not have got"),
        ("alice: call bob; alice <- no D-RELEASE for 1min", "TIMER_EXPIRED"),
        ("alice: call bob; alice <- ... D-RELEASE after 50s", "came after 45.0 s"),
        ("alice: call bob; alice <- ... D-RELEASE after 40s", "nothing that fits"),
        ("alice: call fire; bob <- D-SETUP; bob <- no D-SETUP for 6s", "LATE_ENTRY"),
        (CALL + 'alice: say "a"; bob: hear "b"', "something else"),
        (CALL + 'alice: say "a"; bob: hear nothing', 'came:     "a"'),
        (CALL + 'bob: say "a"; alice: hear "a"', "heard nothing"),
        (CALL + "bob: is talking", "it is registered, connected"),
        (CALL + "alice: is not talking", "alice is talking"),
        (CALL + "north: is idle", "it holds"),
        ("bob: answer", "bob is in no call"),
        ('alice: text bob "a"; bob <- D-SDS-DATA (SDS-TRANSFER TEXT text="b")', 'text is "a", not "b"'),
        (TEXT + "far <- ISISDS-UNITDATA in FACILITY", "it came in SETUP"),
        (TEXT + "far <- ISISDS-UNITDATA call-related", "is call-independent"),
        (TEXT + TEXT + "far <- ISISDS-UNITDATA on a; far <- ISISDS-UNITDATA on b", "came on a, not b"),
        (TEXT + "wait 1s", "no step expects what far got"),
        ("far -> ROSE ERROR", "has taken no PDU"),
    ],
)
def test_what_is_false_fails_at_its_line(steps, complaint):
    result = run(scenario(steps))
    assert result.outcome == "failed" and complaint in result.report()
    assert result.line == FIRST_STEP + steps.count("; ")


def test_a_failure_shows_the_place_both_sides_and_the_ladder():
    report = run(scenario("alice: call 5-5-5; alice <- ... D-RELEASE disconnect_cause=CONGESTION")).report()
    assert report.startswith("x.scenario:8: ")
    assert "expected: alice <- ... D-RELEASE disconnect_cause=CONGESTION" in report
    assert "disconnect_cause is UNKNOWN_TETRA_IDENTITY, not CONGESTION" in report
    assert re.search(r"alice +north.*U-SETUP ─+▶.*◀─+ D-RELEASE", report, re.DOTALL)


def test_an_exception_in_a_node_fails_a_scenario_whose_steps_pass(monkeypatch):
    monkeypatch.setattr(Call, "keep_outlets", lambda *arguments: 1 / 0)
    report = run(scenario(CALL + 'alice: say "boom"')).report()
    assert "a handler in a node raised ZeroDivisionError" in report and "Traceback" in report


def test_a_pdu_that_a_radio_cannot_read_fails_it(monkeypatch):
    monkeypatch.setattr(
        Uplink, "traffic", lambda self, site, frames: site.send(Identity(frames[0][0]), Garbled())
    )
    assert "901-1-1001 cannot read 01000110" in run(scenario('alice: say "x"')).report()


def test_something_left_over_fails_it_and_the_hook_sees_each_start():
    nodes = []

    def leak(node):
        nodes.append(node)
        node.runtime.count("leaks", lambda: 1)

    assert "left over: north: leaks (1)" in run(scenario("north: restart"), on_start=[leak]).report()
    assert len(nodes) == 2


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("alise: call bob", "did you mean 'alice'"),
        ("alice: cal bob", "did you mean 'call'"),
        ("alice: call bob duplx", "did you mean 'duplex'"),
        ("alice: call", "WHOM is missing"),
        ("alice call bob", "'alice: verb'"),
        ("alice: talk priority=hihg", "did you mean 'HIGH'"),
        ("alice <- D-SETPU", "did you mean 'D-SETUP'"),
        ("alice <- U-SETUP", "uplink"),
        ("alice <- D-RELEASE cause=1", "did you mean 'disconnect_cause'"),
        ("alice <- D-RELEASE disconnect_cause=BUSY", "did you mean 'CALLED_PARTY_BUSY'"),
        ("alice <- D-RELEASE disconnect_cause=32", "5 bits"),
        ("alice <- D-RELEASE call_identifier=$id", "no earlier step keeps"),
        ("alice <- D-INFO (IC INCLUDE)", "did you mean 'IC INCLUDED'"),
        ("alice <- D-INFO (IC INCLUDED", "closing )"),
        ("alice <- D-INFO witin 5s", "did you mean 'within'"),
        ("alice <- D-INFO on x", "takes no 'on'"),
        ("alice -> U-SETUP", "called_party_ssi is required"),
        ("alice -> U-INFO poll_response=?x", "definite value"),
        ("far <- ISI-CONNECT in CONECT", "did you mean 'CONNECT'"),
        ('alice: say "open', 'closing "'),
        ("wait soon", "not a time"),
        ("wiat 5s", "did you mean 'wait'"),
        ("  alice: talk", "at the margin"),
        ("radio alice 1005", "already declared on line 5"),
        ("radio carol 1003 on nroth", "did you mean 'north'"),
        ("group police 9002 membres=[alice]", "did you mean 'members'"),
        ("subscribers 1-5 services=[cbs]", "did you mean 'ccbs'"),
        ("network south\n    timers.hang_tim = 3", "did you mean 'hang_time'"),
        ("network south\n    calls = ", "TOML"),
    ],
)
def test_a_mistake_names_its_line_and_the_way_out(line, advice):
    with pytest.raises(UserError) as mistake:
        parse(f"{CAST}{line}\nwait 1s", Path("x.scenario"))
    assert str(mistake.value).startswith(f"x.scenario:{FIRST_STEP + line.count(chr(10))}: ")
    assert advice in str(mistake.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_saved_on_windows_runs(tmp_path, encoding):
    path = tmp_path / "text.scenario"
    path.write_text(library()["short-data/text"].read_text("utf-8"), encoding, newline="\r\n")
    assert run(load(path)).passed


@pytest.mark.parametrize("heading", ["title", "shows"])
def test_every_scenario_of_the_library_says_what_it_shows(heading):
    assert [
        name for name, path in library().items() if f"\n{heading} " not in f"\n{path.read_text('utf-8')}"
    ] == []
