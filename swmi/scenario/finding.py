"""The scenarios that come with the package, and finding scenarios by path or by name."""

from collections.abc import Iterable
from pathlib import Path

from swmi.core.errors import UserError
from swmi.scenario.words import nearest

SUFFIX = ".scenario"
LIBRARY = Path(__file__).parent / "library"


def library() -> dict[str, Path]:
    """By names such as `group/late-entry`."""
    return {name_of(path): path for path in _files_in(LIBRARY)}


def name_of(path: Path) -> str:
    if (whole := path.resolve()).is_relative_to(LIBRARY.resolve()):
        return whole.relative_to(LIBRARY.resolve()).with_suffix("").as_posix()
    return str(path)


def find(wanted: Iterable[str]) -> list[Path]:
    """Each is a file or a folder; or else a scenario of the library, a subject in it, or `all`."""
    return list(dict.fromkeys(path for each in wanted for path in _find(each)))


def _find(wanted: str) -> list[Path]:
    path = Path(wanted)
    if path.exists() and not path.is_dir():
        return [path]
    if path.is_dir() and (files := _files_in(path)):
        return files
    known, name = library(), wanted.removesuffix(SUFFIX).rstrip("/")
    if files := [
        file for each, file in known.items() if name in (each, "all") or each.startswith(f"{name}/")
    ]:
        return files
    if path.is_dir():
        raise UserError(f"{wanted}: there are no {SUFFIX} files in this folder")
    beside = map(str, path.parent.glob(f"*{SUFFIX}"))
    hint = nearest(wanted, [*beside, *known, *(each.split("/")[0] for each in known)])
    raise UserError(
        f"{wanted}: no such file, nor a scenario of the library{hint or '; see swmi scenario --list'}"
    )


def _files_in(folder: Path) -> list[Path]:
    """Hidden files are passed over: editors and macOS leave them beside the real ones."""
    files = (path for path in folder.rglob("*") if path.suffix.lower() == SUFFIX)
    return sorted(path for path in files if not path.name.startswith(".") and not path.is_dir())
