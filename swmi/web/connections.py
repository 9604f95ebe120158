"""One client's connection, which may neither dawdle nor take the node's last files."""

import asyncio
from http import HTTPStatus

import h11
import orjson
from uvicorn.protocols.http.h11_impl import H11Protocol

from swmi.links.open_files import LEFT_BY_HTTP, shortage
from swmi.web.limits import REQUEST_SECONDS, SLOWEST_BYTES_A_SECOND


class Connection(H11Protocol):
    """Uvicorn itself times only the silence between two requests."""

    _watch: asyncio.TimerHandle | None = None
    _began = 0.0
    _received = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if (reason := shortage(transport, LEFT_BY_HTTP)) is not None:
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, reason)
        else:
            self._await_request()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self.conn.their_state in (h11.IDLE, h11.SEND_BODY):
            self._await_request()
            self._received += len(data)
        else:
            self._stop_watch()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_watch()
        super().connection_lost(exc)

    def _await_request(self) -> None:
        if self._watch is None:
            self._began, self._received = self.loop.time(), 0
            self._watch = self.loop.call_later(REQUEST_SECONDS, self._check)

    def _stop_watch(self) -> None:
        if self._watch is not None:
            self._watch.cancel()
            self._watch = None

    def _check(self) -> None:
        if self.flow.read_paused:  # the delay is ours
            self._began = self.loop.time()
        left = self._began + REQUEST_SECONDS + self._received / SLOWEST_BYTES_A_SECOND - self.loop.time()
        if left > 0.01:
            self._watch = self.loop.call_later(left, self._check)
        elif self._received and self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            self._refuse(HTTPStatus.REQUEST_TIMEOUT, "the request came too slowly")
        else:
            self.transport.close()

    def _refuse(self, status: HTTPStatus, detail: str) -> None:
        body = orjson.dumps({"detail": detail})
        head = (
            f"HTTP/1.1 {status.value} {status.phrase}\r\n"
            f"content-type: application/json\r\ncontent-length: {len(body)}\r\nconnection: close\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        self.transport.close()
