"""Checks on a call from outside: who gets the floor, who hears, and who believes that it is the owner."""

import asyncio
from itertools import count

from swmi.lab import CallState, Radio

MOMENT = 0.05
QUEUING = 2  # seconds: a telephone that has spoken keeps the floor for one


class Conversation:
    """The radios and telephones that should be in one call, and stay in it.

    `radios` are all that there are: those outside the call must hear nothing of it.
    """

    def __init__(self, parties, radios):
        for party in parties:
            assert party.current_call is not None, f"{party} is in no call"
        self.calls = {party: party.current_call for party in parties}
        self.outsiders = [radio for radio in radios if radio not in self.calls]
        self._turns = count(1)

    async def check(self, when):
        """Each party talks in turn, beginning with the one that has the floor."""
        self.check_standing(when)
        for party in sorted(self.calls, key=lambda party: not self.calls[party].is_talking):
            await self.take_floor(party, when)
            await self._be_heard(party, when)
            if self._has_button(party):
                self.calls[party].stop_talking()
                await asyncio.sleep(MOMENT)
        self.check_standing(when)

    def check_standing(self, when):
        """Everybody is still in the call, and it has one owner at most."""
        for party, call in self.calls.items():
            assert call.cause is None, f"{when}, the call of {party} has ended with cause {call.cause}"
        radios = [party for party in self.calls if isinstance(party, Radio)]
        for radio in radios:
            assert self.calls[radio].state is CallState.ACTIVE, f"{when}, {radio} is not connected"
        owners = [radio for radio in radios if self.calls[radio].is_owner]
        assert len(owners) <= 1, f"{when}, each of {owners} believes that it is the owner"

    async def take_floor(self, party, when):
        call = self.calls[party]
        if self._has_button(party) and not call.is_talking:
            call.demand()
            await asyncio.sleep(MOMENT)
            if not call.is_talking:
                await asyncio.sleep(QUEUING)
            assert call.is_talking, f"{when}, {party} does not get the floor"

    async def _be_heard(self, talker, when):
        frame = f"turn {next(self._turns)} of {talker}".encode()
        self.calls[talker].speak(frame)
        await asyncio.sleep(MOMENT)
        for party, call in self.calls.items():
            heard, due = list(call.heard), [] if party is talker else [frame]
            assert heard == due, f"{when}, {talker} talks and {party} hears {heard}"
            call.heard.clear()
        for radio in self.outsiders:
            call = radio.current_call
            assert not (call and call.heard), f"{when}, {radio} overhears {talker}"

    def _has_button(self, party):
        """The gateway asks for the floor for a telephone, and a duplex call has none."""
        return isinstance(party, Radio) and not self.calls[party].duplex
