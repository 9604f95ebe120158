import sys

from tests.deploy.files import DEPLOY, run
from tests.tools import require


def test_systemd_accepts_the_unit_and_rates_it_as_confined(tmp_path):
    analyze = require("systemd-analyze")
    unit = tmp_path / "swmi@north.service"
    text = (DEPLOY / "systemd/swmi@.service").read_text()
    unit.write_text(text.replace("/opt/swmi/bin/swmi", sys.executable))  # the program must exist
    assert unit.name not in run(analyze, "verify", unit)  # a misspelt key is only a warning
    run(analyze, "security", "--offline=true", "--threshold=20", unit)  # an exposure of 2.0 in 10
