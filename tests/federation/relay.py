"""A TCP relay on loopback, to stand between two nodes and partition them."""

import asyncio
from contextlib import suppress


class Relay:
    """Records what crosses it. While `is_open` is clear, bytes go nowhere and neither end is told."""

    def __init__(self):
        self.target = None
        self.is_open = True
        self.streams = []
        """For each connection, its (from the dialler, bytes) in order."""
        self._writers = []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.address = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *error):
        self._server.close()
        for writer in self._writers:
            writer.close()
        await asyncio.sleep(0)

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection(*self.target)
            self._writers.append(far_writer)
            self.streams.append(stream := [])
            await asyncio.gather(
                self._pump(reader, far_writer, stream, True), self._pump(far_reader, writer, stream, False)
            )
        writer.close()

    async def _pump(self, reader, writer, stream, from_dialler):
        while (data := await reader.read(65536)) and self.is_open:
            stream.append((from_dialler, data))
            writer.write(data)
        if self.is_open:
            writer.close()
