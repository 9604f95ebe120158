"""The floor under any Python switch: an individual call's frames on uvloop, and nothing else.

It decodes no PDU, checks nothing, and has no timers, log or metrics. It prints its port, and runs until
its standard input closes.
"""

import asyncio
import sys
from itertools import cycle

import uvloop

from swmi.core.identity import Mni
from swmi.links.air_frames import Kind, hello_frame, pdu_frame
from swmi.links.framed import FramedLink
from swmi.load.frames import Template
from swmi.pdu import cmce, mm
from swmi.pdu.cmce_values import DisconnectCause, TransmissionGrant

_NETWORK = Mni.of(901, 1)
_PDU = Kind.PDU.value
# A PDU's first octet holds its discriminator and its type.
_U_SETUP, _U_ALERT, _U_CONNECT, _U_DISCONNECT = (
    pdu.encode().to_bytes()[0]
    for pdu in (cmce.USetup(called_party_ssi=0), cmce.UAlert(), cmce.UConnect(), cmce.UDisconnect())
)
_CALLED_SSI_SHIFT = 1  # in the 56 bits of a U-SETUP without optional elements

_ACCEPT = mm.DLocationUpdateAccept().encode()
_PROCEEDING = Template(cmce.DCallProceeding(hook_method_selection=1))
_SETUP = Template(cmce.DSetup(hook_method_selection=1, calling_party_ssi=0), "calling_party_ssi")
_ALERT = Template(cmce.DAlert())
_CONNECT = Template(cmce.DConnect(transmission_grant=TransmissionGrant.GRANTED))
_ACKNOWLEDGE = Template(
    cmce.DConnectAcknowledge(transmission_grant=TransmissionGrant.GRANTED_TO_ANOTHER_USER)
)
_RELEASE = Template(cmce.DRelease(disconnect_cause=DisconnectCause.USER_REQUESTED))

_identifiers = cycle(range(1, 1 << 14))
_links: dict[int, "Relay"] = {}
_calls: dict[int, tuple[int, int]] = {}


class Relay(FramedLink):
    def parse(self, data: bytes) -> int:
        start, size = 0, len(data)
        while size - start > 2 and (end := start + 2 + (data[start] << 8 | data[start + 1])) <= size:
            if data[start + 2] == _PDU:
                self._relay(int.from_bytes(data[start + 3 : start + 9]), data[start + 11 : end])
            elif data[start + 2] == Kind.HELLO:
                self.write(hello_frame(name="relay", mcc=_NETWORK.mcc, mnc=_NETWORK.mnc))
            start = end
        return start

    def closed(self) -> None:
        pass

    def _relay(self, sender: int, pdu: bytes) -> None:
        kind = pdu[0]
        if kind == _U_SETUP:
            called = _NETWORK << 24 | int.from_bytes(pdu) >> _CALLED_SSI_SHIFT & 0xFFFFFF
            identifier = next(_identifiers)
            _calls[sender], _calls[called] = (called, identifier), (sender, identifier)
            self.write(_PROCEEDING.frame(sender, identifier))
            offer = _SETUP.frame(called, sender & 0xFFFFFF)
            _links[called].write(offer[:12] + (identifier << 2).to_bytes(2) + offer[14:])
        elif kind == _U_ALERT and sender in _calls:
            other, identifier = _calls[sender]
            _links[other].write(_ALERT.frame(other, identifier))
        elif kind == _U_CONNECT and sender in _calls:
            other, identifier = _calls[sender]
            _links[other].write(_CONNECT.frame(other, identifier))
            self.write(_ACKNOWLEDGE.frame(sender, identifier))
        elif kind == _U_DISCONNECT and sender in _calls:
            other, identifier = _calls.pop(sender)
            _calls.pop(other, None)
            self.write(_RELEASE.frame(sender, identifier))
            _links[other].write(_RELEASE.frame(other, identifier))
        elif sender not in _links:
            _links[sender] = self
            self.write(pdu_frame(sender, _ACCEPT))


async def serve() -> None:
    server = await asyncio.get_running_loop().create_server(Relay, "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    uvloop.run(serve())
