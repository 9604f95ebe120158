"""Whole ISI messages for `swmi decode`: TPKT, PSS1 and ROSE, down to the TETRA PDUs."""

from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import indent
from typing import Any

from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError
from swmi.isi import rose
from swmi.isi.pss1.message import TPKT_HEADER_OCTETS, Cause, Message, frame_end
from swmi.pdu.elements import Entity
from swmi.pdu.json_form import to_json
from swmi.pdu.text_form import INDENT, explain
from swmi.telemetry.isi_pdus import tetra_pdu


@dataclass
class _Apdu:
    heading: str
    pdu: Pdu | None = None
    error: str | None = None


class IsiMessages:
    """One bare PSS1 message, or any number in TPKT frames. A TETRA PDU's fault is kept in `error`."""

    def __init__(self, octets: bytes) -> None:
        messages = [Message.decode(message) for message in _unframed(octets)]
        self._messages = [(message, list(_apdus(message))) for message in messages]
        self.error = next((apdu.error for _, apdus in self._messages for apdu in apdus if apdu.error), None)

    def explain(self) -> str:
        lines = []
        for message, apdus in self._messages:
            lines.append(message.name)
            for name, value in _elements(message).items():
                named = (
                    f" ({rose.name_of(Cause, value)})" if name == "cause" and isinstance(value, Cause) else ""
                )
                lines.append(f"{INDENT}{name}: {value}{named}")
            for apdu in apdus:
                lines.append(INDENT + apdu.heading)
                if detail := explain(apdu.pdu) if apdu.pdu else apdu.error:
                    lines.append(indent(detail, 2 * INDENT))
        return "\n".join(lines)

    def to_json(self, deep: bool) -> dict[str, Any]:
        def of(apdu: _Apdu) -> dict[str, Any]:
            pdu = to_json(apdu.pdu, deep=deep) if apdu.pdu else {}
            return {"apdu": apdu.heading, **pdu, **({"error": apdu.error} if apdu.error else {})}

        messages = [
            {"message": message.name, **_elements(message), "apdus": [of(apdu) for apdu in apdus]}
            for message, apdus in self._messages
        ]
        return {"family": "isi", "messages": messages, **({"error": self.error} if self.error else {})}


def _unframed(octets: bytes) -> Iterator[bytes]:
    if not octets.startswith(b"\3"):
        yield octets
        return
    start = 0
    while start < len(octets):
        if (end := frame_end(octets, start)) is None:
            raise DecodeError("the frame is cut short", 8 * len(octets), pdu="TPKT")
        yield octets[start + TPKT_HEADER_OCTETS : end]
        start = end


def _elements(message: Message) -> dict[str, Any]:
    elements = {
        "call_reference": message.reference,
        "flag": int(message.flag),
        "sending_complete": 1 if message.sending_complete else None,
        "bearer": message.bearer,
        "cause": message.cause,
        "call_state": message.call_state,
        "channel": message.channel,
        "progress": list(message.progress) or None,
        "connected": message.connected,
        "calling": message.calling,
        "called": message.called,
        "restart": message.restart,
        "traffic": message.traffic,
        "segment": message.segment or None,
    }
    return {name: v.hex() if isinstance(v, bytes) else v for name, v in elements.items() if v is not None}


def _apdus(message: Message) -> Iterator[_Apdu]:
    for apdu in rose.decode(message.facilities):
        if not isinstance(apdu, rose.Invoke):
            yield _Apdu(str(apdu), error=str(apdu) if isinstance(apdu, rose.Unacceptable) else None)
            continue
        heading = f"invoke {apdu.id} {rose.name_of(Entity, apdu.entity)}"
        try:
            yield _Apdu(heading, tetra_pdu(apdu, message.bearer))
        except DecodeError as error:
            yield _Apdu(f"{heading} {apdu.octets.hex()}", error=str(error))
