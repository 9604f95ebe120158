"""The scenario verbs of CCBS."""

from typing import Literal

from swmi.lab.errors import LabError, NoAnswer
from swmi.lab.services.ccbs import Request, RequestState
from swmi.pdu.ccbs_values import ListRequest
from swmi.scenario.actors import NetworkActor, RadioActor
from swmi.scenario.errors import Failure
from swmi.scenario.registry import Seconds, verb
from swmi.services.ccbs.service import Ccbs

_TOLERANCE = 0.5


@verb
def ccbs_request(user: RadioActor) -> None:
    """Asks to be recalled when the user or group that was busy just now is free."""
    user.begin(user.radio.ccbs.request(user.radio.ccbs.latest_busy_call()))


@verb
def ccbs_accept(
    user: RadioActor, ccbsi: int | None = None, *, direct: bool = False, area: int | None = None
) -> None:
    """Makes the CCBS call of the request that is recalled, or of the one with this CCBSI."""
    request = _request(user, ccbsi)
    request.accept(hook=not direct, area=request.area if area is None else area)


@verb
def ccbs_cancel(user: RadioActor, which: Literal["last", "all"] | int = "last") -> None:
    """Cancels the `last` request, `all`, or the one with this CCBSI."""
    user.begin(user.radio.ccbs.cancel(which))


@verb
def ccbs_list(user: RadioActor, form: ListRequest = ListRequest.ADDRESSES) -> None:
    """Asks for the radio's requests: their `number`, their `ccbsis`, or those with the `addresses`."""
    user.begin(user.radio.ccbs.list_requests(form))


@verb(needs_node=True)
async def ccbs_unanswered(
    user: RadioActor, what: Literal["request", "cancel", "list"], time: Seconds
) -> None:
    """Sends that PDU, and checks that the radio gives up waiting for the answer after this time."""
    ccbs, start = user.radio.ccbs, user.stage.now
    try:
        await (
            ccbs.request()
            if what == "request"
            else ccbs.cancel()
            if what == "cancel"
            else ccbs.list_requests()
        )
    except NoAnswer:
        if abs((waited := user.stage.now - start) - time) > _TOLERANCE:
            raise Failure(f"{user.name} gave up after {waited:g} s, not {time:g} s") from None
    else:
        raise Failure(f"{user.name} was answered")


@verb(needs_node=True, is_check=True)
def ccbs_states(network: NetworkActor, *states: str) -> None:
    """Checks the states of all that is in the node's queues A and then B, such as `Invoked-User-A`."""
    ccbs: Ccbs = network.swmi.node.services["ccbs"]
    found = [row.state.removeprefix("CCBS-") for row in ccbs.requests()]
    if [state.lower() for state in found] != [state.lower() for state in states]:
        raise Failure(f"{network.name} has other CCBS states", f"it has {', '.join(found) or 'no request'}")


def _request(user: RadioActor, ccbsi: int | None) -> Request:
    for request in user.radio.ccbs.requests.values():
        if request.ccbsi == ccbsi or (ccbsi is None and request.state is RequestState.WAIT_USER_A_ANSWER):
            return request
    raise LabError(f"{user.name} has no CCBS request {'that is recalled' if ccbsi is None else ccbsi}")
