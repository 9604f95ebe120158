"""The timer of Transfer of Control."""

from swmi.core.timers import TimerSpec

TRANSFER = TimerSpec("transfer", 10, "The proposed owner must answer a transfer of control")
