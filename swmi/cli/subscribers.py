"""`swmi subscribers`: a running node's subscribers, to and from CSV."""

import codecs
import sys
from pathlib import Path
from typing import Annotated

import typer

from swmi.cli._api import DEFAULT_ADDRESS, Api, CaOption, HttpOption, TokenOption, fail
from swmi.core.errors import UserError
from swmi.web.limits import MAX_FILE_BYTES

command = typer.Typer(no_args_is_help=True, help="Import and export a running node's subscribers as CSV.")


@command.command("import")
def import_(
    file: Annotated[
        Path, typer.Argument(help="CSV with the columns ssi, name, services, groups; - is stdin.")
    ],
    http: HttpOption = DEFAULT_ADDRESS,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and count, and change nothing.")] = False,
    encoding: Annotated[
        str | None, typer.Option(help="Of a file that is not Unicode, such as cp1250.")
    ] = None,
    token: TokenOption = None,
    ca: CaOption = None,
) -> None:
    """Add and change subscribers: all of the file's, or none. Exits with 1 if a row is bad."""
    api, data = Api(http, token, ca), _read(file)
    is_kept = api.get("/status")["store"]["path"] is not None
    report = api.post_file("/subscribers/import", data, dry_run=dry_run, encoding=encoding)
    if "problems" not in report:
        raise UserError(report["detail"])
    for warning in report["warnings"]:
        print(f"{file}: warning: {warning}", file=sys.stderr)
    for each in report["problems"]:
        print(f"{file}: line {each['line']}: {each['problem']}", file=sys.stderr)
    if report["bad_rows"]:
        listed = len(report["problems"])
        fail(report["detail"] + (f", of which {listed} are listed" if listed < report["bad_rows"] else ""))
    print(f"Dry run: {report['detail']}." if dry_run else f"Imported: {report['detail']}.")
    if not (is_kept or dry_run):
        print("swmi: warning: the node has no store.path, so it forgets them when it stops", file=sys.stderr)


@command.command("export")
def export(
    file: Annotated[Path | None, typer.Argument(help="Where to write them. Without it, to stdout.")] = None,
    http: HttpOption = DEFAULT_ADDRESS,
    excel: Annotated[bool, typer.Option("--excel", help="Add the mark by which Excel knows UTF-8.")] = False,
    token: TokenOption = None,
    ca: CaOption = None,
) -> None:
    """Write every subscriber, the configuration's too, in the form that import reads."""
    data = codecs.BOM_UTF8 * excel + Api(http, token, ca).request("GET", "/subscribers/export", {})
    if file is None or str(file) == "-":
        sys.stdout.buffer.write(data)
        return
    try:
        file.write_bytes(data)
    except OSError as error:
        raise UserError(f"{file}: {error.strerror}") from None


def _read(file: Path) -> bytes:
    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
            data: bytes = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"{file}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise UserError(f"{file}: it is larger than {MAX_FILE_BYTES >> 20} MiB; split it, or use ranges")
    return data
