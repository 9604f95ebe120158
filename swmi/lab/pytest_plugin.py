"""Makes pytest collect scenario files, and offers in-process networks as a fixture.

pytest imports this in every run wherever `swmi` is installed, so the rest is imported only on use.
"""

from pathlib import Path

import pytest


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() == ".scenario" and not file_path.name.startswith("."):
        return ScenarioFile.from_parent(parent, path=file_path)
    return None


class ScenarioFile(pytest.File):
    def collect(self) -> list[pytest.Item]:
        return [ScenarioItem.from_parent(self, name=self.path.stem)]


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        from swmi.core.errors import UserError
        from swmi.lab.scenario import load, run

        try:
            result = run(load(self.path))
            complaint = None if result.passed else result.report()
        except UserError as error:
            complaint = str(error)
        if complaint is not None:
            pytest.fail(complaint, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"scenario {self.name}"
