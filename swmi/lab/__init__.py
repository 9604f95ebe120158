"""Simulated radios, sites and networks: the public API for scripts and tests.

from swmi import lab

async def main():
    async with lab.Network(north={}, south={}) as network:
        alpha = await network["north"].radio(1001)
        bravo = await network["south"].radio(2001, auto_answer=True)
        call = await alpha.call(bravo.identity)
        await call.hang_up()

lab.run(main())
"""

from swmi.lab.call import Call, CallState
from swmi.lab.errors import CallFailed, LabError, LinkLost, NoAnswer, Refused, RegistrationRefused
from swmi.lab.messages import Message
from swmi.lab.network import Network, Swmi
from swmi.lab.radio import Radio
from swmi.lab.site import Site
from swmi.lab.virtual_time import run

__all__ = [
    "Call",
    "CallFailed",
    "CallState",
    "LabError",
    "LinkLost",
    "Message",
    "Network",
    "NoAnswer",
    "Radio",
    "Refused",
    "RegistrationRefused",
    "Site",
    "Swmi",
    "run",
]
