"""What every request passes first: who may ask, and how much they may send."""

import hashlib
import hmac
import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from swmi.core.settings import Address
from swmi.web.limits import MAX_BODY_BYTES, MAX_FILE_BYTES
from swmi.web.settings import HttpSettings

_IMPORT = "/api/v1/subscribers/import"
_PUBLIC = re.compile(r"/|/healthz|/readyz|/docs|/openapi\.json|/console/[a-z_/]+\.(css|js|svg)")
"""These hold nothing of the node's. A browser must load the console before it can be given the token."""
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Guard:
    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app = app
        self._digest = None if settings.token is None else _digest(settings.token.get_secret_value())
        self._protects_metrics = settings.protect_metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit = MAX_FILE_BYTES if scope["path"] == _IMPORT else MAX_BODY_BYTES
        too_large = HTTPException(413, f"the body is larger than {limit >> 20} MiB")
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > limit:
                raise too_large
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        headers = Headers(scope=scope)
        refusal = self._refusal(scope, headers)
        if refusal is None and int(headers.get("content-length", 0)) > limit:
            refusal = too_large
        if refusal is None:
            await self._app(scope, receive_within_limit, send_with_headers)
        else:
            response = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            await response(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> HTTPException | None:
        if _PUBLIC.fullmatch(scope["path"]):
            return None
        if self._digest is None:
            return _from_elsewhere(scope, headers)
        if scope["path"] == "/metrics" and not self._protects_metrics:
            return None
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(_digest(token.strip()), self._digest):
            return None
        advice = "this node needs its token: send the header 'Authorization: Bearer TOKEN'"
        return HTTPException(401, "the token is wrong" if token else advice, {"WWW-Authenticate": "Bearer"})


def _digest(token: str) -> bytes:
    """So that the time of a comparison does not even tell the length."""
    return hashlib.sha256(token.encode()).digest()


def _from_elsewhere(scope: Scope, headers: Headers) -> HTTPException | None:
    """Without a token, a browser on this machine must not act for a page from anywhere else."""
    host = headers.get("host", "localhost")
    if not Address(re.sub(r":[0-9]+$", "", host).strip("[]"), 0).is_loopback:  # DNS rebinding
        return HTTPException(403, "without http.token, this node answers only as localhost or 127.0.0.1")
    is_followed_link = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
    is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_followed_link
    if is_foreign or headers.get("origin") not in (None, f"{scope['scheme']}://{host}"):
        return HTTPException(403, "a page from another origin may not use this node")
    return None
