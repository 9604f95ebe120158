"""`swmi init`: the files of a new federation."""

import re
import secrets
from pathlib import Path
from typing import Annotated

import typer

from swmi.core.errors import UserError
from swmi.core.identity import Mni
from swmi.node.certificates import Authority
from swmi.node.federation import FIRST_PORT, LOOPBACK, MCC, Access, configuration, plan


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write. No file there is replaced.")] = Path(),
    nodes: Annotated[int | None, typer.Option(help="How many SwMIs; three, or one for each --host.")] = None,
    port: Annotated[
        int, typer.Option(help="The first air port. ISI and HTTP lie 100 and 200 higher.")
    ] = FIRST_PORT,
    tls: Annotated[
        bool, typer.Option("--tls", help="Also make certificates and tokens, and use them.")
    ] = False,
    host: Annotated[
        list[str] | None, typer.Option(help="The machine of each SwMI in turn. Implies --tls.")
    ] = None,
) -> None:
    """Write the configurations of a federation, with certificates if asked."""
    hosts = host or []
    if hosts and nodes not in (None, len(hosts)):
        raise UserError(f"give --host once for each of the {nodes} nodes, not {len(hosts)} times")
    for name in hosts:
        if not re.fullmatch(r"[A-Za-z0-9.-]+", name):
            raise UserError(f"--host {name}: give a host name or an IPv4 address, without a port")
    federation = plan((len(hosts) or 3) if nodes is None else nodes, port, hosts)
    files: dict[str, bytes] = {}
    access = None
    if tls or hosts:
        authority = Authority()
        access = Access(site_token=secrets.token_urlsafe(24), http_token=secrets.token_urlsafe(24))
        files["authority.crt"], files["authority.key"] = authority.credentials
        for member in federation:
            names = dict.fromkeys((member.host, LOOPBACK, "localhost"))
            credentials = authority.issue(member.name, Mni.of(MCC, member.mnc), names)
            files[f"{member.name}.crt"], files[f"{member.name}.key"] = credentials
    for member in federation:
        files[f"{member.name}.toml"] = configuration(member, federation, store=True, access=access).encode()
    _write(folder, files, has_secrets=access is not None)
    for name in files:
        print(folder / name)
    print(f"Run them all with `swmi lab --config {folder}`, or each with `swmi run FILE`.")


def _write(folder: Path, files: dict[str, bytes], has_secrets: bool) -> None:
    if taken := [name for name in files if (folder / name).exists()]:
        raise UserError(f"{folder / taken[0]} is there already; remove it, or name another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            is_secret = has_secrets and not name.endswith(".crt")
            (folder / name).touch(0o600 if is_secret else 0o666)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise UserError(f"{error.filename or folder}: {error.strerror}") from None
