"""`swmi radio`: a simulated radio at a prompt."""

import asyncio
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.patch_stdout import patch_stdout

from swmi.cli._access import Authority, Token, access
from swmi.core.errors import UserError, did_you_mean
from swmi.core.identity import Identity
from swmi.core.settings import Address
from swmi.lab.errors import LabError
from swmi.scenario.console import Console
from swmi.scenario.live import LAB, Access, greet

_FAREWELLS = ("quit", "exit")
_LAST_ANSWER_SECONDS = 0.2


def command(
    identity: Annotated[str, typer.Argument(help="Its SSI, or a full identity such as 901-2-2001.")] = "1001",
    air: Annotated[
        str | None,
        typer.Option(
            help="A node's HOST:PORT; or north, centre or south of `swmi lab`.", show_default="its home"
        ),
    ] = None,
    group: Annotated[list[str] | None, typer.Option("--group", "-g", help="Attach to this group.")] = None,
    auto_answer: Annotated[bool, typer.Option("--auto-answer", help="Answer calls that ring.")] = False,
    area: Annotated[int, typer.Option(min=0, max=16383, help="The location area of its site.")] = 1,
    pdus: Annotated[bool, typer.Option("--pdus", help="Also show every PDU that arrives.")] = False,
    token: Token = None,
    ca: Authority = None,
) -> None:
    """Be a radio on a running node: call, answer, talk and text. Type `help` at the prompt.

    Lines can also be piped in; then the first that fails ends it.
    """
    try:
        asyncio.run(_main(identity, air, group or [], auto_answer, area, pdus, access(token, ca)))
    except LabError as error:
        print(f"swmi: {error}", file=sys.stderr)
        raise typer.Exit(1) from None


async def _main(
    who: str, air: str | None, groups: list[str], auto_answer: bool, area: int, pdus: bool, way: Access
) -> None:
    try:
        address = _address(air, Identity.parse(who, LAB["north"][0]))
        node = await greet("", address, way)
        identity, *attached = (Identity.parse(each, node.mni) for each in (who, *groups))
    except ValueError as error:
        raise UserError(str(error)) from None
    except UserError as error:
        if air is None and str(error).startswith("no node answers"):
            raise UserError(f"{error} `swmi lab` starts one, and --air names another") from None
        raise
    is_interactive = sys.stdin.isatty() and sys.stdout.isatty()
    console = Console(node, way, _tell_with_time if is_interactive else lambda text: print(text, flush=True))
    try:
        await console.switch_on(identity, attached, area, auto_answer=auto_answer, show_pdus=pdus)
        await (_converse if is_interactive else _follow_pipe)(console)
    finally:
        await console.switch_off()


def _address(air: str | None, identity: Identity) -> Address:
    if air is None:
        return next((address for mni, address in LAB.values() if mni == identity.mni), LAB["north"][1])
    if air in LAB:
        return LAB[air][1]
    if hint := did_you_mean(air, LAB):
        raise ValueError(f"the lab has no node {air!r}{hint}")
    return Address.parse(air)


def _tell_with_time(text: str) -> None:
    print(text if "\n" in text else f"{time.strftime('%H:%M:%S')}  {text}", flush=True)


async def _converse(console: Console) -> None:
    session: PromptSession[str] = PromptSession(
        f"{console.radio.radio.identity}> ",
        history=_history(),
        completer=_Completer(console),
        complete_while_typing=False,
        reserve_space_for_menu=4,
        bottom_toolbar=lambda: console.state,
        refresh_interval=0.5,
    )
    print("Type 'help' for the verbs, and 'quit' or Ctrl-D to leave.")
    with patch_stdout(), suppress(EOFError):
        while True:
            try:
                if (line := await session.prompt_async()).strip() in _FAREWELLS:
                    return
                await console.obey(line)
            except KeyboardInterrupt:
                continue
            except (UserError, LabError) as error:
                print(error)


async def _follow_pipe(console: Console) -> None:
    loop, number = asyncio.get_running_loop(), 0
    lines: asyncio.Queue[bytes | None] = asyncio.Queue()

    def read() -> None:
        # Not through sys.stdin, whose lock a blocked thread would hold against the interpreter's exit.
        with suppress(RuntimeError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            for line in pipe:
                loop.call_soon_threadsafe(lines.put_nowait, line)
            loop.call_soon_threadsafe(lines.put_nowait, None)

    threading.Thread(target=read, daemon=True).start()
    while (octets := await lines.get()) is not None:
        number += 1
        try:
            if (line := octets.decode("utf-8-sig").strip()) in _FAREWELLS:
                break
            await console.obey(line)
        except UnicodeDecodeError:
            raise UserError(f"line {number}: this is not UTF-8 text") from None
        except UserError as error:
            raise UserError(f"line {number}: {error}") from None
        except LabError as error:
            raise LabError(f"line {number}: {error}") from None
    await asyncio.sleep(_LAST_ANSWER_SECONDS)


def _history() -> History:
    try:
        path = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "swmi/radio-history"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)


class _Completer(Completer):
    def __init__(self, console: Console) -> None:
        self._console = console

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        length, words = self._console.completions(document.text_before_cursor)
        for word, hint in words.items():
            yield Completion(word, -length, display_meta=hint)
