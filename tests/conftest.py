import asyncio

from swmi.lab.virtual_time import VirtualTimeLoop


def pytest_asyncio_loop_factories(config, item):
    """Async tests run in virtual time, unless they are marked `real_time` to use sockets."""
    if item.get_closest_marker("real_time"):
        return {"real": asyncio.new_event_loop}
    return {"virtual": VirtualTimeLoop}
