"""Measures the node beside Kamailio and a bare relay, and prints a table of figures against targets."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from typing import Annotated

import psutil
import typer

from bench import further, overload, release, targets
from bench.rig import Unmeasurable
from bench.session import FULL, QUICK, Session
from bench.table import Figure, hardware, markdown
from swmi.core.errors import UserError, did_you_mean

ROWS: dict[str, Callable[[Session], Iterator[Figure]]] = {
    row.__name__: row
    for row in (
        targets.saturation,
        targets.cpu,
        targets.latency,
        targets.scale,
        targets.talker,
        targets.memory,
        targets.leak,
        targets.isi_leak,
        targets.generator,
        overload.overload,
        overload.isi_overload,
        targets.records,
        release.release,
        release.speech,
        further.include,
        further.ccbs,
        further.federation,
        further.pauses,
    )
}
_BUSY_PERCENT = 15


def main(
    rows: Annotated[list[str] | None, typer.Argument(help="Names from --list. Without any, all.")] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Short and small: only to see that it works.")
    ] = False,
    rate: Annotated[
        float | None, typer.Option(min=100, max=100_000, help="Take this as the rate of saturation.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of Markdown.")] = False,
    list_rows: Annotated[bool, typer.Option("--list", help="List the rows.")] = False,
) -> None:
    """Measure the node. Exits with 1 if a row could not be measured; a missed target is only shown."""
    if list_rows:
        return print("\n".join(f"{name:<14}{row.__doc__}" for name, row in ROWS.items()))
    for name in rows or ():
        if name not in ROWS:
            raise typer.BadParameter(f"there is no row {name!r}{did_you_mean(name, ROWS) or '; see --list'}")
    session, started = Session(QUICK if quick else FULL, rate), time.monotonic()
    cautions = ["A quick run: too short and small for its figures to count."] * quick
    if (busy := psutil.cpu_percent(0.5)) > _BUSY_PERCENT:
        cautions.append(f"The machine was already {busy:.0f} % busy, which distorts every figure.")
    found = {name: _measure(name, session) for name in dict.fromkeys(rows or ROWS)}
    figures, seconds = [figure for each in found.values() for figure in each], time.monotonic() - started
    if as_json:
        listed = {name: [figure.to_json() for figure in each] for name, each in found.items()}
        print(json.dumps({"hardware": hardware(), "seconds": seconds, "cautions": cautions, "rows": listed}))
    else:
        print(markdown(figures), f"{hardware()}. Measured in {seconds:.0f} s.", *cautions, sep="\n\n")
    raise typer.Exit(int(any(figure.value is None for figure in figures)))


def _measure(name: str, session: Session) -> list[Figure]:
    print(f"{name}…", end=" ", file=sys.stderr, flush=True)
    started = time.monotonic()
    try:
        figures = list(ROWS[name](session))
    except (Unmeasurable, UserError, psutil.Error) as error:
        figures = [Figure(str(ROWS[name].__doc__), None, note=" ".join(str(error).split()))]
    summary = "; ".join(" ".join(filter(None, figure.cells()[1:4:2])) for figure in figures)
    print(f"{summary} ({time.monotonic() - started:.0f} s)", file=sys.stderr)
    return figures


if __name__ == "__main__":
    typer.run(main)
