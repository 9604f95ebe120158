"""A running node's HTTP API, for the commands that talk to one."""

import json
import sys
from collections.abc import Collection
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Annotated, Any, NoReturn
from urllib.parse import urlencode, urlsplit

import typer

from swmi.core.errors import UserError
from swmi.links.tls import trusting

DEFAULT_ADDRESS = "127.0.0.1:7300"
_PATIENCE_SECONDS = 10
_PATIENCE_WITH_A_FILE = 600

HttpOption = Annotated[
    str, typer.Option("--http", metavar="HOST:PORT", help="The node's http.listen, or a URL.")
]
TokenOption = Annotated[
    str | None,
    typer.Option(
        envvar=["SWMI_HTTP_TOKEN", "SWMI_HTTP__TOKEN"],
        help="Its http.token. The variable keeps it out of `ps`.",
    ),
]
CaOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Use TLS, and trust this authority.")]


def fail(message: str) -> NoReturn:
    print(f"swmi: {message}", file=sys.stderr)
    raise typer.Exit(1)


class Api:
    """Plain `http.client`, which no proxy variable diverts, and which follows no redirect with the token."""

    def __init__(self, address: str, token: str | None, authority: Path | None) -> None:
        self._tls = None if authority is None else trusting(authority)
        self.address = address
        try:
            self._url = urlsplit(
                address if "://" in address else f"{'https' if authority else 'http'}://{address}"
            )
            is_valid = self._url.scheme in ("http", "https") and self._url.hostname and self._url.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or ":" not in address:
            raise UserError(f"--http {address}: write HOST:PORT, such as {DEFAULT_ADDRESS}")
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise UserError("the token must be ASCII text on one line")
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def get(self, path: str, **query: object) -> Any:
        return self._json(self.request("GET", path, query))

    def post_file(self, path: str, body: bytes, **query: object) -> Any:
        """The answer, even if it is that the file is bad."""
        return self._json(self.request("POST", path, query, body, also=(422,)))

    def request(
        self,
        method: str,
        path: str,
        query: dict[str, object],
        body: bytes | None = None,
        also: Collection[int] = (),
    ) -> bytes:
        given = urlencode({name: value for name, value in query.items() if value is not None})
        patience = _PATIENCE_SECONDS if body is None else _PATIENCE_WITH_A_FILE
        headers = self._headers if body is None else self._headers | {"Content-Type": "text/csv"}
        try:
            connection = HTTPConnection(self._url.netloc, timeout=patience)
            if self._url.scheme == "https":
                connection = HTTPSConnection(self._url.netloc, timeout=patience, context=self._tls)
            try:
                connection.request(
                    method, f"{self._url.path.rstrip('/')}/api/v1{path}?{given}", body, headers
                )
                response = connection.getresponse()
                answer = response.read()
            finally:
                connection.close()
        except (OSError, HTTPException, UnicodeError) as error:
            reason = (
                str(error.strerror or error).lower() if isinstance(error, OSError) else "that is not HTTP"
            )
            fail(f"no answer from {self.address}: {reason}; check its http.listen, and --ca if it has TLS")
        if response.status == 401:
            problem = "refuses this token" if self._headers else "needs its token"
            raise UserError(f"{self.address} {problem}; give --token, or set SWMI_HTTP_TOKEN")
        if response.status >= 300 and response.status not in also:
            fail(f"{self.address} answers {response.status}: {self._json(answer).get('detail')}")
        return answer

    def _json(self, answer: bytes) -> dict[str, Any]:
        try:
            if isinstance(parsed := json.loads(answer), dict):
                return parsed
        except ValueError:
            pass
        fail(f"{self.address} does not answer like a swmi node; is this its http.listen?")
