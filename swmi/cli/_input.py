"""Lines from standard input, for the commands that work as filters."""

import io
import sys
from collections.abc import Iterator
from typing import cast

from swmi.core.text import marked_encoding


def input_lines() -> Iterator[tuple[int, str]]:
    """Numbered lines as they arrive, without blank ones and `#` comments. PowerShell's UTF-16 is read too."""
    stream = cast(io.BufferedReader, sys.stdin.buffer)
    if sys.stdin.isatty():
        print("Reading lines from the terminal; end with Ctrl-D.", file=sys.stderr)
    encoding = marked_encoding(stream.peek(4)) or "utf-8"
    for number, line in enumerate(io.TextIOWrapper(stream, encoding, errors="replace"), 1):
        if (line := line.strip()) and not line.startswith("#"):
            yield number, line
