"""Speech alone, as fast as the nodes relay it: the load generator costs more for a frame than they do."""

import asyncio
import os
from collections.abc import Iterator
from contextlib import contextmanager

from bench.rig import Unmeasurable, profile_of
from swmi.lab import Site
from swmi.links.air_frames import traffic_frame
from swmi.load.nodes import OwnNodes, own_nodes
from swmi.load.workers import fast_runner

CALLS = 500
_ROUNDS_UNDER_WAY = 4
_PATIENCE_SECONDS = 10
_UNTHROTTLED = {"SWMI_AIR__MAX_PDUS_PER_SECOND": "100000000"}


class _Listening(Site):
    """While it expects speech, it only gathers the bytes."""

    speech: asyncio.StreamReader | None = None

    def data_received(self, data: bytes) -> None:
        if self.speech is None:
            super().data_received(data)
        else:
            self.speech.feed_data(data)


class Talkers:
    """Simplex calls from a site of the first node to a site of the last."""

    def __init__(self, runner: asyncio.Runner, nodes: OwnNodes) -> None:
        self._runner, self._nodes = runner, nodes
        self._near = runner.run(Site.connect(nodes.targets[0]))
        self._far = runner.run(_Listening.connect(nodes.targets[-1], location_area=2))
        calls = [runner.run(_call(self._near, self._far, number)) for number in range(CALLS)]
        self._spoken, self._heard = map(b"".join, zip(*calls, strict=True))
        self._speech = self._far.speech = asyncio.StreamReader(loop=runner.get_loop())

    def frames_per_cpu_second(self, seconds: float = 0.5) -> float:
        before = self._cpu_seconds()
        try:
            rounds = self._runner.run(asyncio.wait_for(self._talk(seconds), seconds + _PATIENCE_SECONDS))
        except TimeoutError:
            raise Unmeasurable("speech was lost") from None
        return rounds * CALLS / (self._cpu_seconds() - before)

    def stop(self) -> None:
        self._near.disconnect()
        self._far.disconnect()

    async def _talk(self, seconds: float) -> int:
        """A round is one frame of each call. Returns how many have arrived."""
        now, sent, received = self._near.loop.time, 0, 0
        ends_at = now() + seconds
        while (goes_on := now() < ends_at) or received < sent:
            if goes_on and sent < received + _ROUNDS_UNDER_WAY:
                self._near.write(self._spoken)
                sent += 1
            elif await self._speech.readexactly(len(self._heard)) == self._heard:
                received += 1
            else:
                raise Unmeasurable("speech arrived changed, or out of order")
        return received

    def _cpu_seconds(self) -> float:
        if (seconds := self._nodes.cpu_seconds()) is None:
            raise Unmeasurable("a node has died")
        return seconds


async def _call(near: Site, far: Site, number: int) -> tuple[bytes, bytes]:
    """Connects a call. Returns a frame of it as the caller sends it, and as the other should get it."""
    caller, called = await near.radio(100_000 + number), await far.radio(200_000 + number, auto_answer=True)
    outgoing = await caller.call(called.identity)
    incoming = await (await called.incoming()).connected()
    speech = os.urandom(34) + b"\0"  # two ACELP frames of 137 bits
    return (
        traffic_frame(caller.identity, outgoing.identifier, speech),
        traffic_frame(called.identity, incoming.identifier, speech),
    )


@contextmanager
def talkers(swmis: int, *, isi_profile: str | None = "etsi", **environment: str) -> Iterator[Talkers]:
    profile = profile_of(2 * CALLS, swmis=swmis)
    with own_nodes(profile, _UNTHROTTLED | environment, isi_profile) as nodes, fast_runner() as runner:
        talking = Talkers(runner, nodes)
        try:
            yield talking
        finally:
            talking.stop()
