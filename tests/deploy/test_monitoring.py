"""The alerts and the dashboard, on a real Prometheus that scrapes the deployed federation on loopback."""

import json
import math
import re
import subprocess
import tomllib
from contextlib import contextmanager

import httpx
import yaml

from swmi.node.federation import free_ports
from tests.deploy.files import DEPLOY, NODES, read_yaml, run
from tests.processes import SWMI, Federation, environment, wait_until
from tests.tools import require

[GROUP] = read_yaml("prometheus/alerts.yml")["groups"]
ALERTS = {rule["alert"]: rule["expr"] for rule in GROUP["rules"]}
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/swmi.json").read_text())
WINDOW = "1m"
"""Longer than the whole run, so that a slow machine sees the same."""
DEPEND_ON_SPEED = {"SwmiSetUpSlow", "SwmiLoopLagging"}
# Faults, services that the traffic does not use, and queues that may be empty at every scrape.
MAY_BE_ZERO = {
    "Nodes down",
    "ISI links down",
    "Lost by the network",
    "Turned away a second",
    "Other services a minute",
    "CCBS queues",
    "Inboxes",
    "Faults a minute",
}


def test_promtool_accepts_the_configuration_and_every_alert_passes_its_unit_test():
    promtool = require("promtool")
    run(promtool, "check", "config", DEPLOY / "prometheus/prometheus.yml")
    run(promtool, "test", "rules", DEPLOY / "prometheus/alerts.test.yml")
    cases = [
        case for test in read_yaml("prometheus/alerts.test.yml")["tests"] for case in test["alert_rule_test"]
    ]
    assert {case["alertname"] for case in cases if case["exp_alerts"]} == set(ALERTS)


def test_a_real_prometheus_fills_the_dashboard_and_sees_a_node_fail(tmp_path):
    programs = {name: require(name) for name in ("prometheus", "promtool")}
    nodes = Federation(tmp_path, **{name: on_loopback(name) for name in NODES})
    # Prometheus first, since it waits five seconds before it scrapes.
    with prometheus(programs["prometheus"], tmp_path, nodes) as query, nodes:
        wait_until(lambda: len(query("swmi_isi_link_up == 1")) == 6, "the first scrapes")
        offer_traffic(tmp_path, nodes)
        wait_until(lambda: query("sum(swmi_sites_connected) == 0"), "a scrape after the traffic")
        assert run(programs["promtool"], "check", "metrics", input=nodes["north"].get("/metrics")[1]) == ""

        assert DASHBOARD["templating"]["list"][1]["query"] == "label_values(swmi_node_info, instance)"
        expect(query, "swmi_node_info", "instance", sorted(NODES))
        for panel in (panel for panel in DASHBOARD["panels"] if panel["type"] != "row"):
            peaks = [peak(query, target) for target in panel["targets"]]
            assert max(peaks) > 0 or panel["title"] in MAY_BE_ZERO, panel["title"]

        for name, expression in ALERTS.items():
            for selector in re.findall(r"\b(?:up|swmi_\w+|process_\w+)\b(?:\{.*?\})?", expression):
                assert query(f"last_over_time({selector}[{WINDOW}])"), name
            if name not in DEPEND_ON_SPEED:
                expect(query, expression, "instance", [])

        nodes["south"].stop()
        expect(query, ALERTS["SwmiDown"], "instance", ["south"])
        expect(query, ALERTS["SwmiPeerDown"], "peer", ["901-3", "901-3"])


def expect(query, expression, label, values):
    """Waits, since on a busy machine a scrape can miss its fraction of a second."""

    def holds():
        return sorted(labels.get(label, "") for labels, _ in query(expression)) == values

    wait_until(holds, f"{expression} to give {values}", seconds=20)


def on_loopback(name):
    """A deployed node without its addresses, and with no wait before a CCBS recall."""
    sections = tomllib.loads(NODES[name].read_text())
    placed = {"air": {}, "isi": {}, "http": {}, "store": {"path": f"{name}.db"}}
    return sections | placed | {"timers": {"ccbs_t6": 0}}


def offer_traffic(folder, nodes):
    """The profile that Compose runs, in a second."""
    profile = folder / "traffic.toml"
    text = (DEPLOY / "traffic.toml").read_text()
    profile.write_text(re.sub(r"^(ring|hold|talk|pause) = .*", r"\1 = 0.2", text, flags=re.MULTILINE))
    air = ",".join(str(node.air) for node in nodes.values())
    smaller = ["--duration=1", "--rate=80", "--radios=10000-10299", "--groups=9000-9019"]
    run(*SWMI, "load", profile, f"--air={air}", *smaller, env=environment())


def peak(query, target):
    """The highest value that a panel's query has had. It must have had one, and the labels of its legend."""
    expression = target["expr"].replace("$swmi", "|".join(NODES)).replace("$__rate_interval", WINDOW)
    series = query(f"max_over_time(({expression})[{WINDOW}:100ms])")
    assert series, expression
    for labels, value in series:
        assert math.isfinite(value), expression
        assert set(re.findall(r"\{\{(\w+)\}\}", target["legendFormat"])) <= set(labels), expression
    return max(value for _, value in series)


@contextmanager
def prometheus(program, folder, nodes):
    """Runs the deployed configuration, with the nodes' real addresses. Yields a function that queries it."""
    settings = read_yaml("prometheus/prometheus.yml")
    settings["global"]["scrape_interval"] = "200ms"
    settings["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in settings["rule_files"]]
    for group in settings["scrape_configs"][0]["static_configs"]:
        node = nodes[group["labels"]["instance"]]
        group["targets"] = [tomllib.loads(node.config.read_text())["http"]["listen"]]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    command = [
        program,
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address={address}",
    ]

    def is_ready():
        assert process.poll() is None, log.read_text()
        return "ready to receive web requests" in log.read_text()

    def query(expression):
        wait_until(is_ready, "Prometheus")
        answer = client.get("/api/v1/query", params={"query": expression}).json()
        assert answer["status"] == "success", (expression, answer)
        return [(each["metric"], float(each["value"][1])) for each in answer["data"]["result"]]

    log = folder / "prometheus.log"
    with (
        log.open("wb") as output,
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=60) as client,
        subprocess.Popen(command, cwd=folder, stderr=output) as process,
    ):
        try:
            yield query
        finally:
            process.kill()
