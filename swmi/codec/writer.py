"""Generates the encoder of a table, as straight-line integer code.

The generated `_write(_self)` gathers `_n` bits in the integer `_v` and returns both. It only notices
that a value is wrong, and then raises one of `FAULTS`; `validation` finds the words.
"""

from collections.abc import Callable
from typing import Any

from swmi.codec.fields import (
    COUNT_WIDTH,
    DIGITS,
    IDENTIFIER_WIDTH,
    LENGTH_WIDTH,
    Digits,
    Ending,
    Field,
    Kind,
    Nested,
    Number,
    Opaque,
)
from swmi.codec.source import Source, all_hold, mask, runs, shifts
from swmi.codec.table import Table

FAULTS = (ValueError, TypeError, AttributeError)


def _digits(text: str) -> int:
    value = 0
    for digit in text:
        value = value << 4 | DIGITS.index(digit)
    return value


def generate_writer(owner: type, table: Table) -> Callable[..., Any]:
    code = _Writer("_write", "_self", _digits=_digits)
    for field in table.fields:
        code.line(f"{field.name} = _self.{field.name}")
    code.line("_v = _n = 0")
    for run in runs(table.mandatory):
        if run[0].fixed:
            code.fixed(run)
        else:
            code.in_place(run[0])
    if table.ending is not Ending.NOTHING:
        code.optional(table)
    for field in table.tail:
        with code.block(f"if {field.name} is not None"):
            code.content(field, field.name)
    code.line("return _v, _n")
    return code.compile(owner)


class _Writer(Source):
    def refuse(self, test: str) -> None:
        self.line(f"if {test}: raise ValueError")

    def append(self, value: str | int, width: str | int) -> None:
        self.line(f"_v = _v << {width} | {value}; _n += {width}")

    def number(self, value: str, width: int) -> None:
        self.refuse(f"{value} >> {width}")  # a negative number never shifts down to zero
        self.append(value, width)

    def fixed(self, run: list[Field]) -> None:
        terms, tests, header = [], [], 0
        for field, shift in shifts(run):
            if field.kind is Kind.CONSTANT:
                header |= field.default << shift
            else:
                terms.append(f"{field.name} << {shift}" if shift else field.name)
                wrong = f"not in {set(field.among)}" if field.among else f">> {field.width}"
                tests.append(f"{field.name} {wrong}")
        if tests:
            self.refuse(" or ".join(tests))
        self.append(" | ".join([hex(header), *terms]), sum(field.width for field in run))

    def in_place(self, field: Field) -> None:
        """A type 1 or conditional element that is no part of a run."""
        if field.conditions:
            with self.block(f"if {all_hold(field.conditions)}"):
                self.content(field, field.name)
            self.line(f"elif {field.name} is not None: raise ValueError")
        elif field.count:
            self.refuse(f"len({field.name}) != ({field.count} or 0)")
            self.entries(field)
        else:
            self.content(field, field.name)

    def entries(self, field: Field) -> None:
        with self.block(f"for _entry in {field.name}"):
            self.content(field, "_entry")

    def content(self, field: Field, value: str) -> None:
        match field.content:
            case Number(width):
                self.number(value, width)
            case Nested(structure):
                self.names[structure.__name__] = structure
                self.refuse(f"not isinstance({value}, {structure.__name__})")
                self.line(f"_inner, _size = {value}._write()")
                self.append("_inner", "_size")
            case Opaque(length, prefix):
                self.line(f"_size = {value}.length")
                if length:
                    self.refuse(f"_size != {length}")
                if prefix:
                    self.number("_size", prefix)
                self.append(f"{value}.value", "_size")
            case Digits(length):
                if length:
                    self.refuse(f"len({value}) != {length}")
                self.append(f"_digits({value})", f"4 * len({value})")

    def optional(self, table: Table) -> None:
        fields = table.flagged + table.identified
        if fields:
            present = [field.name if field.repeats else f"{field.name} is not None" for field in fields]
            with self.block(f"if {' or '.join(present)}"):
                self.append(1, 1)
                for field in table.flagged:
                    self.flagged(field)
                # In numerical order, whatever the table's is (EN 300 392-2, E.1.1).
                for field in sorted(table.identified, key=lambda field: field.identifier):
                    self.identified(field)
                if table.has_m_bit:
                    self.append(0, 1)
        with self.block("else" if fields else "if True"):
            self.append(0, 1)

    def flagged(self, field: Field) -> None:
        if field.conditions:
            self.in_place(field)
            return
        self.append(f"({field.name} is not None)", 1)
        with self.block(f"if {field.name} is not None"):
            self.content(field, field.name)

    def identified(self, field: Field) -> None:
        if field.kind is Kind.TYPE4:
            head = f"if {field.name}"
        else:
            head = f"for _entry in {field.name}" if field.repeats else f"if {field.name} is not None"
        with self.block(head):
            # The M-bit and the identifier, then room for the length, which is known only afterwards.
            announcement = (1 << IDENTIFIER_WIDTH | field.identifier) << LENGTH_WIDTH
            self.append(hex(announcement), 1 + IDENTIFIER_WIDTH + LENGTH_WIDTH)
            self.line("_start = _n")
            if field.kind is Kind.TYPE4:
                self.number(f"len({field.name})", COUNT_WIDTH)
                self.entries(field)
            else:
                self.content(field, "_entry" if field.repeats else field.name)
            self.line("_length = _n - _start")
            self.refuse(f"_length > {mask(LENGTH_WIDTH)}")
            self.line("_v |= _length << _length")
