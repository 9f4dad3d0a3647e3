"""Keeps refuted facts out of a search."""

import re

from isabelle_psl.engine.prover import State
from isabelle_psl.prover.isabelle import IsabelleProver

# The ways in which a method uses a fact unasked, in the order in which they are closed.
_WITHDRAWALS = ("simp del", "simp del, rule del")


class Bans:
    def __init__(self, prover: IsabelleProver, goal: State, limit: float) -> None:
        self.has_grown = False
        self._prover, self._goal, self._limit = prover, goal, limit
        self._withdrawn: dict[str, str] = {}

    @property
    def supply(self) -> str:
        """The command that stops methods from using them unasked; empty if none is needed."""
        return _supply(self._withdrawn) if self._withdrawn else ""

    async def add(self, fact: str, script: str) -> State | None:
        """It is no longer suggested. If a method took it unasked: the state after `supply`."""
        is_named = re.search(rf"(?<![\w']){re.escape(fact)}(?![\w'])", script)
        self.has_grown |= fact not in self._prover.banned
        self._prover.banned.add(fact)
        tried = _WITHDRAWALS.index(self._withdrawn[fact]) + 1 if fact in self._withdrawn else 0
        if (is_named and not tried) or tried == len(_WITHDRAWALS):
            return None
        withdrawn = self._withdrawn | {fact: _WITHDRAWALS[tried]}
        answer = await self._prover.check(self._goal, _supply(withdrawn), self._limit)
        if answer.value:
            self._withdrawn, self.has_grown = withdrawn, True
        return answer.value


def _supply(withdrawn: dict[str, str]) -> str:
    return "supply " + " ".join(f"{fact}[{how}]" for fact, how in withdrawn.items())
