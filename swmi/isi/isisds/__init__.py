"""ANF-ISISDS: short data and status between SwMIs (EN 300 392-3-4)."""

from swmi.isi.isisds.transfer import Isisds

__all__ = ["Isisds"]
