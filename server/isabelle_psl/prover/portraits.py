"""The engine's `Portraits`, on the agent."""

import sys
from collections.abc import Sequence
from typing import Any

from isabelle_psl.engine.portraits import Portrait
from isabelle_psl.engine.prover import State
from isabelle_psl.prover.isabelle import IsabelleProver, handle_of

_LIMIT_SECONDS = 20.0


class IsabellePortraits:
    def __init__(self, prover: IsabelleProver) -> None:
        self._prover = prover

    async def of_states(self, states: Sequence[State]) -> Sequence[Portrait | None]:
        names = [handle_of(state).name for state in states]
        return await self._portraits("portraits", None, names, len(names))

    async def of_theorems(
        self, state: State, theory: str, names: Sequence[str]
    ) -> Sequence[Portrait | None]:
        return await self._portraits("theorem_portraits", state, [theory, *names], len(names))

    async def defined(self, state: State, names: Sequence[str]) -> Sequence[str]:
        return await self._list("defined", state, names)

    async def sources(self, state: State) -> Sequence[tuple[str, str]]:
        """The name and file of its theory and of those below, nearest first, but for HOL's own."""
        return [(name, file) for name, file in await self._list("sources", state, ())]

    async def _portraits(
        self, operation: str, state: State | None, arguments: Sequence[str], count: int
    ) -> Sequence[Portrait | None]:
        rows = await self._list(operation, state, arguments) if count else []
        return [row and _portrait(*row) for row in rows] or [None] * count

    async def _list(self, operation: str, state: State | None, words: Sequence[str]) -> list[Any]:
        answer = await self._prover.ask(list[Any], operation, state, *words, limit=_LIMIT_SECONDS)
        return answer.value or []


def _portrait(features: str, variables: str) -> Portrait:
    parts = (word.rpartition(":") for word in variables.split())
    typed = tuple((sys.intern(name), sys.intern(type)) for name, _, type in parts)
    return Portrait(frozenset(map(sys.intern, features.split())), typed)
