"""The HTTP server: FastAPI on uvicorn, as one more task in the node's loop."""

import asyncio
import errno
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from ssl import SSLContext

import uvicorn
from fastapi import Response
from fastapi.responses import PlainTextResponse

from swmi.core.events import Event
from swmi.core.settings import Address
from swmi.links.sockets import cannot_listen, reachable
from swmi.telemetry.metrics.exposition import CONTENT_TYPE, Exposition
from swmi.web.app import build_app
from swmi.web.connections import Connection
from swmi.web.guard import Guard
from swmi.web.limits import MAX_CONNECTIONS
from swmi.web.operated import Operated
from swmi.web.settings import HttpSettings

_FAREWELL_SECONDS = 0.5


@dataclass(slots=True)
class HttpPortTaken(Event):
    """The default port is in use, most likely by another node, so a free one stands in."""

    LEVEL = logging.WARNING
    default: Address
    instead: Address


def console_url(listening: Address, has_tls: bool) -> str:
    return f"{'https' if has_tls else 'http'}://{reachable(listening)}/"


class HttpServer:
    """Handlers are `async def`, so that they run in the loop, where the node's state holds still."""

    def __init__(
        self, settings: HttpSettings, tls: SSLContext | None, operated: Operated, exposition: Exposition
    ) -> None:
        self.address = settings.listen
        self.is_ready = False
        self._settings = settings
        self._tls = tls
        self._operated = operated
        self._events = operated.node.runtime.events
        self._serving: tuple[_Uvicorn, asyncio.Task[None]] | None = None
        app = build_app(operated)
        self._app = Guard(app, settings)

        @app.get("/metrics", include_in_schema=False)
        async def metrics() -> Response:
            return Response(exposition.scrape(), media_type=CONTENT_TYPE)

        @app.get("/healthz", include_in_schema=False)
        async def healthz() -> Response:
            return PlainTextResponse("ok\n")

        @app.get("/readyz", include_in_schema=False)
        async def readyz() -> Response:
            return PlainTextResponse("ready\n") if self.is_ready else PlainTextResponse("not ready\n", 503)

    @property
    def url(self) -> str:
        return console_url(self.address, self._tls is not None)

    def start(self) -> None:
        """The port is open on return."""
        listener = self._listen()
        config = uvicorn.Config(
            self._app,
            log_config=None,
            access_log=False,
            lifespan="off",
            http=Connection,
            ws="none",
            server_header=False,
            proxy_headers=False,
            limit_concurrency=MAX_CONNECTIONS,
            timeout_graceful_shutdown=1,
        )
        config.load()
        config.ssl = self._tls
        server = _Uvicorn(config)
        self._serving = server, asyncio.create_task(server.serve([listener]), name="http")

    async def stop(self) -> None:
        if self._serving is not None:
            server, task = self._serving
            self._operated.feeds.end_all()
            server.should_exit = True
            await asyncio.wait([task], timeout=_FAREWELL_SECONDS)
            for connection in list(server.server_state.connections):  # of clients that have stopped reading
                connection.transport.abort()
            await task

    def _listen(self) -> socket.socket:
        wanted = self._settings.listen
        family = socket.AF_INET6 if ":" in wanted.host else socket.AF_INET
        try:
            listener = socket.create_server(socket.getaddrinfo(*wanted, family)[0][4], family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE or "listen" in self._settings.model_fields_set:
                raise cannot_listen(wanted, error) from None
            listener = socket.create_server((wanted.host, 0))
        self.address = Address(wanted.host, listener.getsockname()[1])
        if wanted.port not in (0, self.address.port):
            self._events.publish(HttpPortTaken(wanted, self.address))
        return listener


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the daemon's: it has calls to clear first."""
        yield
