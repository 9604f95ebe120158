"""The table of one PDU or structure, which everything else is derived from."""

from collections.abc import Iterable

from swmi.codec.fields import Ending, Field, Kind

_ORDER = [Kind.TYPE1, Kind.TYPE2, Kind.TYPE3, Kind.TAIL]
_STANDS_WITH = {Kind.CONSTANT: Kind.TYPE1, Kind.TYPE4: Kind.TYPE3}


class Table:
    """The rows in the order of the wire, and sorted into the parts of clause 14.7."""

    def __init__(self, name: str, rows: Iterable[Field], ending: Ending) -> None:
        self.name = name
        self.rows = tuple(rows)
        self.ending = ending
        self.fields = tuple(row for row in self.rows if row.kind is not Kind.CONSTANT)
        self.by_name = {field.name: field for field in self.fields}
        parts = self._sort()
        self.mandatory = parts[Kind.TYPE1]  # the header, type 1 elements, and those conditional on them
        self.flagged = parts[Kind.TYPE2]  # type 2 elements, and those conditional on them
        self.identified = parts[Kind.TYPE3]  # type 3 and 4 elements
        self.tail = parts[Kind.TAIL]
        if (self.flagged and ending is Ending.NOTHING) or (self.identified and not self.has_m_bit):
            raise TypeError(f"{name}: it has optional elements, which its ending cannot announce")

    @property
    def has_m_bit(self) -> bool:
        return self.ending in (Ending.O_AND_M_BITS, Ending.LENIENT)

    def measured_by(self, field: Field) -> Field | None:
        """The field whose count or length `field` holds."""
        return next((other for other in self.fields if other.sized_by == field.name), None)

    def selected_by(self, field: Field) -> list[Field]:
        """The fields that are conditional on `field`."""
        return [other for other in self.fields if any(c.field == field.name for c in other.conditions)]

    def _sort(self) -> dict[Kind, list[Field]]:
        parts: dict[Kind, list[Field]] = {kind: [] for kind in _ORDER}
        part = Kind.TYPE1
        earlier: set[str | None] = {None}
        for row in self.rows:
            own = part if row.kind is Kind.CONDITIONAL else _STANDS_WITH.get(row.kind, row.kind)
            if _ORDER.index(own) < _ORDER.index(part):
                raise TypeError(f"{self.name}: {row.name} must come before the {part.name} elements")
            if missing := {row.sized_by, *(condition.field for condition in row.conditions)} - earlier:
                raise TypeError(f"{self.name}: {row.name} needs an earlier field {missing.pop()}")
            part = own
            parts[part].append(row)
            earlier.add(row.name)
        return parts
