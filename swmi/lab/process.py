"""A node in a process of its own, which never outlives its parent."""

import asyncio
import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from swmi.core.errors import UserError

_START_SECONDS = 60
_STOP_SECONDS = 10
_PR_SET_PDEATHSIG = 1


class NodeProcess:
    """`swmi run CONFIG`, logging to a file."""

    def __init__(
        self, config: Path, log: Path, arguments: Sequence[str] = (), environment: Mapping[str, str] = {}
    ) -> None:
        self.config = config
        self.log = log
        self.addresses: dict[str, str | None] = {}
        """Where `air`, `isi` and `http` really listen, and the `console`, once it has started."""
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "swmi", "run", str(config), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | dict(environment),
                # Ctrl-C is for the parent, which then stops its nodes in order.
                start_new_session=True,
                preexec_fn=_die_with_parent if sys.platform == "linux" else None,
            )

    def records(self) -> Iterator[dict[str, Any]]:
        """Its log so far."""
        with self.log.open("rb") as lines:
            for line in lines:
                if line.startswith(b"{") and line.endswith(b"\n"):
                    yield orjson.loads(line)

    def last_words(self) -> str:
        return "\n".join(self.log.read_text(errors="replace").splitlines()[-3:]).removeprefix("swmi: ")

    async def started(self) -> None:
        """Waits until its listeners are open. Raises UserError, with the node's own message, if it ends."""
        for _ in range(20 * _START_SECONDS):
            if (record := next((record for record in self.records() if "air" in record), None)) is not None:
                self.addresses = {key: record.get(key) for key in ("air", "isi", "http", "console")}
                return
            if self.process.poll() is not None:
                raise UserError(f"{self.config.stem}: {self.last_words()}")
            await asyncio.sleep(0.05)
        raise UserError(f"{self.config.stem} has not started within {_START_SECONDS} s")

    def peers_up(self) -> set[str]:
        """The networks to which its ISI link is up, as its log says at level INFO."""
        states = {r["peer"]: r["event"] for r in self.records() if r["event"] in ("peer_up", "peer_down")}
        return {peer for peer, event in states.items() if event == "peer_up"}

    def stop(self) -> int:
        """Ends it, by force if it must, and returns its exit status."""
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            return self.process.wait(_STOP_SECONDS)
        self.process.kill()
        return self.process.wait()


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
