"""The `[ccbs]` section."""

from typing import Literal

from pydantic import Field

from swmi.core.settings import Section
from swmi.gateway.settings import ExternalNumber
from swmi.pdu.ccbs_values import MAX_REQUESTS


class CcbsSettings(Section):
    enabled: bool = True
    """Whether this SwMI provides CCBS. If not, it rejects its own users' requests and other SwMIs'."""
    queue_a: int = Field(default=MAX_REQUESTS, ge=1, le=MAX_REQUESTS)
    """Requests that one user A may have."""
    queue_b: int = Field(default=MAX_REQUESTS, ge=0, le=MAX_REQUESTS)
    """Requests that may wait for one user or group B. With 0, nobody here is monitored."""
    keep_user_b_free: bool = False
    """Whether user B is kept from other callers until the CCBS call comes. The standard keeps it for T6."""
    retained_calls: int = Field(default=4096, ge=1, le=16_000)
    """Calls that met busy and are remembered at one time. Each keeps its call identifier from reuse."""
    public_network: Literal["retain", "no retain", "none"] = "retain"
    """The CCBS of the network behind the gateway: `retain`, `no retain` if a request ends when user B is
    busy again, or `none`."""
    external_callers: tuple[ExternalNumber, ...] = ()
    """Numbers behind the gateway that ask for CCBS whenever they meet busy, and accept the recall."""
