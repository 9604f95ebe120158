"""The reference from a part back to its whole."""

from typing import Generic, TypeVar
from weakref import ref

T = TypeVar("T")


class Whole(Generic[T]):
    """An attribute that does not keep its value alive.

    So an ended call leaves no cycle for the garbage collector, whose full runs stop a large node for a
    second. Whoever calls the part must hold the whole.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"_weak_{name}"

    def __get__(self, part: object, owner: type) -> T:
        whole: T = getattr(part, self._name)()
        return whole

    def __set__(self, part: object, whole: T) -> None:
        setattr(part, self._name, ref(whole))
