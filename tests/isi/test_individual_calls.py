import pytest

from swmi.calls.hooks import Amend, Divert, Refuse
from swmi.calls.values import Attempt, Party
from swmi.codec.bits import Bits
from swmi.core.identity import Identity
from swmi.isi.pss1 import Cause as Pss1Cause
from swmi.isi.pss1 import Entity, Error, MessageType
from swmi.lab import CallState
from swmi.pdu import cmce, isiic
from swmi.pdu.cmce_values import DisconnectCause as Cause
from swmi.pdu.cmce_values import TransmissionGrant as Grant
from swmi.pdu.ss import SsIsiProblem

B = "901-2-1002"


@pytest.fixture
async def radios(network):
    return await network["north"].radio(1001), await network["south"].radio(1002)


async def through(a, b, **options):
    calling = a.dial(b.identity, **options)
    called = await (await b.incoming()).answer()
    return await calling.connected(), called


def names(radio):
    return [(pdu.NAME, getattr(pdu, "transmission_grant", None)) for pdu in radio.received]


@pytest.mark.parametrize("hook", [True, False])
@pytest.mark.parametrize("talk", [True, False])
async def test_radios_get_the_same_pdus_as_in_one_swmi(network, hook, talk):
    async def converse(a, b):
        a.received.clear(), b.received.clear()
        first, second = await through(a, b, hook=hook, talk=talk)
        first, second = (first, second) if talk else (second, first)
        first.speak(b"one"), second.speak(b"unheard")
        assert await second.hear() == b"one"
        assert await second.push_to_talk() == Grant.QUEUED
        first.stop_talking()
        await second.granted()
        second.speak(b"two")
        assert await first.hear() == b"two"
        assert await first.push_to_talk(priority=2) == Grant.GRANTED
        await network.settle()
        assert not second.is_talking and second.talker == first.radio.identity
        assert await second.push_to_talk() == Grant.QUEUED
        second.stop_talking()
        await network.settle()
        first.stop_talking()
        await network.settle()
        await second.hang_up()
        assert await first.ended() == Cause.USER_REQUESTED
        await network.settle()
        return names(a), names(b)

    a, near, far = [
        await network[swmi].radio(ssi) for swmi, ssi in (("north", 1001), ("north", 1002), ("south", 1002))
    ]
    assert await converse(a, far) == await converse(a, near)
    assert network.holdings() == {}


async def test_duplex_priority_and_a_hidden_identity(radios):
    calling, called = await through(*radios, duplex=True, priority=7, hide_identity=True)
    assert (called.other, called.priority, called.duplex) == (None, 7, True)
    calling.speak(b"one"), called.speak(b"two")
    assert (await called.hear(), await calling.hear()) == (b"one", b"two")


async def test_duplex_may_be_answered_as_simplex(radios):
    a, b = radios
    calling = a.dial(B, duplex=True)
    called = await (await b.incoming()).answer(duplex=False)
    assert calling.is_talking and not (calling.duplex or called.is_talking)


@pytest.mark.parametrize("who", [0, 1])
async def test_either_user_modifies_the_call_and_sends_tones(network, radios, who):
    calls = await through(*radios)
    tones = Bits.from_text("0000101")
    radios[who].send(cmce.UInfo(call_identifier=calls[who].identifier, modify=1 << 8, dtmf=tones))
    await radios[1 - who].expect(cmce.DInfo, dtmf=tones)
    await network.settle()
    assert calls[0].duplex and calls[1].duplex
    calls[1].speak(b"both ways")
    assert await calls[0].hear() == b"both ways"


@pytest.mark.parametrize(
    ("called", "options", "cause"),
    [
        ("901-2-1003", {}, Cause.CALLED_PARTY_NOT_REACHABLE),
        ("901-2-5000", {}, Cause.UNKNOWN_TETRA_IDENTITY),
        ("901-7-1002", {}, Cause.UNKNOWN_TETRA_IDENTITY),
        ("901-2-9001", {}, Cause.INCOMPATIBLE_TRAFFIC_CASE),
        (B, {"number": "112"}, Cause.UNKNOWN_EXTERNAL_NUMBER),
        (B, {"number": "1" * 40}, Cause.UNKNOWN_EXTERNAL_NUMBER),
        (B, {}, Cause.TIMER_EXPIRED),
    ],
)
async def test_the_caller_learns_why_it_failed(radios, called, options, cause):
    assert await radios[0].dial(called, **options).ended(60) == cause


async def test_busy_rejected_and_pre_empted(network, radios):
    a, b = radios
    c = await network["east"].radio(1003)
    calling = a.dial(B)
    await (await b.incoming()).hang_up()
    assert await calling.ended() == Cause.REJECTED_BY_CALLED_PARTY
    calling, _ = await through(a, b)
    assert await c.dial(B).ended() == Cause.CALLED_PARTY_BUSY
    await through(c, b, priority=15)
    assert await calling.ended() == Cause.PRE_EMPTED


@pytest.mark.parametrize("who", [0, 1])
@pytest.mark.parametrize("tenths", range(8))
async def test_clearing_at_any_moment_of_the_set_up_leaves_nothing(network, radios, who, tenths):
    network.link("north", "south").delay = 0.2
    radios[0].dial(B, hook=False)
    await network.settle(tenths / 10 + 0.25 * who)
    await radios[who].current_call.hang_up()
    await network.settle(2)
    assert radios[0].current_call is radios[1].current_call is None
    assert network.holdings() == {}


async def test_a_lost_link_ends_the_call_and_the_next_fails_at_once(network, radios):
    calling, called = await through(*radios)
    network.link("north", "south").cut()
    assert await calling.ended(1) == await called.ended(1) == Cause.CALLED_PARTY_NOT_REACHABLE
    assert await radios[0].dial(B).ended(0.1) == Cause.CALLED_PARTY_NOT_REACHABLE


