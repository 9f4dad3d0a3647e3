"""Tries pieces of a proof on the prover, for as long as that is worth it."""

from collections.abc import Sequence

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.prover import Prover, State
from isabelle_psl.engine.survey import NamedCase
from isabelle_psl.engine.term_queries import Citation, Subgoal, TermQueries

_SLOWER_AT_MOST = 2.0
_LEAST_LIMIT = 0.5
_RUNS_IN_ALL = 10
_LEAST_SECONDS_IN_ALL = 3.0


class Rehearsal:
    """`seconds` is what the whole proof takes in the form that it has."""

    def __init__(self, prover: Prover, terms: TermQueries, seconds: float) -> None:
        self.prover = prover
        self.limit = _SLOWER_AT_MOST * seconds + _LEAST_LIMIT
        self._terms = terms
        self._budget = Budget(_RUNS_IN_ALL * seconds + _LEAST_SECONDS_IN_ALL)

    def allow_one_more(self) -> None:
        """For a run that is likely to pass, after others have used up the time."""
        self._budget.seconds = max(self._budget.seconds, self.limit)

    async def run(self, state: State, *lines: str) -> State | None:
        if not any(lines):
            return state
        if not self._budget.left:
            return None
        answer = await self.prover.check(state, "\n".join(filter(None, lines)), self.limit)
        self._budget.spend(answer.seconds)
        return answer.value

    async def subgoals(self, state: State) -> Sequence[Subgoal]:
        return (await self._terms.subgoals(state, True, self.limit)).value or ()

    async def citations(self, state: State) -> Sequence[Citation | None]:
        return (await self._terms.citations(state, self.limit)).value or ()

    async def cases(self, state: State, opening: str) -> Sequence[NamedCase]:
        return (await self.prover.cases(state, opening, self.limit)).value or ()
