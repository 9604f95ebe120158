"""The user's mistakes, as opposed to ours or a peer's."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """Wrong usage or configuration: shown as it is, without a traceback, and exits with status 2."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suffix for a message about an unknown word; empty when nothing comes close."""
    nearest = get_close_matches(word, list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
