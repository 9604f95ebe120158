"""The `[http]` section of the configuration."""

import re
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from swmi.core.settings import Address, HostPort, ListenerSection


class HttpSettings(ListenerSection):
    listen: HostPort = Address("127.0.0.1", 7300)
    """The console, the API, metrics and probes. Without the key, a free port stands in if 7300 is taken."""
    token: SecretStr | None = None
    """The bearer token that the API and the console then demand. Needed to listen beyond loopback."""
    protect_metrics: bool = False
    """Whether `/metrics` demands the token too. The probes never do."""
    ladder_megabytes: float = Field(default=8, ge=0, le=4096)
    """Memory for the latest frames of both links, from which ladders are drawn. 0 keeps none."""

    @field_validator("token", mode="before")
    @classmethod
    def _fits_a_header(cls, token: object) -> object:
        """In words of our own, since pydantic's would quote the secret."""
        if token is None or isinstance(token, SecretStr):
            return token
        if not isinstance(token, str) or not re.fullmatch(r"[!-~]{1,1024}", token.strip()):
            raise ValueError(
                "must be quoted ASCII text without spaces, such as `openssl rand -hex 24` prints"
            )
        return token.strip()

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if self.token is None and not self.listen.is_loopback:
            raise ValueError(
                f"listen = {str(self.listen)!r} is beyond loopback, where anyone could change this node; "
                "set http.token (or SWMI_HTTP__TOKEN), or listen on 127.0.0.1"
            )
        if self.token is None and self.protect_metrics:
            raise ValueError("protect_metrics needs a token; set http.token")
        return self
