"""What became of conjectures, kept for the other goals of a theory."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass

from isabelle_psl.engine.proofs import Block
from isabelle_psl.lemmas.terms.clauses import Clause

_CAPACITY = 5000


@dataclass
class ConjectureRecord:
    label: str
    """The name of its fact during a search."""
    proof: Block | None = None
    """Passed once, perhaps in another context: to be checked again before any use."""
    uses: tuple[Clause, ...] = ()
    refuted: bool = False
    given_up: bool = False


class ConjectureCache:
    def __init__(self) -> None:
        self._records: dict[tuple[Clause, Hashable], ConjectureRecord] = {}
        self._numbers = itertools.count(1)

    def record(self, clause: Clause, definitions: Hashable) -> ConjectureRecord:
        """When the user edits a function, its conjectures start afresh."""
        key = (clause, definitions)
        record = self._records.pop(key, None) or ConjectureRecord(f"invented_{next(self._numbers)}")
        self._records[key] = record
        if len(self._records) > _CAPACITY:
            del self._records[next(iter(self._records))]
        return record
