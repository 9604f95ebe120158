"""`swmi encode`: JSON in, bits out."""

import json
from typing import Annotated

import typer

from swmi.cli._input import input_lines
from swmi.codec.bits import Bits
from swmi.codec.errors import EncodeError
from swmi.core.errors import UserError
from swmi.pdu.json_form import from_json
from swmi.services.discovery import load_plug_in_pdus


def command(
    pdu: Annotated[
        str | None, typer.Argument(metavar="[JSON]", help="One PDU. Without it, one a line from stdin.")
    ] = None,
    as_hex: Annotated[bool, typer.Option("--hex", help="Print 0xOCTETS/BIT_COUNT.")] = False,
) -> None:
    """Encode PDUs from the JSON that `swmi decode --json` prints.

    A bad line is reported, and the rest go on.
    Fields that are left out take their default or are derived.
    A value may be given by name:

    swmi encode '{"pdu": "D-RELEASE", "fields": {"disconnect_cause": "congestion"}}'
    """
    load_plug_in_pdus()
    has_failed = False
    for number, line in input_lines() if pdu is None else [(0, pdu)]:
        try:
            bits = _encode(line)
        except UserError as error:
            typer.echo(f"swmi: {f'line {number}: ' if number else ''}{error}", err=True)
            has_failed = True
        else:
            print(f"0x{bits.to_bytes().hex()}/{len(bits)}" if as_hex else bits, flush=True)
    if has_failed:
        raise typer.Exit(2)


def _encode(line: str) -> Bits:
    try:
        return from_json(json.loads(line)).encode()
    except EncodeError as error:
        raise UserError(str(error)) from None
    except (ValueError, RecursionError) as error:
        detail = f"{error.msg} at column {error.colno}" if isinstance(error, json.JSONDecodeError) else error
        raise UserError(f"this is not JSON ({detail}); write one object a line") from None
