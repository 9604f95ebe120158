"""A node in a process of its own, which never outlives its parent."""

import asyncio
import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from swmi.core.errors import UserError
from swmi.core.identity import Mni

_START_SECONDS = 60
_PEERING_SECONDS = 30
_STOP_SECONDS = 10
_PR_SET_PDEATHSIG = 1


class NodeProcess:
    """`swmi run CONFIG`, logging to a file."""

    def __init__(
        self,
        config: Path,
        log: Path,
        arguments: Sequence[str] = (),
        environment: Mapping[str, str] = {},
        folder: Path | None = None,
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
                cwd=folder,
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

    async def peered(self, networks: Collection[Mni]) -> bool:
        """Whether its ISI links to these come up in time, as its log says at level INFO."""
        for _ in range(20 * _PEERING_SECONDS):
            latest = {r["peer"]: r["event"] for r in self.records() if r["event"] in ("peer_up", "peer_down")}
            if all(latest.get(str(network)) == "peer_up" for network in networks):
                return True
            await asyncio.sleep(0.05)
        return False

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Ends it, by force if it must, and returns its exit status."""
        self.process.send_signal(how)
        if sys.platform != "win32":
            self.process.send_signal(signal.SIGCONT)  # a frozen process hears no other
        with suppress(subprocess.TimeoutExpired):
            return self.process.wait(_STOP_SECONDS)
        self.process.kill()
        return self.process.wait()


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
