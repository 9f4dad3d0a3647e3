"""The prover as lemma invention uses it: on a budget, which pays for its own thinking too."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.prover import Answer, Prover, State
from isabelle_psl.engine.steps import ScriptStep
from isabelle_psl.engine.term_queries import Subgoal, TermQueries, Wording
from isabelle_psl.engine.terms import Term

T = TypeVar("T")

_SECONDS_BETWEEN_PAUSES = 0.002


class OutOfTime(Exception):
    pass


class MeteredProver:
    """`limit` is for questions that are expected to succeed."""

    def __init__(
        self, prover: Prover, terms: TermQueries, budget: Budget | None, limit: float
    ) -> None:
        self.unmetered = prover
        self.terms = terms
        self.budget = budget
        self.limit = limit
        self.spent = 0.0
        self.questions = 0
        self._thinking_since = time.thread_time()
        self._failures: dict[Hashable, Answer[State]] = {}
        self._subgoals: dict[Hashable, Sequence[Subgoal]] = {}

    async def ask(
        self, question: Callable[[float], Awaitable[Answer[T]]], limit: float | None = None
    ) -> Answer[T]:
        self._spend(time.thread_time() - self._thinking_since)
        await self._turn()
        limit = min(limit or self.limit, self.limit)
        self.questions += 1
        answer = await question(min(limit, self.budget.left) if self.budget else limit)
        self._spend(answer.seconds)
        return answer

    async def collect(self, items: Iterable[T | None]) -> list[T]:
        """Lets other tasks and time limits act between the items of a long computation."""
        found = []
        for item in items:
            if item is not None:
                found.append(item)
            if time.thread_time() - self._thinking_since > _SECONDS_BETWEEN_PAUSES:
                await self.pause()
        return found

    async def pause(self) -> None:
        await self.wait(asyncio.sleep(0))
        await self.wait(self._turn())

    async def _turn(self) -> None:
        if self.budget:
            if not self.budget.left:
                self.budget.note_ran_out()
                raise OutOfTime
            # Its questions seldom come near their limits.
            await self.budget.turn(0)

    async def wait(self, work: Awaitable[T]) -> T:
        """For work that charges the budget itself."""
        self._spend(time.thread_time() - self._thinking_since)
        result = await work
        self._spend(0)
        return result

    async def step(
        self, state: State, step: ScriptStep, limit: float | None = None
    ) -> Answer[State]:
        """Successes are not remembered: their states would lack the lemmas proved since."""
        key = (state.shape, step, limit)
        if key in self._failures:
            return self._failures[key]
        answer = await self.ask(partial(self.unmetered.step, state, step.commands), limit)
        if not answer.value:
            self._failures[key] = answer
        return answer

    async def check(self, state: State, text: str) -> State | None:
        return (await self.ask(partial(self.unmetered.check, state, text))).value

    async def subgoals(self, state: State, with_text: bool = False) -> Sequence[Subgoal]:
        key = (state.shape.subgoals, with_text)
        if key not in self._subgoals:
            answer = await self.ask(partial(self.terms.subgoals, state, with_text))
            self._subgoals[key] = answer.value or ()
        return self._subgoals[key]

    async def wording(self, state: State, terms: Sequence[Term]) -> Wording | None:
        return (await self.ask(partial(self.terms.wording, state, terms))).value

    async def taken(self, state: State, names: Sequence[str]) -> Sequence[str]:
        return (await self.ask(partial(self.terms.taken, state, names))).value or ()

    def _spend(self, seconds: float) -> None:
        self.spent += seconds
        if self.budget:
            self.budget.spend(seconds)
        self._thinking_since = time.thread_time()
