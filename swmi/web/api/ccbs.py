"""The queues of Completion of Calls to Busy Subscriber."""

from fastapi import APIRouter

from swmi.services.ccbs.service import Ccbs, QueuedRequest
from swmi.web.api.shapes import Cursor, Limit, Page, Shape, page_of
from swmi.web.operated import Operated, This

router = APIRouter(tags=["Calls"])


class CcbsRequest(Shape):
    """One end of a request. If both its users are in this SwMI, it has both ends."""

    user_a: str
    """Who waits to be recalled."""
    user_b: str
    """Who was busy."""
    ccbsi: int
    role: str
    """`originating`, `terminating` or `group controlling`."""
    state: str
    """As the standard names it."""
    age_s: float


@router.get("/ccbs")
async def list_ccbs_requests(this: This, limit: Limit = 100, cursor: Cursor = None) -> Page[CcbsRequest]:
    """Every queue A and then every queue B, each with its oldest request first."""
    return await page_of(dict(enumerate(queued_requests(this))), cursor, limit, _show)


def queued_requests(this: Operated) -> list[QueuedRequest]:
    ccbs: Ccbs = this.node.services["ccbs"]
    return ccbs.requests()


def _show(request: QueuedRequest) -> CcbsRequest:
    return CcbsRequest(
        user_a=request.user_a,
        user_b=request.user_b,
        ccbsi=request.ccbsi,
        role=request.role,
        state=request.state,
        age_s=round(request.age, 1),
    )
