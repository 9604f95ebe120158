"""Keeps the import paths of what was released inside `swmi.lab`, such as `swmi.lab.scenario`."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_MOVED = "swmi.lab.scenario.", "swmi.lab.load.", "swmi.lab.simulation.", "swmi.lab.pytest_plugin."


def _new_name(name: str) -> str:
    return name.replace("swmi.lab.", "swmi.", 1)


class MovedPackages(MetaPathFinder, Loader):
    """Both names give the same module, so that a class is the same class by either."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_moved = f"{name}.".startswith(_MOVED) and find_spec(_new_name(name)) is not None
        return ModuleSpec(name, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_new_name(module.__name__))
