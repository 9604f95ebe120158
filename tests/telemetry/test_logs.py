import asyncio
import json
import logging
import os
from dataclasses import dataclass

import pytest

from swmi.core.events import Event
from swmi.core.identity import Identity
from swmi.isi.events import IsiMessage
from swmi.links.air import AirPdu, AirPduUnreadable
from swmi.mm.model import Site
from swmi.pdu.cmce_values import DisconnectCause
from swmi.telemetry import spool
from swmi.telemetry.logs import output, ration
from swmi.telemetry.logs.log import Log
from swmi.telemetry.settings import Level, LogSettings
from tests.telemetry.story import call_across


@dataclass(slots=True)
class TOCWidgetTurned(Event):
    LEVEL = logging.INFO
    who: Identity
    why: object


@pytest.fixture
def node(network):
    return network["north"].node


@pytest.fixture
def log_file(tmp_path):
    with (tmp_path / "log").open("w+") as file:
        yield file


def read(log, file, event=None):
    log.close()
    file.seek(0)
    return [line for line in map(json.loads, file) if event in (None, line["event"])]


async def test_a_finished_call_is_one_line_at_info(network, node, log_file):
    log = Log(node, LogSettings(), log_file.fileno())
    await call_across(network)
    site, call = read(log, log_file)
    assert site["event"] == "site_connected"
    assert call == call | {
        "level": "info",
        "event": "call_ended",
        "node": "north",
        "call": 1,
        "kind": "individual",
        "calling": "901-1-1001",
        "called": "901-2-2001",
        "outcome": "completed",
        "cause": "user_requested",
        "duration_s": 2.0,
        "swmis": ["901-2"],
    }


async def test_debug_shows_every_pdu_of_both_links_with_its_call(network, node, log_file):
    log = Log(node, LogSettings(level="DEBUG"), log_file.fileno())
    await call_across(network)
    lines = read(log, log_file)
    air = {line["pdu"]: line for line in lines if line["event"] == "air_pdu"}
    assert sum(node.air.sent.values()) + sum(node.air.received.values()) == len(air)
    assert air["U-SETUP"]["identity"] == "901-1-1001" and air["U-SETUP"]["fields"]["called_party_ssi"] == 2001
    isi = {pdu["pdu"]: line for line in lines if line["event"] == "isi_message" for pdu in line["pdus"]}
    for line in (air["D-CONNECT"], air["D-RELEASE"], isi["ISIIC-CONNECT"], isi["ISIIC-DISCONNECT"]):
        assert (line["node"], line["call"], line["called"]) == ("north", 1, "901-2-2001")
    assert isi["ISIIC-SETUP"]["peer"] == "901-2"


async def test_a_group_calls_isi_lines_name_the_call(network, node, log_file):
    log = Log(node, LogSettings(level="debug"), log_file.fileno())
    radio, _ = await network["north"].radio(1001, [9001]), await network["south"].radio(2001, ["901-1-9001"])
    await (await radio.call(9001)).hang_up()
    await network.settle()
    calls = {
        pdu["pdu"]: line.get("call") for line in read(log, log_file, "isi_message") for pdu in line["pdus"]
    }
    assert calls["ISI-SETUP ACKNOWLEDGE"] == calls["ISI-CONNECT"] == calls["ISI-RELEASE"] == 1


async def test_nothing_below_the_level_is_even_built(node, log_file):
    log, wanted = Log(node, LogSettings(), log_file.fileno()), node.runtime.events.wanted
    assert not wanted(AirPdu) and not wanted(IsiMessage)
    log.set_level(Level.DEBUG)
    assert wanted(AirPdu) and wanted(IsiMessage)
    log.set_level(Level.WARNING)
    assert not wanted(AirPdu) and not wanted(TOCWidgetTurned) and wanted(AirPduUnreadable)
    log.close()


async def test_any_event_is_logged_by_name_with_its_fields(node, log_file):
    class Unprintable:
        def __str__(self):
            raise RuntimeError("no words")

    log, who = Log(node, LogSettings(), log_file.fileno()), Identity.parse("901-2-7")
    for why in (DisconnectCause.CONGESTION, 1 << 70, Unprintable()):
        node.runtime.events.publish(TOCWidgetTurned(who, why))
    named, huge, failed = read(log, log_file)
    assert (named["event"], named["who"], named["why"]) == ("toc_widget_turned", "901-2-7", "congestion")
    assert huge["why"] == str(1 << 70)
    assert failed["event"] == "log_line_failed" and "no words" in failed["exception"]


async def test_a_failed_handler_has_its_traceback(network, node, log_file):
    log = Log(node, LogSettings(), log_file.fileno())
    node.control.controller.post(lambda: 1 / 0)
    await network.settle()
    network.failures.clear()
    (line,) = read(log, log_file)
    assert (line["event"], line["level"]) == ("handler_failed", "error")
    assert "1 / 0" in line["exception"] and "ZeroDivisionError" in line["exception"]


async def test_one_bad_link_neither_floods_the_log_nor_hides_another(node, log_file):
    log = Log(node, LogSettings(), log_file.fileno())

    def complain(site, times):
        for _ in range(times):
            node.runtime.events.publish(AirPduUnreadable(Site(site, 1, None, None), Identity(1), "bad"))

    complain(1, 1000)
    complain(2, 1)
    await asyncio.sleep(ration.PERIOD_SECONDS + 1)
    complain(1, 1)
    lines = read(log, log_file)
    assert [line.get("site") for line in lines] == [1] * ration.LINES_A_SOURCE + [2, None, 1]
    assert (lines[-2]["of"], lines[-2]["lines"]) == ("air_pdu_unreadable", 1000 - ration.LINES_A_SOURCE)


def test_lines_that_nobody_reads_are_dropped_counted_and_reported(monkeypatch):
    monkeypatch.setattr(output, "MAX_WAITING_LINES", 500)
    reading, writing = os.pipe()
    log = output.Output("north", LogSettings(), writing)
    for number in range(3000):
        log.put("info", "filler", {"number": number, "padding": "x" * 500})
    assert log.dropped > 0
    monkeypatch.setattr(spool, "FAREWELL_SECONDS", 0.01)
    log.close()  # returns, though the pipe is full
    written = reported = 0
    with open(reading) as pipe:
        while written + reported < 3000:
            line = json.loads(pipe.readline())
            written, reported = written + (line["event"] == "filler"), reported + line.get("lines", 0)
    os.close(writing)
    assert (reported, written) == (log.dropped, 3000 - log.dropped)


def test_a_terminal_gets_coloured_text_that_a_link_cannot_steer(monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    screen, terminal = os.openpty()
    log = output.Output("north", LogSettings(), terminal)
    log.put("warning", "site_refused", {"reason": "\x1b[2J\nforged"})
    log.close()
    shown = os.read(screen, 4096).decode()
    os.close(screen), os.close(terminal)
    assert "site_refused" in shown and "\x1b[0m" in shown
    assert "\x1b[2J" not in shown and shown.count("\n") == 1
