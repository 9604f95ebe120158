"""Stacks on in-memory wires, with a user that writes down what it hears."""

import asyncio

from swmi.core.events import HandlerFailed, UnexpectedEvent
from swmi.core.identity import Mni
from swmi.core.runtime import Runtime
from swmi.core.settings import Address
from swmi.isi.events import IsiFault, IsiMessage, PeerDown, PeerUp
from swmi.isi.pss1 import Entity, Stack, User
from swmi.isi.settings import IsiSettings
from swmi.links.isi import IsiLinks

GC, IC, SS, SDS = Entity.ISIGC, Entity.ISIIC, Entity.ISISS, Entity.ISISDS
A, B, C = (Mni.of(901, mnc) for mnc in (1, 2, 3))


def address(mni):
    return Address(str(mni), 7200)


async def settle():
    await asyncio.sleep(0.001)


class Recorder(User):
    def __init__(self):
        self.heard = []
        self.pdus = []

    def received(self, pdu):
        self.pdus.append(pdu)
        self.heard.append((pdu.carrier.name, pdu.entity, pdu.octets))

    def traffic(self, connection, payload):
        self.heard.append(("traffic", payload))

    def refused(self, connection, refusal):
        self.heard.append(("refused", refusal.octets, str(refusal.answer)))

    def cleared(self, connection, cause):
        self.heard.append(("cleared", cause))

    def take(self, pdu):
        self.connection = pdu.connection
        pdu.connection.user = self
        self.received(pdu)


class Node:
    """Takes group and individual calls with `user`, and short data with `unrelated`."""

    def __init__(self, sockets, mni, peers, listen=None):
        self.runtime = Runtime(str(mni), mni)
        settings = IsiSettings(
            listen=listen or address(mni),
            peers=[{"mcc": peer.mcc, "mnc": peer.mnc, "address": at} for peer, at in peers.items()],
        )
        self.stack = Stack(self.runtime, settings.networks)
        self.links = IsiLinks(self.runtime, settings, self.stack, sockets)
        self.user, self.unrelated, self.events = Recorder(), Recorder(), []
        for entity in (GC, IC):
            self.stack.accept(entity, True, lambda pdu: self.user.take(pdu))
        self.stack.accept(SDS, False, lambda pdu: self.unrelated.received(pdu))
        for kind in (HandlerFailed, UnexpectedEvent, IsiFault, IsiMessage, PeerUp, PeerDown):
            self.runtime.events.subscribe(kind, self.events.append)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def messages(self):
        """Each call's messages: `>` for sent and `<` for received."""
        traced = [each for each in self.seen(IsiMessage) if each.message and each.message.reference]
        return [(">" if each.direction == "sent" else "<") + each.message.name for each in traced]

    def is_idle(self):
        return not any(self.runtime.holdings().values())

    async def stop(self):
        self.links.stop()
        await settle()
        await self.runtime.stop()
