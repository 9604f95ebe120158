import signal

import httpx
import pytest

from swmi.core.errors import UserError
from swmi.node.config_file import parse_config
from swmi.web.limits import MAX_BODY_BYTES, MAX_FILE_BYTES
from tests.processes import ProbedNode

NODE = {"name": "east", "mcc": 901, "mnc": 3}
TOKEN = "0123456789abcdef"


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example:7300"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_without_a_token_another_origin_gets_nothing(api, headers):
    for response in (
        api.get("/subscribers/export", headers=headers),
        api.get(api.base_url.join("/metrics"), headers=headers),
        api.post("/subscribers/import", content="ssi\n4001", headers=headers),
    ):
        assert response.status_code == 403 and "access-control-allow-origin" not in response.headers
    assert api.get("/subscribers/4001").status_code == 404


def test_bodies_have_a_limit_with_or_without_a_length(api):
    body, as_json = b" " * (MAX_BODY_BYTES + 1), {"Content-Type": "application/json"}
    assert api.put("/subscribers/4002", content=body, headers=as_json).status_code == 413
    assert api.put("/subscribers/4002", content=iter([body]), headers=as_json).status_code == 413
    assert api.post("/subscribers/import", content=b"\n" * (MAX_FILE_BYTES + 1)).status_code == 413


def test_it_will_not_listen_beyond_loopback_without_a_token():
    with pytest.raises(UserError, match=r"beyond loopback.*http\.token"):
        parse_config({"node": NODE, "http": {"listen": "0.0.0.0:7300", "allow_insecure": True}}, "east.toml")
    with pytest.raises(UserError) as refusal:
        parse_config({"node": NODE, "http": {"token": "my secret"}}, "east.toml")
    assert "my secret" not in str(refusal.value)


def test_with_a_token_and_through_kill_9(tmp_path):
    anywhere = {"listen": "127.0.0.1:0"}
    sections = {"node": NODE, "air": anywhere, "http": anywhere | {"token": TOKEN}, "store": {"path": "e.db"}}
    node, bearer = ProbedNode(tmp_path, sections), {"Authorization": f"Bearer {TOKEN}"}
    with httpx.Client(trust_env=False, timeout=60) as client:
        try:
            node.start()
            for path in ("/", "/console/main.js", "/healthz", "/readyz", "/metrics"):
                assert node.get(path)[0] == 200
            for path in (
                "/api/v1/status",
                "/api/v1/events",
                "/api/v1/openapi.json",
                "/console/../api/v1/status",
            ):
                assert node.get(path)[0] == 401
            url = f"http://{node.http}/api/v1"
            assert (
                client.get(f"{url}/status", headers={"Authorization": f"Bearer {TOKEN}0"}).status_code == 401
            )
            assert TOKEN not in client.get(f"{url}/status", headers=bearer).raise_for_status().text
            client.put(f"{url}/subscribers/77", json={"name": "Kept"}, headers=bearer).raise_for_status()
            members = [77, "80-89", "901-2-2001"]
            client.put(f"{url}/groups/9", json={"members": members}, headers=bearer).raise_for_status()
            node.stop(signal.SIGKILL)
            assert TOKEN not in node.log.read_text()
            node.start()
            assert (
                client.get(f"http://{node.http}/api/v1/subscribers/77", headers=bearer).json()["name"]
                == "Kept"
            )
            assert (
                client.get(f"http://{node.http}/api/v1/groups/9", headers=bearer).json()["members"] == members
            )
        finally:
            node.stop()
