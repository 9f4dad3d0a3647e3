"""Runs strategies on goals that their authors have proved."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from isabelle_psl.judging.selection import SolvedGoal, terminal_proofs, whole_theorems
from isabelle_psl.language import compile_strategy
from isabelle_psl.proving import Document, Outcome, Problem
from isabelle_psl.proving.goal.concluding import OpenGoal
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.proving.model.runner import Lost, Theory
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.settings import Settings

_KEYS = (
    *("file", "line", "goal", "strategy", "outcome", "seconds", "script", "check_seconds"),
    *("original", "original_seconds", "message"),
)


@dataclass(frozen=True)
class Trial:
    """One strategy on one goal: a line of the JSON Lines output."""

    file: str
    line: int
    goal: int
    """Which `by`, or which theorem, of the file it is, from 1."""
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

    def row(self) -> dict[str, object]:
        """Programs rely on every key."""
        return {key: getattr(self, key) for key in _KEYS}


async def solved_goals(
    runner: LocalRunner, theory: Theory, whole: bool
) -> tuple[list[SolvedGoal], list[Problem]]:
    """With the errors in the theory."""

    async def collect(document: Document) -> tuple[list[SolvedGoal], list[Problem]]:
        goals = (whole_theorems if whole else terminal_proofs)(document.checker.spans)
        return goals, await document.problems()

    return await runner.surviving(theory, None, collect)


async def try_goal(
    runner: LocalRunner, theory: Theory, solved: SolvedGoal, strategies: Sequence[str]
) -> AsyncIterator[Trial]:
    """Nothing if an error before the goal keeps it from being reached."""
    for strategy in strategies:
        run = partial(trial_in, solved=solved, strategy=strategy, settings=theory.settings)
        try:
            trial = await runner.surviving(theory, None, run)
        except Lost as lost:
            trial = failed_trial(theory.source.path, solved, strategy, str(lost))
        if trial:
            yield replace(trial, file=str(theory.source.path))


def failed_trial(file: Path, solved: SolvedGoal, strategy: str, message: str = "") -> Trial:
    return Trial(
        file=str(file),
        line=solved.line,
        goal=solved.number,
        strategy=strategy,
        outcome=Outcome.ERROR,
        seconds=0.0,
        script=None,
        check_seconds=None,
        original=solved.proof,
        original_seconds=None,
        message=message,
    )


async def trial_in(
    document: Document, solved: SolvedGoal, strategy: str, settings: Settings
) -> Trial | None:
    place = await document.checker.place_at(solved.start)
    if place.blocked_by or not place.state.shape.open:
        return None
    environment = document.analysis.environment_at(len(document.analysis.text))
    plan, goal = Plan(compile_strategy(strategy, environment)), OpenGoal(place.state, "sorry")
    experience = await document.experience(solved.start)
    search = GoalSearch(document.prover(), goal, settings, refute=False, experience=experience)
    result = await search.prove(plan)
    # Both are timed now, back to back: the search's own timings are picked for being low.
    check = partial(document.prover().check, place.state, limit=settings.timeout)
    original = await check(solved.proof)
    is_proof = result.outcome == Outcome.PROVED
    ours = await check(result.script) if is_proof and result.script else None
    return replace(
        failed_trial(document.path, solved, strategy),
        outcome=Outcome.ERROR if ours and not ours.value else result.outcome,
        seconds=round(result.seconds, 4),
        script=result.script,
        check_seconds=ours.seconds if ours else None,
        original_seconds=original.seconds if original.value else None,
        message=result.message,
    )
