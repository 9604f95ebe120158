"""Programs written against the first release import these packages from `swmi.lab`."""

from importlib import import_module

import pytest


@pytest.mark.parametrize("name", ["scenario", "scenario.registry", "load.profile", "simulation"])
def test_the_released_path_gives_the_same_module(name):
    assert import_module(f"swmi.lab.{name}") is import_module(f"swmi.{name}")


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("swmi.lab.scenario.nothing")
