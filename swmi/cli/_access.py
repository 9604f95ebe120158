"""The options with which simulated sites reach a live node."""

from pathlib import Path
from typing import Annotated

import typer

from swmi.links.sockets import Tcp
from swmi.links.tls import trusting
from swmi.scenario.live import Access

Token = Annotated[str | None, typer.Option(envvar="SWMI_SITE_TOKEN", help="The node's token for sites.")]
Authority = Annotated[Path | None, typer.Option("--ca", help="Speak TLS, and trust this certificate.")]


def access(token: str | None, authority: Path | None) -> Access:
    return Access(Tcp(dialling=None if authority is None else trusting(authority)), token)
