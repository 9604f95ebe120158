import socket
import tomllib

import pytest
from typer.testing import CliRunner

from swmi.cli.main import build
from tests.processes import ProbedNode


@pytest.fixture
def swmi(nodes):
    def run(*words, http=nodes["north"].http):
        return CliRunner().invoke(build(words[0]), [*map(str, words), "--http", str(http)])

    return run


def test_import_names_bad_rows_and_export_gives_back_the_good(swmi, tmp_path):
    file = tmp_path / "fleet.csv"
    file.write_text("ssi;name\n5001;=Zoé\nfive;B\n", "utf-16")
    result = swmi("subscribers", "import", file)
    assert result.exit_code == 1 and f"{file}: line 3: 'five' is not an SSI" in result.stderr
    file.write_text("ssi;name\n5001;=Zoé\n", "utf-16")
    assert "would be 1 added" in swmi("subscribers", "import", file, "--dry-run").stdout
    assert "5001" not in swmi("subscribers", "export").stdout
    assert swmi("subscribers", "import", file).stdout == "Imported: 1 added, 0 changed, 0 unchanged.\n"
    assert swmi("subscribers", "export", file, "--excel").exit_code == 0
    assert "\n5001,'=Zoé,,\n" in file.read_text("utf-8-sig")
    assert "0 added, 0 changed" in swmi("subscribers", "import", file).stdout


def test_status_shows_the_node_or_says_that_there_is_none(swmi):
    lines = [line.split() for line in swmi("status").stdout.splitlines()]
    assert lines[0][:3] == ["north", "network", "901-1,"] and ["901-2", "up"] in [line[:2] for line in lines]
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        result = swmi("status", http=f"127.0.0.1:{silent.getsockname()[1]}")
    assert result.exit_code == 1 and "connection refused" in result.stderr


def test_a_node_from_init_is_reached_over_tls_with_its_token(swmi, tmp_path):
    assert CliRunner().invoke(build("init"), ["init", str(tmp_path), "--nodes", "1", "--tls"]).exit_code == 0
    sections = tomllib.loads(next(tmp_path.glob("*.toml")).read_text())
    for listener in {"air", "isi", "http"} & set(sections):
        sections[listener]["listen"] = "127.0.0.1:0"
    node, trust = ProbedNode(tmp_path, sections), ("--ca", tmp_path / "authority.crt")
    try:
        node.start()
        assert swmi("status", *trust, "--token", sections["http"]["token"], http=node.http).exit_code == 0
        assert "needs its token" in str(swmi("status", *trust, http=node.http).exception)
        assert "certificate verify failed" in swmi("status", http=f"https://{node.http}").stderr
        assert "--ca if it has TLS" in swmi("status", http=node.http).stderr
    finally:
        node.stop()
