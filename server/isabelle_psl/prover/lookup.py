"""Facts and constants, as a person looks them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.prover.isabelle import IsabelleProver

_LIMIT_SECONDS = 20.0


@dataclass(frozen=True)
class Entity:
    """A fact, or with a `type` a constant. Isabelle knows the places only of library theories."""

    name: str
    long_name: str
    file: str
    line: int
    statements: tuple[str, ...] = ()
    type: str | None = None
    definition: str | None = None
    """The name that cites the statements of a constant."""


async def named(
    prover: IsabelleProver, state: State, names: Sequence[str]
) -> Answer[list[list[Entity]]]:
    def decode(rows: list[Any]) -> list[list[Entity]]:
        return list(map(_entities, rows))

    return await prover.ask(decode, "named", state, *names, limit=_LIMIT_SECONDS)


async def definitions(prover: IsabelleProver, state: State) -> list[Entity]:
    """Of the constants of the first subgoal."""
    return (await prover.ask(_entities, "definitions", state, limit=_LIMIT_SECONDS)).value or []


async def matching(
    prover: IsabelleProver, state: State, query: str, most: int
) -> Answer[tuple[int, list[Entity]]]:
    """With the number of all that `find_theorems` finds."""

    def decode(row: Any) -> tuple[int, list[Entity]]:
        return row[0], _entities(row[1])

    return await prover.ask(decode, "find_theorems", state, query, str(most), limit=_LIMIT_SECONDS)


def _entities(rows: list[Any]) -> list[Entity]:
    return [Entity(**row | {"statements": tuple(row.get("statements", ()))}) for row in rows]
