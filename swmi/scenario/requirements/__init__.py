"""The catalogue of requirements: one file a standard, and a row for each "shall" and "should"."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from swmi.core.settings import Section


class Requirement(Section):
    id: str = Field(pattern=r"^[A-Z]+(-[A-Z]+)?-[A-Z0-9.]+-\d+$")
    """It is never given to another requirement."""
    clause: str
    role: str
    text: str
    shown_by: tuple[str, ...] = ()
    """Scenarios of the library; or `tests/FILE::TEST` for what no scenario can show."""
    left_out: str = ""
    """Why it is not implemented."""
    lab_profile: bool = False
    """Whether what shows it rests on a coding that we chose."""

    @model_validator(mode="after")
    def _is_shown_or_left_out(self) -> Self:
        if bool(self.shown_by) == bool(self.left_out):
            raise ValueError(f"{self.id} needs either shown_by or left_out")
        return self


class Decision(Section):
    """What we do where the text is wrong or silent."""

    clause: str
    text: str


class Standard(Section):
    number: str
    roles: tuple[str, ...]
    requirements: tuple[Requirement, ...]
    decisions: tuple[Decision, ...] = ()

    @model_validator(mode="after")
    def _roles_are_known(self) -> Self:
        if strays := [each.id for each in self.requirements if each.role not in self.roles]:
            raise ValueError(f"{', '.join(strays)} must have one of the roles {', '.join(self.roles)}")
        return self


@cache
def catalogue() -> dict[str, Standard]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {file.stem: Standard.model_validate(tomllib.loads(file.read_text("utf-8"))) for file in files}
