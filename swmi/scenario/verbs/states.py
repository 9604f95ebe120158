"""Checks of what a radio's user would see."""

from collections.abc import Callable
from typing import Literal

from swmi.lab.call import CallState
from swmi.lab.radio import Radio
from swmi.scenario.actors import RadioActor, eventually
from swmi.scenario.errors import Failure
from swmi.scenario.registry import Seconds, verb

State = Literal["registered", "idle", "ringing", "connected", "talking", "owner"]

_TESTS: dict[State, Callable[[Radio], object]] = {
    "registered": lambda radio: radio.is_registered,
    "idle": lambda radio: radio.current_call is None,
    "ringing": lambda radio: radio.current_call and radio.current_call.state is CallState.RINGING,
    "connected": lambda radio: radio.current_call and radio.current_call.state is CallState.ACTIVE,
    "talking": lambda radio: radio.current_call and radio.current_call.is_talking,
    "owner": lambda radio: radio.current_call and radio.current_call.is_owner,
}


@verb(is_check=True)
async def is_(user: RadioActor, state: State, *, within: Seconds | None = None) -> None:
    """Checks that the radio is in this state, or comes to be."""
    if not await eventually(user.stage, lambda: _TESTS[state](user.radio), within):
        raise Failure(f"{user.name} is not {state}", _states(user))


@verb(is_check=True)
def is_not(user: RadioActor, state: State) -> None:
    """Checks that the radio is not in this state now."""
    if _TESTS[state](user.radio):
        raise Failure(f"{user.name} is {state}", _states(user))


def _states(user: RadioActor) -> str:
    return f"it is {', '.join(state for state, test in _TESTS.items() if test(user.radio)) or 'calling'}"
