"""What kustomize makes of deploy/, against the schemas of Kubernetes and against the nodes' own files."""

import os
import socket
import tomllib

import kubernetes_validate
import pytest
import yaml

from swmi.node.config_file import parse_config
from tests.deploy.files import DEPLOY, IMAGE, read_yaml, run
from tests.tools import require

OLDEST_KUBERNETES = "1.29"
JOB = read_yaml("kubernetes/load-job.yaml")


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    # Some builds of kubectl first ask the cluster for its version, so it gets a dead end of our own.
    with socket.socket() as nowhere:
        nowhere.bind(("127.0.0.1", 0))
        server = f"http://127.0.0.1:{nowhere.getsockname()[1]}"
        home = tmp_path_factory.mktemp("kubectl")
        settings = {
            "current-context": "none",
            "contexts": [{"name": "none", "context": {"cluster": "none"}}],
            "clusters": [{"name": "none", "cluster": {"server": server}}],
        }
        (home / "config").write_text(yaml.safe_dump(settings))
        variables = {"PATH": os.environ["PATH"], "HOME": str(home), "KUBECONFIG": str(home / "config")}
        return list(yaml.safe_load_all(run(require("kubectl"), "kustomize", DEPLOY, env=variables)))


def of_kind(objects, kind):
    return {each["metadata"]["name"]: each for each in objects if each["kind"] == kind}


def test_every_object_meets_its_schema(objects):
    assert {each["kind"] for each in objects} == {"ConfigMap", "NetworkPolicy", "Service", "StatefulSet"}
    for each in [*objects, JOB]:
        kubernetes_validate.validate(each, OLDEST_KUBERNETES, strict=True)


def test_the_pods_services_and_configurations_fit_together(objects):
    nodes = of_kind(objects, "StatefulSet")["swmi"]["spec"]
    pod = nodes["template"]["spec"]
    [container], [load] = pod["containers"], JOB["spec"]["template"]["spec"]["containers"]
    assert container["image"] == load["image"] == IMAGE
    [files] = [volume["configMap"]["name"] for volume in pod["volumes"] if "configMap" in volume]
    files = of_kind(objects, "ConfigMap")[files]["data"]
    mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
    assert container["args"] == ["run", f"{mounts['config']}/$(POD).toml"]

    configs = []
    for name in (f"swmi-{index}" for index in range(nodes["replicas"])):
        sections = tomllib.loads(files[f"{name}.toml"])
        sections["http"]["token"] = "from-the-secret"
        configs.append(config := parse_config(sections, name))
        service = of_kind(objects, "Service")[config.node.name]["spec"]
        ports = {key: listener.listen.port for key, listener in config.listeners.items()}
        assert service["selector"] == {"statefulset.kubernetes.io/pod-name": name}
        assert {port["name"]: port["port"] for port in service["ports"]} == ports
        assert {port["name"]: port["containerPort"] for port in container["ports"]} == ports
        assert str(config.store.path.parent) == mounts["store"]

    assert "--air=" + ",".join(f"{each.node.name}:{each.air.listen.port}" for each in configs) in load["args"]
    everyone = {(each.node.mnc, (each.node.name, each.isi.listen.port)) for each in configs}
    for config in configs:
        peers = {(peer.mnc, tuple(peer.address)) for peer in config.isi.peers}
        assert peers == {each for each in everyone if each[0] != config.node.mnc}
