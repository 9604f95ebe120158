"""A wheel, built and installed without the network. Its dependencies are borrowed from this environment."""

import os
import sys
import sysconfig
import venv
from pathlib import Path

from tests.deploy.files import run
from tests.processes import ROOT

DATA = {
    "config": "swmi/config",
    "swmi/scenario/library": "swmi/scenario/library",
    "swmi/load": "swmi/load",
    "swmi/telemetry/wireshark": "swmi/telemetry/wireshark",
    "swmi/web/console": "swmi/web/console",
}


def data_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}


def test_an_installed_wheel_has_its_data_and_runs_the_lab(tmp_path):
    home = tmp_path / "venv"
    venv.create(home, symlinks=os.name == "posix")
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": home}))
    variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    outside = {"cwd": tmp_path, "env": variables}

    run(sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}", cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python", "--disable-pip-version-check"]
    run(*pip, "install", "--no-index", "--no-deps", "--no-compile", wheel, **outside)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out of reach.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    for source, installed in DATA.items():
        assert data_in(site / installed) == data_in(ROOT / source) != set()
    where = run(scripts / "python", "-c", "import swmi; print(swmi.__file__)", **outside)
    assert Path(where.strip()).is_relative_to(site)
    told = run(scripts / "swmi", "lab", "--port=0", "--nodes=1", "--duration=1", **outside)
    assert "calls group" in told
