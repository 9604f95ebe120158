"""ANF-ISISDS: short data and status between SwMIs (EN 300 392-3-4)."""

from swmi.cmce.control import CallControl
from swmi.core.runtime import Runtime
from swmi.isi.isisds.transfer import Isisds
from swmi.isi.pss1 import Stack


def install(runtime: Runtime, control: CallControl, stack: Stack) -> Isisds:
    return Isisds(control, stack)
