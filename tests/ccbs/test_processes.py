import pytest

from swmi.lab import Site
from swmi.pdu.ccbs_values import CancellationCause
from tests.ccbs.rig import invoke
from tests.processes import Federation, wait_until


@pytest.mark.real_time
async def test_a_ccbs_call_is_completed_across_two_processes(tmp_path):
    with Federation(tmp_path, north={}, south={"timers": {"ccbs_t6": 0.05}}) as nodes:
        north, south = await Site.connect(nodes["north"].air), await Site.connect(nodes["south"].air)
        alpha, bravo = await north.radio(1001), await south.radio(2002, auto_answer=True)
        busy = await (await south.radio(2003)).call(2002)

        request = await invoke(alpha, bravo.identity)
        assert nodes["north"].metric("swmi_ccbs_queue_depth", queue="a") == 1
        assert nodes["south"].metric("swmi_ccbs_queue_depth", queue="b") == 1
        await busy.hang_up()
        await request.recalled(30)
        call = await request.accept().connected()
        call.speak(b"at last")
        assert await bravo.current_call.hear() == b"at last"
        assert await request.ended(30) == CancellationCause.NORMAL

        nodes["north"].wait_for("ccbs_ended", user_a="901-1-1001", user_b="901-2-2002", outcome="completed")
        assert nodes["north"].metric("swmi_ccbs_requests_total", outcome="completed") == 1
        assert nodes["north"].metric("swmi_ccbs_completion_seconds_count") == 1
        wait_until(lambda: nodes["south"].metric("swmi_ccbs_queue_depth") == 0, "queue B to empty")
        north.disconnect()
        south.disconnect()
