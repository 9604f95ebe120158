"""PDUs as JSON: `{"direction": "ul", "pdu": "U-SETUP", "fields": {...}}`.

Absent fields are left out. Numbers are numbers; bits and digits are strings; structures are objects.
A PDU that is not of the air interface has a "family" in place of the "direction".
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, TypeVar

from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu, Structure
from swmi.codec.errors import DecodeError, EncodeError
from swmi.codec.family import Family
from swmi.codec.fields import Digits, Field, Nested, Number, Opaque
from swmi.pdu import catalogue
from swmi.pdu.elements import DOWNLINK, UPLINK
from swmi.pdu.ss import FACILITY, SS, UplinkFacility

StructureT = TypeVar("StructureT", bound=Structure)


def to_json(pdu: Pdu, family: Family | None = None, *, deep: bool = False) -> dict[str, Any]:
    """With `deep`, the PDUs that this one carries are given in the same form, rather than as bits."""
    family = family or pdu.FAMILIES[0]
    key = "direction" if family in (UPLINK, DOWNLINK) else "family"
    return {key: family.name, "pdu": pdu.NAME, "fields": fields_to_json(pdu, deep=deep)}


def fields_to_json(structure: Structure, *, deep: bool = False) -> dict[str, Any]:
    return {field.label: _value_to_json(field, value, deep) for field, value in structure.present()}


def _value_to_json(field: Field, value: object, deep: bool) -> object:
    if isinstance(value, tuple):
        return [_value_to_json(field, entry, deep) for entry in value]
    if isinstance(value, Structure):
        return fields_to_json(value, deep=deep)
    if deep and isinstance(value, Bits):
        with suppress(DecodeError):
            # A PDU that would not encode to the same bits, such as one without its O-bit, stays as it is.
            if (inner := catalogue.carried(field, value)) and _embed(field, inner) == value:
                return to_json(inner, deep=True)
    return int(value) if isinstance(value, int) else str(value)


def from_json(item: object, family: Family | None = None) -> Pdu:
    """The inverse of `to_json`. The direction or family may be left out. Raises EncodeError."""
    if not isinstance(item, Mapping) or not isinstance(name := item.get("pdu"), str):
        raise EncodeError("JSON", "pdu", 'is missing: write {"pdu": "D-RELEASE", "fields": {...}}')
    if "fields" not in item and (stray := [key for key in item if key not in ("pdu", "direction", "family")]):
        raise EncodeError(name, stray[0], 'is out of place: the values go in an object named "fields"')
    key = "direction" if "direction" in item else "family"
    if (wanted := item.get(key)) is not None:
        families = catalogue.families()
        if not isinstance(wanted, str) or wanted not in families:
            raise EncodeError(name, key, f"is {wanted!r}, not one of {', '.join(families)}")
        family = families[wanted]
    known = family.pdus if family else catalogue.pdus()
    if name.upper() not in known:
        where = f" ({family.title})" if family else ""
        raise EncodeError(
            "JSON", "pdu", f"is {name!r}, which is no PDU{where}{_nearest(name.upper(), known)}"
        )
    return fields_from_json(known[name.upper()], item.get("fields", {}))


def fields_from_json(structure: type[StructureT], fields: object) -> StructureT:
    """Builds a PDU or structure. What is left out takes its default or is derived. Raises EncodeError."""
    if not isinstance(fields, Mapping):
        raise EncodeError(structure.NAME, "fields", f"must be an object, not {fields!r}")
    values = {}
    for label, value in fields.items():
        field = find_field(structure, label)
        try:
            if value is not None:
                values[field.name] = value_from_json(field, value)
        except EncodeError as error:
            raise EncodeError(structure.NAME, f"{label}.{error.field}", error.reason) from None
        except ValueError as error:
            raise EncodeError(structure.NAME, label, f"is wrong: {error}") from None
    return structure(**values)


def find_field(structure: type[Structure], label: str) -> Field:
    """By its label or its name in Python. The EncodeError suggests the nearest one."""
    for field in structure.TABLE.fields:
        if label in (field.label, field.name):
            return field
    labels = [field.label for field in structure.TABLE.fields]
    hint = _nearest(label, labels) or f"; it has {', '.join(labels)}"
    raise EncodeError(structure.NAME, label, f"is not one of its fields{hint}")


def value_from_json(field: Field, value: object) -> Any:
    """The value as a PDU holds it. Raises ValueError.

    A number may also be a value's name, a numeral or an object of its parts; bits may be the PDU they carry.
    """
    if field.repeats:
        return tuple(
            _entry(field, entry) for entry in (value if isinstance(value, list | tuple) else [value])
        )
    return _entry(field, value)


def _entry(field: Field, value: object) -> object:
    match field.content, value:
        case Number(), int():
            return int(value)
        case Number(), str():
            return _number(field, value)
        case Number(parts=parts), Mapping() if parts:
            return fields_from_json(parts, value).encode().value
        case Opaque(), str():
            return Bits.from_text(value)
        case Opaque(carries=carries), Mapping() if carries:
            return _embed(field, _inner(catalogue.families()[carries], value))
        case Digits(), str():
            return value
        case Nested(structure), Mapping():
            return fields_from_json(structure, value)
    wanted = {
        Number: "a number",
        Opaque: "a string of bits",
        Digits: "a string of digits",
        Nested: "an object",
    }
    raise ValueError(f"it takes {wanted[type(field.content)]}, not {value!r}")


def _number(field: Field, text: str) -> int:
    by_name = {name: value for value, name in field.value_names.items()}
    name = text.strip().upper().replace(" ", "_").replace("-", "_")
    if name in by_name:
        return by_name[name]
    try:
        return int(text) if text.isdigit() else int(text, 0)
    except ValueError:
        hint = _nearest(name, by_name) or (f"; the names are {', '.join(by_name)}" if by_name else "")
        raise ValueError(f"{text!r} is neither a number nor the name of a value{hint}") from None


def _inner(family: Family, item: Mapping[str, Any]) -> Pdu:
    if family is FACILITY and str(item.get("pdu")).upper() not in FACILITY.pdus:
        return UplinkFacility(ss_pdu=from_json(item, SS).encode())  # a bare SS PDU is for this SwMI
    return from_json(item, family)


def _embed(field: Field, pdu: Pdu) -> Bits:
    implied = (field.content.implied if isinstance(field.content, Opaque) else None) or Bits()
    bits = pdu.encode()
    if bits[: len(implied)] != implied:
        raise ValueError(f"it cannot carry {pdu.NAME}")
    return bits[len(implied) :]


def _nearest(word: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(word, list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
