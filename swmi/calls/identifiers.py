"""Numbers that calls borrow: call identifiers and temporary addresses."""

from collections import deque
from collections.abc import Iterable


class Pool:
    """Lends the number that has been free longest, so that a late PDU does not meet a new call."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self._unused = iter(numbers)
        self._returned: deque[int] = deque()
        self._holders: dict[int, int] = {}

    def __len__(self) -> int:
        """How many are out."""
        return len(self._holders)

    def take(self) -> int | None:
        number = next(self._unused, None)
        if number is None:
            if not self._returned:
                return None
            number = self._returned.popleft()
        self._holders[number] = 1
        return number

    def retain(self, number: int) -> None:
        """Keeps a number that is out from being lent again, until one more `give_back`."""
        self._holders[number] += 1

    def give_back(self, number: int) -> None:
        if holders := self._holders.pop(number) - 1:
            self._holders[number] = holders
        else:
            self._returned.append(number)
