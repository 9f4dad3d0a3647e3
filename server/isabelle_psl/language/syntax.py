"""PSL as written, before names are resolved. Offsets index the text that was parsed."""

from dataclasses import dataclass
from typing import Literal

MAX_LENGTH = 1_000_000
"""Characters in one strategy command or one `.psl` file."""
MAX_NESTING = 100
"""Levels of a strategy, counting those of the names it uses."""


@dataclass(frozen=True)
class Flaw:
    """Something wrong in a text, and where."""

    start: int
    end: int
    message: str


@dataclass(frozen=True)
class Expression:
    name: str
    start: int
    end: int
    number: str | None = None
    bracket: Literal["[", "("] | None = None
    members: tuple["Expression", ...] = ()
    quoted: str | None = None

    @property
    def name_end(self) -> int:
        return self.start + len(self.name)


@dataclass(frozen=True)
class DefinitionSyntax:
    name: str
    name_start: int
    start: int
    end: int
    body: Expression | None
    """None if it could not be parsed."""
