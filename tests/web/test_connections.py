"""Clients that dawdle, on in-memory wires and in virtual time."""

import asyncio

import pytest
import uvicorn
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from uvicorn.server import ServerState

from swmi.core.settings import Address
from swmi.lab.wires import Wires
from swmi.web.connections import Connection

GET = b"GET / HTTP/1.1\r\nhost: localhost\r\n\r\n"
POST = b"POST / HTTP/1.1\r\nhost: localhost\r\ncontent-length: 1000000\r\n\r\n"


async def slow_app(scope, receive, send):
    while (await receive()).get("more_body"):
        pass
    await asyncio.sleep(60 if Request(scope).query_params else 0)
    await PlainTextResponse("done")(scope, receive, send)


class Client(asyncio.Protocol):
    answers, is_closed = b"", False

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.answers += data

    def connection_lost(self, error):
        self.is_closed = True


@pytest.mark.parametrize(
    ("each_second", "statuses", "closed_after"),
    [
        pytest.param([], [], 10, id="silent"),
        pytest.param([bytes([each]) for each in GET], [408], 10, id="the head trickles"),
        pytest.param([POST, *[b"x"] * 30], [408], 10, id="the body trickles"),
        pytest.param([GET, b"", b"G"], [200, 408], 12, id="the second request stalls"),
        pytest.param([POST, *[bytes(20_000)] * 50], [200], 55, id="a long upload"),
        pytest.param([GET.replace(b"/", b"/?slow", 1)], [200], 65, id="a slow answer"),
    ],
)
async def test_a_request_has_a_time_to_arrive_in(each_second, statuses, closed_after):
    config = uvicorn.Config(slow_app, log_config=None, access_log=False, ws="none")
    host, address = Wires().host("here"), Address("here", 7300)
    await host.listen(address, lambda: Connection(config, ServerState(), {}))
    client = await host.connect(address, Client())
    for second in range(closed_after + 1):
        if second < len(each_second) and each_second[second]:
            client.transport.write(each_second[second])
        await asyncio.sleep(0.5)
        assert client.is_closed == (second == closed_after)
        await asyncio.sleep(0.5)
    assert [int(answer[:3]) for answer in client.answers.split(b"HTTP/1.1 ")[1:]] == statuses
