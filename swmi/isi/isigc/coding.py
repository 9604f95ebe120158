"""ISIGC PDUs to and from octets, in the coding of external numbers that each peer uses."""

from collections.abc import Iterable

from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.identity import Mni
from swmi.isi.transport import Error, Received, Transport
from swmi.pdu import isigc_padded
from swmi.pdu.isigc import IsigcPdu


class Coding:
    def __init__(self, transport: Transport, padding: Iterable[Mni]) -> None:
        self._transport = transport
        self._padding = set(padding)
        """The peers that are known, or have been seen, to give a number's parameters 12 bits."""

    def write(self, pdu: IsigcPdu, peer: Mni) -> bytes:
        return isigc_padded.encode(pdu, self._pads(peer))

    def read(self, received: Received) -> IsigcPdu | None:
        """The PDU; or None, with the ROSE error sent that it has earned."""
        try:
            pdu = isigc_padded.decode(received.octets, self._pads(received.peer))
        except UnknownPdu:
            received.return_error(Error.REQUEST_NOT_SUPPORTED)
        except DecodeError:
            received.return_error(Error.INVALID_INFO_ELEMENT)
        else:
            if isigc_padded.was_padded(pdu, received.octets):
                self._padding.add(received.peer)
            return pdu
        return None

    def _pads(self, peer: Mni) -> bool:
        return peer in self._padding or self._transport.is_first_release(peer)
