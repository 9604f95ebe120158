"""Says in words why a PDU cannot be encoded. Runs only after the generated encoder has refused it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from swmi.codec.bits import Bits
from swmi.codec.fields import COUNT_WIDTH, DIGITS, LENGTH_WIDTH, Digits, Field, Kind, Nested, Number, Opaque

if TYPE_CHECKING:
    from swmi.codec.declaration import Structure


def faults(structure: "Structure") -> Iterator[tuple[str, str]]:
    """The label of each wrong field, and what is wrong with it."""
    for field in structure.TABLE.fields:
        value = getattr(structure, field.name)
        selectors = {condition.field: getattr(structure, condition.field) for condition in field.conditions}
        state = " and ".join(f"{name} is {'absent' if v is None else v}" for name, v in selectors.items())
        if not all(condition.holds(selectors[condition.field]) for condition in field.conditions):
            if value is not None:
                yield field.label, f"cannot be sent when {state}"
        elif value is None:
            if field.kind in (Kind.TYPE1, Kind.CONDITIONAL):
                yield field.label, f"is required when {state}" if state else "is required"
        elif found := [fault for entry in _entries(field, value) for fault in _content(field, entry)]:
            yield from found
        else:
            yield from _sizes(structure, field, value)


def _entries(field: Field, value: Any) -> tuple[Any, ...]:
    return value if field.repeats else (value,)


def _content(field: Field, value: object) -> Iterator[tuple[str, str]]:
    match field.content:
        case Number(width) if not isinstance(value, int) or value >> width:
            yield field.label, f"must be a number from 0 to {(1 << width) - 1}, not {value!r}"
        case Number() if field.among and value not in field.among:
            yield field.label, f"is {value}, which belongs to another PDU"
        case Opaque() if not isinstance(value, Bits):
            yield field.label, f"must be Bits, not {value!r}"
        case Digits() if not isinstance(value, str) or value.strip(DIGITS):
            yield field.label, f"must be a string of the digits 0 to 9, *, # and +, not {value!r}"
        case Nested(structure):
            if isinstance(value, structure):
                yield from ((f"{field.label}.{label}", reason) for label, reason in faults(value))
            else:
                yield field.label, f"must be a {structure.__name__}, not {value!r}"


def _sizes(structure: "Structure", field: Field, value: Any) -> Iterator[tuple[str, str]]:
    if field.sized_by and len(value) != (stated := getattr(structure, field.sized_by) or 0):
        yield field.sized_by, f"is {stated}, but {field.label} has a length of {len(value)}"
    lengths = [_length(field, entry) for entry in _entries(field, value)]
    width = field.content.prefix if isinstance(field.content, Opaque) else 0
    if field.kind in (Kind.TYPE3, Kind.TYPE4):
        width = LENGTH_WIDTH
    if field.kind is Kind.TYPE4:
        if len(value) >> COUNT_WIDTH:
            yield field.label, f"has {len(value)} entries, where {(1 << COUNT_WIDTH) - 1} fit"
        lengths = [COUNT_WIDTH + sum(lengths)]
    if width and (longest := max(lengths, default=0)) >> width:
        yield field.label, f"takes {longest} bits, where {(1 << width) - 1} fit"


def _length(field: Field, value: Any) -> int:
    if isinstance(field.content, Nested):
        return len(value.encode())
    return field.width or len(value) * (4 if isinstance(field.content, Digits) else 1)
