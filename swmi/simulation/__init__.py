"""Deterministic simulation: a seed makes a federation, what its users do, and what goes wrong.

`configuration` draws the SwMIs, `world` runs them, and `users` and `faults` are the steps. `invariants`,
`answers` and `agreement` judge, `census` counts, and `run` takes one seed from start to end.
"""

from swmi.simulation.run import NODES, STEPS, Result, simulate
from swmi.simulation.violation import Violation

__all__ = ["NODES", "STEPS", "Result", "Violation", "simulate"]
