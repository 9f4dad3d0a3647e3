"""Runs strategies on the state before each `by`."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from functools import partial

from isabelle_psl.language import compile_strategy
from isabelle_psl.proving import Document, Outcome
from isabelle_psl.proving.checker import Span
from isabelle_psl.proving.goal import Attempt, Goal
from isabelle_psl.proving.plans import Plan
from isabelle_psl.settings import Settings


@dataclass(frozen=True)
class Trial:
    """One strategy on one goal: a line of the JSON Lines output."""

    file: str
    line: int
    goal: int
    """Which `by` of the file it is, from 1."""
    strategy: str
    outcome: Outcome
    seconds: float
    script: str | None
    check_seconds: float | None
    original: str
    original_seconds: float | None
    """None if the theory's own proof fails in this Isabelle."""
    message: str = ""

    @property
    def proved(self) -> bool:
        return self.outcome == Outcome.PROVED


def terminal_proofs(document: Document) -> list[Span]:
    return [span for span in document.checker.spans if span.keyword == "by"]


async def try_goal(
    document: Document, number: int, span: Span, strategies: Sequence[str], settings: Settings
) -> AsyncIterator[Trial]:
    """Nothing if an error before the goal keeps it from being reached."""
    place = await document.checker.place_at(span.start)
    if place.blocked_by or not place.state.shape.open:
        return
    environment = document.analysis.environment_at(len(document.analysis.text))
    check = partial(document.prover().check, place.state, limit=settings.timeout)
    for strategy in strategies:
        plan = Plan(compile_strategy(strategy, environment))
        goal = Goal(place.state, "sorry", place.tainted)
        result = await Attempt(document.prover(), goal, settings, refute=False).prove(plan)
        # Both are timed now, back to back: the search's own timings are picked for being low.
        original = await check(span.text)
        ours = (
            await check(result.script)
            if result.outcome == Outcome.PROVED and result.script
            else None
        )
        yield Trial(
            file=str(document.path),
            line=span.line,
            goal=number,
            strategy=strategy,
            outcome=Outcome.ERROR if ours and not ours.value else result.outcome,
            seconds=round(result.seconds, 4),
            script=result.script,
            check_seconds=ours.seconds if ours else None,
            original=span.text,
            original_seconds=original.seconds if original.value else None,
            message=result.message,
        )