async def test_the_caller_hears_that_the_far_site_has_no_channel_yet(network, radios):
    site = await network["south"].site(channels=1)
    one, two, three = [await site.radio(ssi) for ssi in (1011, 1012, 1013)]
    blocking, _ = await through(one, two)
    calling = radios[0].dial(three.identity, hook=False)
    await radios[0].expect(cmce.DInfo, call_status=1)
    await blocking.hang_up()
    await calling.connected()


async def test_the_originating_swmi_limits_the_call(make_network):
    network = await make_network(north={"timers": {"t310": 120}}, south={"timers": {"t310": 30}})
    calling, called = await through(
        await network["north"].radio(1), await network["south"].radio(2), duplex=True
    )
    await network.settle(119)
    assert called.state is CallState.ACTIVE
    assert await calling.ended(2) == await called.ended(1) == Cause.TIMER_EXPIRED


async def test_ss_pdus_cross_with_the_set_up_and_the_clearing(network, radios):
    there, onward, back = (SsIsiProblem(ss_type=n).encode() for n in (1, 2, 3))
    seen = []

    def add(setup):
        return Amend(
            setup.attempt.changed("test", facilities=(there,), onward_facilities=(onward,), notification=6)
        )

    network["north"].node.control.hooks.before_routing.add(add)
    hooks = network["south"].node.control.hooks
    hooks.before_routing.add(lambda setup: seen.append((setup.attempt.facilities, setup.attempt.area)))
    hooks.at_clearing.add(lambda leg, cause, facilities: (back,))
    radios[0].dial(B, area=3)
    await radios[1].expect(cmce.DSetup, facility=(onward,), notification_indicator=6)
    await radios[1].current_call.hang_up()
    await radios[0].expect(cmce.DRelease, facility=(back,))
    assert seen == [((there,), 3)]


async def test_diversions_between_swmis_cannot_go_in_circles(network, radios):
    for swmi, target in (("south", "901-3-1050"), ("east", "901-2-1050")):
        control = network[swmi].node.control

        def divert(setup, control=control, target=target):
            if setup.attempt.called.identity.mni == control.mni:
                attempt = setup.attempt.diverted("test", Party(Identity.parse(target)))
                return Refuse(Cause.NOT_ALLOWED_TRAFFIC_CASE) if attempt is None else Divert(attempt)

        control.hooks.before_routing.add(divert)
    assert await radios[0].dial("901-2-1050").ended() == Cause.NOT_ALLOWED_TRAFFIC_CASE


async def test_a_user_of_another_swmi_is_included_in_a_running_call(network, radios):
    a, b = radios
    c = await network["north"].radio(1003)
    calling, first = await through(a, c)
    control = network["north"].node.control
    inclusion = Attempt(Party(a.identity), Party(b.identity), hook=True)
    control.commands.include(control.calls[calling.identifier], inclusion)
    included = await (await b.incoming()).answer()
    calling.speak(b"both")
    assert await included.hear() == await first.hear() == b"both"
    await included.hang_up()
    await network.settle()
    assert calling.state is CallState.ACTIVE


def octets(pdu):
    return pdu.encode().to_bytes()


def setup_to(network, ssi):
    return isiic.IsiicSetup(
        called_party=isiic.PartyAddress(ssi=ssi, extension=network),
        calling_party=isiic.PartyAddress(ssi=7, extension=901 << 14 | 9),
    )


@pytest.mark.parametrize(
    ("bad", "error"),
    [
        (b"\xfc", Error.REQUEST_NOT_SUPPORTED),
        (b"\x1c", Error.INVALID_INFO_ELEMENT),
        (octets(isiic.IsiicTxDemand()), Error.UNSPECIFIED),
    ],
)
async def test_a_bad_pdu_is_refused_and_costs_a_running_call_nothing(scripted, bad, error):
    north, peer = scripted
    radio = await north.radio(1001)
    peer.send("bad", Entity.ISIIC, bad)
    assert (await peer.receive()).apdu.error == error
    assert (await peer.receive()).carrier is MessageType.RELEASE_COMPLETE
    peer.send("call", Entity.ISIIC, octets(setup_to(north.mni, 1001)))
    assert (await peer.receive()).carrier is MessageType.CONNECT
    peer.send("call", Entity.ISIIC, octets(isiic.IsiicConnectAcknowledge()))
    peer.send("call", Entity.ISIIC, bad)
    assert (await peer.receive()).apdu.error == error
    call = await (await radio.incoming()).connected()
    peer.clear("call")
    assert await call.ended() == Cause.USER_REQUESTED


async def test_a_call_for_another_networks_user_is_not_passed_back(scripted):
    _, peer = scripted
    peer.send("call", Entity.ISIIC, octets(setup_to(peer.mni, 5)))
    heard = await peer.receive()
    assert heard.connection == "call"
    assert isiic.decode_isiic(heard.octets).disconnect_cause == Cause.CALLED_PARTY_NOT_REACHABLE


async def test_a_peer_that_refuses_ignores_or_clears_the_set_up(scripted):
    north, peer = scripted
    radio = await north.radio(1001)
    call = radio.dial("901-9-7")
    peer.refuse(await peer.receive(), Error.REQUEST_NOT_SUPPORTED)
    assert await call.ended(1) == Cause.SERVICE_NOT_AVAILABLE
    assert await radio.dial("901-9-7").ended(31) == Cause.TIMER_EXPIRED
    call = radio.dial("901-9-7")
    await north.network.settle()
    peer.clear(peer.latest(), Pss1Cause.USER_BUSY)
    assert await call.ended(1) == Cause.CALLED_PARTY_BUSY
