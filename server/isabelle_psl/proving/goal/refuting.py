"""Counterexamples to a goal."""

import time
from collections.abc import Awaitable, Callable

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.memo import Memo
from isabelle_psl.engine.prover import State
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.vetting import REFUTATION_SECONDS, subgoals_to_test, vet
from isabelle_psl.result import Outcome, Result

_MOST_VARIABLES = 2
_STEP_SECONDS = 0.3


class Refuter:
    def __init__(
        self, prover: IsabelleProver, timeout: float, shown: Callable[[], Awaitable[str]]
    ) -> None:
        self._prover, self._timeout, self._shown = prover, timeout, shown
        self._has_tested_cases = False

    async def refuted(self, memo: Memo, start: State, tests: bool = True) -> Result | None:
        """Without `tests`, only by what the search from `start` has found itself."""
        if tests:
            budget = Budget(min(REFUTATION_SECONDS, self._timeout))
            for subgoal in subgoals_to_test(memo.root.shape):
                if not memo.counterexample:
                    await memo.refute(memo.root, "quickcheck", budget, subgoal)
            if not (memo.counterexample or self._has_tested_cases):
                self._has_tested_cases = True
                memo.counterexample = await _by_cases(self._prover, start, await self._shown())
        if not memo.counterexample:
            return None
        return Result(Outcome.REFUTED, counterexample=memo.counterexample)


async def _by_cases(prover: IsabelleProver, state: State, shown: str) -> str | None:
    """Quickcheck cannot run an existential claim. Splitting a variable often removes that."""
    if "\\<exists>" not in shown or len(state.shape.subgoals) != 1:
        return None
    survey = (await prover.survey(state, REFUTATION_SECONDS)).value
    names = [v.name for v in survey.variables if v.constructors and not v.bound] if survey else []
    for name in names[:_MOST_VARIABLES]:
        step = f"apply (cases {name}; simp?)"
        if not (split := (await prover.step(state, [step], _STEP_SECONDS)).value):
            continue
        for subgoal in (subgoals := list(subgoals_to_test(split.shape))):
            # On a busy machine, compiling one test takes longer than a step.
            limit = max(_STEP_SECONDS, REFUTATION_SECONDS / _MOST_VARIABLES / len(subgoals))
            if found := (await prover.refute(split, "quickcheck", subgoal, limit)).value:
                return found if await _is_sound(prover, state, step) else None
    return None


async def _is_sound(prover: IsabelleProver, state: State, step: str) -> bool:
    """A false simplification rule would change the meaning."""
    deadline = time.monotonic() + REFUTATION_SECONDS
    lenient, script = prover.for_outlines(), f"{step}\nsorry"
    verdict = await vet(lenient, state, script, REFUTATION_SECONDS, deadline, is_outline=True)
    return verdict.is_clean
