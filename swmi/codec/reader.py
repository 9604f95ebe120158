"""Generates the decoder of a table, as straight-line integer code.

The generated `_read(_v, _n, _end, _total)` takes the whole message as the integer `_v` of `_total`
bits. `_n` is the number of bits not yet read, and must not fall below `_end`, where the enclosing
element ends. It returns the object and the new `_n`. Each field is a local variable of its own name.
"""

from collections.abc import Callable
from typing import Any

from swmi.codec.bits import Bits
from swmi.codec.errors import DecodeError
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

_FROM_HEX = str.maketrans("0123456789abcdef", DIGITS)


def truncated(bit: int, left: int, *wanted: tuple[str, int]) -> DecodeError:
    """The error for the first of the wanted (label, width) that the bits left do not cover."""
    for label, width in wanted:
        if width > left:
            return DecodeError(f"it takes {width} bit{'s' * (width != 1)}, with {left} left", bit, label)
        bit, left = bit + width, left - width
    raise AssertionError("nothing is truncated")


def _digits(value: int, length: int, bit: int, label: str) -> str:
    if length % 4:
        raise DecodeError(f"{length} bits are no whole number of digits", bit, label)
    return f"{value:0{length // 4}x}".translate(_FROM_HEX) if length else ""


def generate_reader(owner: type, table: Table) -> Callable[..., Any]:
    code = _Reader("_read", "_v, _n, _end, _total", _owner=owner, _new=object.__new__, _Bits=Bits)
    code.names.update(_truncated=truncated, _digits=_digits, _DecodeError=DecodeError)
    for run in runs(table.mandatory):
        if run[0].fixed:
            code.fixed(run)
        else:
            code.in_place(run[0])
    if table.ending is not Ending.NOTHING:
        code.optional(table)
    for field in table.tail:
        code.line(f"{field.name} = None")
        with code.block("if _n > _end"):
            code.content(field, field.name, "_end")
    code.line("_self = _new(_owner)")
    for field in table.fields:
        code.line(f"_self.{field.name} = {field.name}")
    code.line("return _self, _n")
    return code.compile(owner)


class _Reader(Source):
    def advance(self, width: int | str, end: str, wanted: str) -> None:
        self.line(f"_n -= {width}")
        self.line(f"if _n < {end}: raise _truncated(_total - _n - {width}, _n + {width} - {end}, {wanted})")

    def number(self, target: str, width: int, label: str, end: str = "_end") -> None:
        self.advance(width, end, repr((label, width)))
        self.line(f"{target} = _v >> _n & {mask(width)}")

    def fixed(self, run: list[Field]) -> None:
        """Constants are stepped over: the family has matched them already."""
        width = sum(field.width for field in run)
        self.advance(width, "_end", ", ".join(repr((field.label, field.width)) for field in run))
        self.line("_word = _v >> _n")
        for field, shift in shifts(run):
            if field.kind is not Kind.CONSTANT:
                self.line(f"{field.name} = _word{f' >> {shift}' if shift else ''} & {mask(field.width)}")

    def in_place(self, field: Field) -> None:
        """A type 1 or conditional element that is no part of a run."""
        if field.conditions:
            self.line(f"{field.name} = None")
            with self.block(f"if {all_hold(field.conditions)}"):
                self.content(field, field.name, "_end")
        elif field.count:
            self.entries(field, f"{field.count} or 0", "_end")
        elif field.may_be_cut:
            self.line(f"{field.name} = {int(field.default)}")
            with self.block(f"if _n - _end >= {field.width}"):
                self.content(field, field.name, "_end")
        else:
            self.content(field, field.name, "_end")

    def entries(self, field: Field, count: str, end: str) -> None:
        self.line(f"{field.name} = ()")
        with self.block(f"for _ in range({count})"):
            self.content(field, "_entry", end)
            self.line(f"{field.name} += (_entry,)")

    def content(self, field: Field, target: str, end: str) -> None:
        match field.content:
            case Number(width):
                self.number(target, width, field.label, end)
            case Nested(structure):
                self.names[structure.__name__] = structure
                self.line(f"{target}, _n = {structure.__name__}._read(_v, _n, {end}, _total)")
            case Opaque(length, prefix):
                if prefix:
                    self.number("_size", prefix, field.label, end)
                else:
                    self.line(f"_size = {length or f'_n - {end}'}")
                self.line(f"{target} = _Bits({self.sized(field, end)}, _size)")
            case Digits(length):
                self.line(f"_size = 4 * {length}" if length else f"_size = _n - {end}")
                value = self.sized(field, end)
                self.line(f"{target} = _digits({value}, _size, _total - _n - _size, {field.label!r})")

    def sized(self, field: Field, end: str) -> str:
        """Steps over `_size` bits, and gives the expression for their value."""
        self.advance("_size", end, f"({field.label!r}, _size)")
        return "_v >> _n & (1 << _size) - 1"

    def flag(self, label: str, lenient: bool) -> None:
        if lenient:
            self.line("_flag = 0")
            with self.block("if _n > _end"):
                self.number("_flag", 1, label)
        else:
            self.number("_flag", 1, label)

    def optional(self, table: Table) -> None:
        lenient = table.ending is Ending.LENIENT
        for field in table.flagged + table.identified:
            self.line(f"{field.name} = {() if field.repeats else None}")
        self.flag("the O-bit", lenient)
        if not table.flagged and not table.has_m_bit:
            return
        with self.block("if _flag"):
            for field in table.flagged:
                if field.kind is Kind.TYPE2:
                    self.number("_flag", 1, f"the P-bit of {field.label}")
                with self.block(f"if {all_hold(field.conditions) or '_flag'}"):
                    self.content(field, field.name, "_end")
            if table.has_m_bit:
                with self.block("while True"):
                    self.flag("the M-bit", lenient)
                    self.line("if not _flag: break")
                    self.identified(table.identified)

    def identified(self, fields: list[Field]) -> None:
        """One type 3 or 4 element. They may come in any order, and an unknown one is skipped."""
        self.number("_identifier", IDENTIFIER_WIDTH, "the identifier of a type 3 or 4 element")
        labels = {field.identifier: field.label for field in fields}
        self.number("_length", LENGTH_WIDTH, "the length of a type 3 or 4 element")
        self.line("_stop = _n - _length")
        wanted = f"({labels}.get(_identifier, f'the unknown element {{_identifier}}'), _length)"
        self.line(f"if _stop < _end: raise _truncated(_total - _n, _n - _end, {wanted})")
        for field in fields:
            with self.block(f"if _identifier == {field.identifier}"):
                if field.kind is Kind.TYPE4:
                    self.number("_count", COUNT_WIDTH, field.label, "_stop")
                    self.entries(field, "_count", "_stop")
                elif field.repeats:
                    self.content(field, "_entry", "_stop")
                    self.line(f"{field.name} += (_entry,)")
                else:
                    self.content(field, field.name, "_stop")
                reason = "'its length is more than its content takes'"
                self.line(f"if _n > _stop: raise _DecodeError({reason}, _total - _n, {field.label!r})")
        self.line("_n = _stop")
