"""A real node whose process may open few files."""

import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import psutil
import pytest

from swmi.core.errors import UserError
from swmi.lab import LinkLost, Site
from swmi.links import open_files
from tests.processes import PATIENCE, Federation, wait_until

resource = pytest.importorskip("resource")
LIMIT = 160
ADVICE = f"may open only {LIMIT} files; raise its limit"


@pytest.mark.real_time
@pytest.mark.skipif(sys.platform != "linux", reason="it limits a running process")
async def test_a_node_short_of_files_says_so_carries_calls_and_recovers(tmp_path):
    def limit(files):
        resource.prlimit(node.pid, resource.RLIMIT_NOFILE, (files, LIMIT))

    def stay_connected():
        client = clients.enter_context(closing(HTTPConnection(*node.http, timeout=PATIENCE)))
        client.request("GET", "/healthz")
        return client.getresponse()

    async def call():
        await (await a.call(b.identity)).hang_up()
        await (await b.incoming()).ended()

    with Federation(tmp_path, north={"store": {"path": "north.db"}}) as nodes, ExitStack() as clients:
        node = nodes["north"]
        limit(LIMIT)
        site = await Site.connect(node.air)
        a, b = await site.radio(1001), await site.radio(1002, auto_answer=True)

        answer = next(each for each in (stay_connected() for _ in range(LIMIT)) if each.status != 200)
        assert answer.status == 503 and ADVICE in answer.read().decode()
        with pytest.raises(LinkLost, match=ADVICE):
            for _ in range(LIMIT):
                clients.callback((await Site.connect(node.air)).disconnect)
        await call()

        limit(10)
        assert "may open only 10 files" in node.wait_for("out_of_files")["reason"]
        await call()

        limit(LIMIT)
        clients.close()
        await call()
        wait_until(lambda: psutil.Process(node.pid).num_fds() < 40, "the node to close its ends")
        await (await Site.connect(node.air)).radio(1003)
        wait_until(lambda: node.get("/api/v1/call-records")[1].count('"ended_at"') == 3, "all records")


def test_a_limit_that_leaves_no_room_for_a_site_is_refused_at_the_start(monkeypatch):
    monkeypatch.setattr(open_files, "file_limit", lambda: 64)
    with pytest.raises(UserError, match="may open only 64 files"):
        open_files.raise_file_limit()
