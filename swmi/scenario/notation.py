"""A PDU written as a scenario would write it, so that it can be pasted into one."""

import json
from contextlib import suppress

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu, Structure
from swmi.codec.errors import DecodeError
from swmi.codec.fields import Field, Number
from swmi.core.identity import Mni
from swmi.pdu import catalogue
from swmi.pdu.elements import Network
from swmi.pdu.sds_tl import text_of


def written(structure: Structure) -> str:
    return f"{structure.NAME} {_settings(structure)}".rstrip()


def written_value(structure: Structure, field: Field) -> str:
    value = getattr(structure, field.name)
    if field.name == "text" and (text := text_of(structure)) is not None:
        return quoted(text)
    return "absent" if value is None or value == () else _value(field, value)


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def written_payload(payload: bytes) -> str:
    with suppress(UnicodeDecodeError):
        if (text := payload.decode()).isprintable():
            return quoted(text)
    return f"0x{payload.hex()}"


def opened(field: Field, bits: Bits) -> Pdu | None:
    try:
        return catalogue.carried(field, bits)
    except DecodeError:
        return None


def _settings(structure: Structure) -> str:
    return " ".join(f"{field.name}={written_value(structure, field)}" for field, _ in structure.present())


def _value(field: Field, value: object) -> str:
    match value:
        case tuple():
            return f"[{', '.join(_value(field, entry) for entry in value)}]"
        case Structure():
            return f"({_settings(value)})"
        case Bits() if inner := opened(field, value):
            return f"({written(inner)})"
        case Bits():
            return f"0b{value}" if len(value) < 16 else f"0x{value.to_bytes().hex()}/{len(value)}"
        case int() if isinstance(field.content, Number) and (parts := field.content.parts):
            if parts is Network:
                return str(Mni(value))
            with suppress(DecodeError):
                return f"({_settings(parts.decode(Bits(value, field.width)))})"
    return field.value_names.get(value, f"{value:d}") if isinstance(value, int) else quoted(str(value))
