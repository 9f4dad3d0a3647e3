"""Names the likely mistake in a statement. A correction is suggested only once it is proved."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

from isabelle_psl.engine.printing import proposition_text
from isabelle_psl.engine.proofs import Proposition
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply
from isabelle_psl.guessing import Correction, Corrections
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.goal.vetting import vet

_STEP_SECONDS = 0.2
_TEST_SECONDS = 0.5
_SEARCH_SECONDS = 1.5
_LIMIT_SECONDS = 5.0

Proves = Callable[[State, float], Awaitable[bool]]


@dataclass(frozen=True)
class Mistake:
    description: str
    correction: str | None = None


class Mistakes:
    def __init__(self, prover: IsabelleProver, goal: State, proves: Proves) -> None:
        self._prover, self._goal, self._proves = prover, goal, proves
        self._found: Mistake | None = None

    async def likeliest(self, is_false: bool, seconds: float) -> Mistake | None:
        if len(self._goal.shape.subgoals) == 1 and not self._goal.shape.schematic:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._look(is_false)
        return self._found

    async def _look(self, is_false: bool) -> None:
        prover, terms = self._prover, IsabelleTermQueries(self._prover)
        facts = (await prover.assumptions(self._goal, _LIMIT_SECONDS)).value or ()
        whole = await self._run(self._goal, *Apply(INSERT.method, facts).commands)
        context = await self._run(self._goal, "proof -")
        subgoals = whole and (await terms.subgoals(whole, True, _LIMIT_SECONDS)).value
        if not (whole and context and subgoals):
            return
        async for correction in Corrections(terms, whole, subgoals[0], is_false):
            if not (goal := await self._claimed(context, correction.statement)):
                continue
            if correction.is_evident:
                self._found = self._found or Mistake(correction.mistake)
            if await self._holds(goal) and not await self._is_vacuous(context, correction):
                shown = proposition_text(correction.shown)
                self._found = Mistake(correction.mistake, shown)
                case, denial = correction.failure or ("", None)
                if denial and await self._is_shown(await self._claimed(context, denial)):
                    self._found = Mistake(
                        f"The claim fails for {case}. {correction.mistake}", shown
                    )
                return

    async def _holds(self, goal: State) -> bool:
        if not await self._is_obvious(goal) and await self._is_refuted(goal):
            return False
        return await self._proves(goal, _SEARCH_SECONDS)

    async def _is_vacuous(self, context: State, correction: Correction) -> bool:
        claim = correction.contradiction
        if not (goal := claim and await self._claimed(context, claim)):
            return False
        return await self._holds(goal)

    async def _is_obvious(self, goal: State | None) -> bool:
        after = goal and (await self._prover.step(goal, ["apply auto"], _STEP_SECONDS)).value
        return bool(after and not after.shape.subgoals)

    async def _is_shown(self, goal: State | None) -> bool:
        """Not by way of a lemma that is left with `sorry`."""
        if not (goal and await self._is_obvious(goal)):
            return False
        deadline = time.monotonic() + _TEST_SECONDS
        return (await vet(self._prover, goal, "by auto", _LIMIT_SECONDS, deadline)).is_clean

    async def _is_refuted(self, goal: State) -> bool:
        return bool((await self._prover.refute(goal, "quickcheck", 1, _TEST_SECONDS)).value)

    async def _claimed(self, context: State, proposition: Proposition) -> State | None:
        return await self._run(context, f"have {proposition_text(proposition)}")

    async def _run(self, state: State, *lines: str) -> State | None:
        return (await self._prover.check(state, "\n".join(lines), _LIMIT_SECONDS)).value
