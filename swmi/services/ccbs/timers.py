"""The timers of CCBS."""

from swmi.core.timers import TimerSpec, timers_in

CCBS = "EN 300 392-12-13"

# fmt: off
CCBS_T1 = TimerSpec("CCBS T1", 15, "A request or cancellation must be answered", f"{CCBS} 5.7.1", 10, 30)
CCBS_T2 = TimerSpec("CCBS T2", 1800, "Life of a request", f"{CCBS} 5.7.1", 900, 2700)
CCBS_T3 = TimerSpec("CCBS T3", 20, "User A must accept the recall", f"{CCBS} 5.7.1", 10, 30)
CCBS_T4 = TimerSpec("CCBS T4", 20, "A call that met busy is remembered", f"{CCBS} 5.7.1", 15)
CCBS_T5 = TimerSpec("CCBS T5", 30, "A list request must be answered", f"{CCBS} 5.7.1", 20, 60)
CCBS_T6 = TimerSpec("CCBS T6", 5, "A freed user B may call out first", f"{CCBS} 5.7.2", 0, 15, may_be_zero=True)
CCBS_RESERVATION = TimerSpec("CCBS reservation", 60, "A notified CCBS call must reach user B")
CCBS_RETRY = TimerSpec("CCBS retry", 60, "A user B that itself answered a CCBS call with busy is left alone")
# fmt: on

TIMERS = timers_in(globals())
