"""The two ends of the transfer, FE2 and FE3 (EN 300 392-3-4, 5.1). `ShortData` chooses the way."""

from swmi.calls.values import Party, ShortMessage
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.controller import Controller
from swmi.core.identity import Identity, Mni
from swmi.delivery.short_data import ShortData, report_request
from swmi.isi.transport import Entity, Error, Received, Transport
from swmi.pdu.isiic import MAX_EXTERNAL_DIGITS
from swmi.pdu.isisds import IsisdsUnitdata, decode_isisds

MAX_HOPS = 3  # 6.3.3.7


class Isisds:
    def __init__(self, controller: Controller, short_data: ShortData, transport: Transport) -> None:
        self._controller = controller
        self._short_data = short_data
        self._transport = transport
        short_data.forward = self._forward
        transport.accept(Entity.ISISDS, False, self._received)

    def _forward(self, message: ShortMessage, swmi: Mni) -> bool:
        digits = max(len(party.number or "") for party in (message.calling, message.called))
        if message.hops >= MAX_HOPS or digits > MAX_EXTERNAL_DIGITS or not self._transport.is_up(swmi):
            return False
        self._transport.controller.post(self._send, message, swmi)
        return True

    def _send(self, message: ShortMessage, swmi: Mni) -> None:
        def failed(_: object = None) -> None:
            self._controller.post(self._short_data.not_forwarded, message)

        if not self._transport.send_unrelated(
            swmi, Entity.ISISDS, _unitdata(message).encode().to_bytes(), failed
        ):
            failed()

    def _received(self, received: Received) -> None:
        try:
            pdu = decode_isisds(received.octets)
        except DecodeError as error:
            is_unknown = isinstance(error, UnknownPdu)
            return received.return_error(
                Error.REQUEST_NOT_SUPPORTED if is_unknown else Error.INVALID_INFO_ELEMENT
            )
        if pdu.security_level:  # it asks for air interface encryption, which we do not have
            received.return_error(Error.REQUEST_NOT_SUPPORTED)
        else:
            self._controller.post(self._route, _message(pdu, received.peer), received)

    def _route(self, message: ShortMessage, received: Received) -> None:
        is_taken = self._short_data.route(message)
        if not is_taken and message.is_from_home and report_request(message) is not None:
            self._transport.controller.post(received.return_error, Error.ITSI_NOT_REGISTERED)


def _unitdata(message: ShortMessage) -> IsisdsUnitdata:
    called, calling = message.called, message.calling
    return IsisdsUnitdata(
        called_party_ssi=called.identity.ssi,
        called_party_extension=called.identity.mni,
        called_digits=called.number,
        calling_party_ssi=calling.identity.ssi,
        calling_party_extension=calling.identity.mni,
        calling_digits=calling.number,
        pre_coded_status=message.status,
        user_data_1=message.user_data_1,
        user_data_2=message.user_data_2,
        user_data_3=message.user_data_3,
        user_data_4=message.user_data_4,
        hop_count=message.hops + 1,
        selected_area_number=message.area or None,
    )


def _message(pdu: IsisdsUnitdata, source: Mni) -> ShortMessage:
    return ShortMessage(
        Party(Identity.of(pdu.calling_party_extension, pdu.calling_party_ssi), pdu.calling_digits),
        Party(Identity.of(pdu.called_party_extension, pdu.called_party_ssi), pdu.called_digits),
        pdu.pre_coded_status,
        pdu.user_data_1,
        pdu.user_data_2,
        pdu.user_data_3,
        pdu.user_data_4,
        area=pdu.selected_area_number or 0,
        hops=pdu.hop_count,
        source=source,
    )
