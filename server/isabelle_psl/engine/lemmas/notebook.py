"""What became of conjectures, kept for the other goals of a theory."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from isabelle_psl.engine.lemmas.clauses import Clause

if TYPE_CHECKING:
    from isabelle_psl.engine.script import Block

_CAPACITY = 5000


@dataclass
class Entry:
    label: str
    """The name of its fact during a search."""
    proof: "Block | None" = None
    """Passed once, perhaps in another context: to be checked again before any use."""
    uses: tuple[Clause, ...] = ()
    refuted: bool = False
    given_up: bool = False


class Notebook:
    def __init__(self) -> None:
        self._entries: dict[tuple[Clause, Hashable], Entry] = {}
        self._numbers = itertools.count(1)

    def entry(self, clause: Clause, definitions: Hashable) -> Entry:
        """When the user edits a function, its conjectures start afresh."""
        key = (clause, definitions)
        entry = self._entries.pop(key, None) or Entry(f"invented_{next(self._numbers)}")
        self._entries[key] = entry
        if len(self._entries) > _CAPACITY:
            del self._entries[next(iter(self._entries))]
        return entry
