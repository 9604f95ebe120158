"""The rows of a PDU's table (EN 300 392-2, clause 14.7), and the words that declare them.

A row says where an element stands (its `Kind`) and what it holds (its `Content`). The declaring
functions are typed as returning anything, so that `call_identifier: int = type1(14)` type-checks.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cache
from typing import TYPE_CHECKING, Any, Union, cast

from swmi.codec.bits import Bits

if TYPE_CHECKING:
    from swmi.codec.declaration import Structure

IDENTIFIER_WIDTH = 4  # of a type 3 or 4 element
LENGTH_WIDTH = 11
COUNT_WIDTH = 6  # of a type 4 element's entries

DIGITS = "0123456789*#+DEF"  # 13 to 15 are reserved; they are shown in hex rather than lost


class Kind(Enum):
    CONSTANT = auto()  # a header field, the same in every PDU of the class
    TYPE1 = auto()
    CONDITIONAL = auto()
    TYPE2 = auto()
    TYPE3 = auto()
    TYPE4 = auto()
    TAIL = auto()  # whatever follows the optional elements, whether or not there are any


class Ending(Enum):
    """What follows the type 1 elements."""

    NOTHING = auto()
    O_BIT = auto()  # then P-bits, but no M-bit
    O_AND_M_BITS = auto()
    LENIENT = auto()  # O- and M-bits are sent, but a PDU may end without its last one


@dataclass(frozen=True, slots=True)
class Number:
    width: int
    enums: tuple[type[IntEnum], ...] = ()  # names for its values
    parts: "type[Structure] | None" = None  # its sub-elements, for display: the value stays an integer


@dataclass(frozen=True, slots=True)
class Opaque:
    """Bits: as many as the field `length` says, or its own `prefix` of so many bits, or all that remain."""

    length: str | None = None
    prefix: int = 0
    carries: str | None = None  # the family of the PDU that they hold, for display
    implied: Bits | None = None  # the leading bits of that PDU, which are not sent


@dataclass(frozen=True, slots=True)
class Digits:
    """Dialled digits of 4 bits: as many as the field `length` says, or all that remain."""

    length: str | None = None


@dataclass(frozen=True, slots=True)
class Nested:
    structure: "type[Structure]"


Content = Number | Opaque | Digits | Nested
Holds = Union[int, Opaque, Digits, "type[Structure]"]
Meaning = Union[type[IntEnum], tuple[type[IntEnum], ...], "type[Structure]", None]

REST = Opaque()


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds when the earlier `field` is present and has one of `values`."""

    field: str
    values: tuple[int, ...] | range

    def holds(self, value: int | None) -> bool:
        return value is not None and int(value) in self.values


@dataclass(frozen=True, slots=True)
class Field:
    kind: Kind
    content: Content
    name: str = ""  # in Python
    label: str = ""  # in text and JSON
    default: Any = None  # for a conditional element, the value that it takes when its conditions hold
    conditions: tuple[Condition, ...] = ()
    identifier: int = 0  # of a type 3 or 4 element
    count: str | None = None  # the field that says how often this one occurs
    repeats: bool = False  # its value is a tuple
    among: tuple[int, ...] = ()  # in a header, the values that select this PDU
    may_be_cut: bool = False  # the PDU may end before it

    @property
    def width(self) -> int:
        """The width of a number; 0 for other contents."""
        return self.content.width if isinstance(self.content, Number) else 0

    @property
    def value_names(self) -> dict[int, str]:
        return _names(self.content.enums if isinstance(self.content, Number) else ())

    @property
    def sized_by(self) -> str | None:
        """The field that holds this one's count or length."""
        return self.count or (self.content.length if isinstance(self.content, Opaque | Digits) else None)

    @property
    def selects(self) -> tuple[int, ...]:
        """The values that a header must have here to be this PDU's; empty if any will do."""
        return (self.default,) if self.kind is Kind.CONSTANT else self.among

    @property
    def fixed(self) -> bool:
        """Whether it is one number that is always there."""
        is_in_place = self.kind in (Kind.CONSTANT, Kind.TYPE1)
        return is_in_place and self.width > 0 and not (self.repeats or self.may_be_cut)


def when(field: str, *values: int) -> Condition:
    return Condition(field, tuple(map(int, values)))


def nonzero(field: str) -> Condition:
    return Condition(field, range(1, 1 << 32))


def constant(width: int, value: int | None = None, meaning: Meaning = None) -> int:
    """A header field. Without a value it is the PDU type, which each PDU gives as its `type`."""
    return cast(int, Field(Kind.CONSTANT, _content(width, meaning), default=value))


def one_of(width: int, among: Iterable[int], meaning: Meaning = None) -> Any:
    """A header field of which several values select this PDU. The first is the default."""
    among = tuple(map(int, among))
    return Field(Kind.TYPE1, _content(width, meaning), default=among[0], among=among)


def type1(
    holds: Holds,
    meaning: Meaning = None,
    *,
    default: object = None,
    count: str | None = None,
    label: str = "",
) -> Any:
    """A mandatory element; with `count`, as many of them as that earlier field says."""
    content = _content(holds, meaning)
    empty: dict[type, object] = {Number: 0, Opaque: Bits(), Digits: ""}
    if default is None:
        default = () if count else empty.get(type(content))
    return Field(Kind.TYPE1, content, label=label, default=default, count=count, repeats=bool(count))


def last_type1(width: int, meaning: Meaning = None, *, default: int) -> Any:
    """A last type 1 element that is optional. We send it, and a PDU that ends before it has the default.

    It must be wider than the O-bit, which is all that such a PDU may have in its place.
    """
    return Field(Kind.TYPE1, _content(width, meaning), default=default, may_be_cut=True)


def conditional(holds: Holds, *conditions: Condition, meaning: Meaning = None, default: object = None) -> Any:
    """An element without a P-bit, there when all its conditions hold. Without a default it must be given."""
    return Field(Kind.CONDITIONAL, _content(holds, meaning), default=default, conditions=conditions)


def type2(holds: Holds, meaning: Meaning = None) -> Any:
    """An optional element behind a P-bit."""
    return Field(Kind.TYPE2, _content(holds, meaning))


def type3(identifier: int, holds: Holds = REST, *, repeats: bool = False) -> Any:
    """An optional element behind an M-bit, an identifier and a length."""
    default = () if repeats else None
    return Field(Kind.TYPE3, _content(holds), default=default, identifier=identifier, repeats=repeats)


def type4(identifier: int, entry: "type[Structure]") -> Any:
    """A type 3 element that holds a counted list."""
    return Field(Kind.TYPE4, Nested(entry), default=(), identifier=identifier, repeats=True)


def tail(holds: Opaque = REST, *, label: str = "") -> Any:
    """The bits that remain after the optional elements, if any do."""
    return Field(Kind.TAIL, holds, label=label)


@cache
def _names(enums: tuple[type[IntEnum], ...]) -> dict[int, str]:
    return {member.value: member.name for enum in enums for member in enum}


def _content(holds: Holds, meaning: Meaning = None) -> Content:
    if isinstance(holds, int):
        if meaning is None or isinstance(meaning, tuple):
            return Number(holds, meaning or ())
        return Number(holds, (meaning,)) if issubclass(meaning, IntEnum) else Number(holds, parts=meaning)
    return holds if isinstance(holds, Opaque | Digits) else Nested(holds)
