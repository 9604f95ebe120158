"""Each check must be able to fail: a bug is planted, and a short search has to name the broken rule."""

import asyncio

import pytest

from swmi.calls.arbiter import Arbiter
from swmi.calls.call import Call
from swmi.calls.channels import Channels
from swmi.calls.control import CallControl
from swmi.calls.group_leg import GroupLeg
from swmi.calls.radio_leg import RadioLeg
from swmi.calls.routing import Router
from swmi.calls.values import Info
from swmi.cmce.call_pdus import CallPdus
from swmi.cmce.uplink import Uplink
from swmi.isi.isigc import FollowerLeg
from swmi.isi.isimm.locations import Locations
from swmi.pdu.cmce import DTxGranted, UStatus
from swmi.pdu.cmce_values import TransmissionGrant
from swmi.simulation import simulate


def nothing(*arguments):
    pass


def grant_whatever_the_answer(leg, demand, grant):
    leg.radio.send(
        DTxGranted(call_identifier=leg.call.identifier, transmission_grant=TransmissionGrant.GRANTED)
    )


def forget_to_tell_the_old_owner(call, owner):
    call.owner = owner
    for leg in call.audience():
        leg.told.owner = owner
    if owner is not None:
        call.inform_user(owner, Info(is_owner=True))


def lend_without_counting(channels, call, site):
    call.channels.granted[site] = None


def ignore_status(uplink, site, sender, pdu, receive=Uplink.receive):
    if not isinstance(pdu, UStatus):
        receive(uplink, site, sender, pdu)


def divide_by_zero(*arguments):
    return 1 / 0


def raise_in_a_callback(*arguments):
    asyncio.get_running_loop().call_soon(divide_by_zero)


BUGS = {
    "a call has one talker at most": (RadioLeg, "floor_answered", grant_whatever_the_answer),
    "a call has one owner at most": (Call, "set_owner", forget_to_tell_the_old_owner),
    "a radio is in one call at most": (CallPdus, "_make_free", lambda uplink, radio: True),
    "a site lends no more channels than it has": (Channels, "claim", lend_without_counting),
    "a timer ends every call": (Call, "restart_t310", lambda call: call.stop_timer(call)),
    "a timer ends every transmission": (Arbiter, "restart_timer", nothing),
    "every leg has signalled its view": (Call, "signal", nothing),
    "every request is answered": (Uplink, "receive", ignore_status),
    "no handler raises": (Router, "alerted", divide_by_zero),
    "no handler raises, nor a callback": (Router, "alerted", raise_in_a_callback),
    "SwMIs agree on every call": (FollowerLeg, "floor_ceased", nothing),
    "SwMIs agree on where every radio is": (Locations, "remove", nothing),
    "new calls work once the faults have stopped": (GroupLeg, "ways_in", lambda leg: ()),
    "traffic follows the call": (Call, "forget_outlets", nothing),
    "nothing is left after the last timer": (
        CallControl,
        "forget",
        lambda control, call: control.calls.pop(call.identifier, None),
    ),
}


@pytest.mark.parametrize("rule", BUGS)
def test_a_planted_bug_is_found(monkeypatch, rule):
    monkeypatch.setattr(*BUGS[rule])
    violations = (simulate(seed, steps=60).violation for seed in range(1, 30))
    assert any(violation is not None and rule.startswith(violation.rule) for violation in violations)
