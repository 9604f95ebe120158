"""The reference from a part back to its whole."""

from operator import methodcaller
from typing import TYPE_CHECKING, Generic, TypeVar
from weakref import ref

T = TypeVar("T")


class Whole(Generic[T]):
    """An attribute that does not keep its value alive.

    So an ended call leaves no cycle for the garbage collector, whose full runs stop a large node for a
    second. Whoever calls the part must hold the whole.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        """A property takes its place, since that is read without running any Python."""
        held = f"_weak_{name}"
        setattr(
            owner, name, property(methodcaller(held), lambda part, whole: setattr(part, held, ref(whole)))
        )

    if TYPE_CHECKING:

        def __get__(self, part: object, owner: type) -> T: ...

        def __set__(self, part: object, whole: T) -> None: ...
