"""What the tests of deploy/ share."""

import subprocess
import tomllib

import yaml

from tests.processes import PATIENCE, ROOT

DEPLOY = ROOT / "deploy"
NODES = {name: DEPLOY / "nodes" / f"{name}.toml" for name in ("north", "centre", "south")}
TOKEN = {"SWMI_HTTP__TOKEN": "for-this-test"}
IMAGE = "swmi:" + tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def read_yaml(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def run(*command, **options):
    """What a program prints. It must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
