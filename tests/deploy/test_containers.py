"""The image and the Compose file, as far as they can be checked without a container engine."""

import json
import os
import re
import socket
import subprocess
import sys
from importlib.resources import files

import jsonschema
import pytest
from typer.testing import CliRunner

from swmi.cli.main import build
from swmi.node.config_file import load_config
from tests.deploy.files import DEPLOY, IMAGE, NODES, TOKEN, read_yaml
from tests.processes import PATIENCE, ROOT

COMPOSE = read_yaml("compose.yaml")
SERVICES = COMPOSE["services"]


@pytest.mark.parametrize("path", [*NODES.values(), DEPLOY / "image/node.toml"], ids=lambda path: path.stem)
def test_each_configuration_passes_swmi_check_but_only_with_a_token(path):
    app = build("check")
    assert ": ok: " in CliRunner().invoke(app, ["check", str(path)], env=TOKEN).output
    assert "SWMI_HTTP__TOKEN" in str(CliRunner().invoke(app, ["check", str(path)]).exception)


def test_the_build_context_has_what_the_dockerfile_copies():
    admitted = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = re.findall(r"^COPY (?!--from)(.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert copies
    for source in " ".join(copies).split():
        assert (ROOT / source).exists()
        assert any((ROOT / source).is_relative_to(ROOT / each) for each in admitted), source


@pytest.mark.parametrize(
    ("answer", "status"), [(b"HTTP/1.1 200 OK", 0), (b"HTTP/1.1 503 Stopping", 1), (b"", 1)]
)
def test_the_health_check_passes_only_a_ready_node(answer, status):
    with socket.create_server(("127.0.0.1", 0)) as node:
        node.settimeout(PATIENCE)
        url = f"http://127.0.0.1:{node.getsockname()[1]}/readyz"
        command = [sys.executable, "-S", DEPLOY / "image/healthcheck.py"]
        check = subprocess.Popen(command, env=os.environ | {"SWMI_HEALTH_URL": url}, stderr=subprocess.PIPE)
        with node.accept()[0] as connection:
            assert connection.recv(4096).startswith(b"GET /readyz ")
            connection.sendall(answer + b"\r\n\r\n")
    complaint = check.communicate(timeout=PATIENCE)[1].decode()
    assert check.returncode == status
    assert complaint.startswith(url) == bool(status)


def test_the_compose_file_meets_its_schema():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(COMPOSE, json.loads(schema.read_text(encoding="utf-8")))


def test_compose_publishes_on_loopback_only_and_mounts_what_exists():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            assert source in COMPOSE["volumes"] or (DEPLOY / source).exists()


@pytest.mark.parametrize("name", NODES)
def test_a_compose_service_fits_its_node(name):
    service, config = SERVICES[name], load_config(NODES[name], TOKEN)
    assert service["image"] == IMAGE
    assert service["environment"]["SWMI_HTTP__TOKEN"].startswith("${SWMI_HTTP__TOKEN:?")
    assert service["volumes"] == [
        f"./nodes/{name}.toml:/etc/swmi/node.toml:ro",
        f"{name}:{config.store.path.parent}",
    ]
    published = [int(port.split(":")[-1]) for port in service["ports"]]
    assert published == [config.air.listen.port, config.http.listen.port]
    [job] = read_yaml("prometheus/prometheus.yml")["scrape_configs"]
    target = {"targets": [f"{name}:{config.http.listen.port}"], "labels": {"instance": name}}
    assert target in job["static_configs"]
