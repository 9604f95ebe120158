"""A TCP relay on loopback, to stand between two nodes and partition them."""

import asyncio
from contextlib import suppress


class Relay:
    """Records what crosses it. A partition tells neither end and, as in TCP, loses no bytes: they wait."""

    def __init__(self):
        self.target = None
        self.streams = []
        """For each connection, its (from the dialler, bytes) in order."""
        self._whole = asyncio.Event()
        self._whole.set()
        self._tasks = []

    def partition(self):
        self._whole.clear()

    def heal(self):
        self._whole.set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.address = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *error):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _accept(self, reader, writer):
        if self._whole.is_set():
            self._tasks.append(asyncio.create_task(self._serve(reader, writer)))
        else:
            writer.close()

    async def _serve(self, reader, writer):
        try:
            far_reader, far_writer = await asyncio.open_connection(*self.target)
        except OSError:
            return writer.close()
        self.streams.append(stream := [])
        await asyncio.gather(
            self._pump(reader, far_writer, stream, True), self._pump(far_reader, writer, stream, False)
        )

    async def _pump(self, reader, writer, stream, from_dialler):
        try:
            with suppress(OSError):
                while data := await reader.read(65536):
                    await self._whole.wait()
                    stream.append((from_dialler, data))
                    writer.write(data)
            await self._whole.wait()
        finally:
            writer.close()
