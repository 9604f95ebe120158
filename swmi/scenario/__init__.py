"""Scenarios: files that say what should happen, and the means to run them.

result = run(load("late-entry.scenario"))
assert result.passed, result.report()
"""

from swmi.scenario.finding import library
from swmi.scenario.runner import Result, run
from swmi.scenario.script import Scenario, load, parse

__all__ = ["Result", "Scenario", "library", "load", "parse", "run"]
