"""The timer of Call Authorized by Dispatcher."""

from swmi.core.timers import TimerSpec

DISPATCHER = TimerSpec("dispatcher", 30, "A dispatcher must decide on a call", "EN 300 392-10-6")
