"""One goal: search, shorten, check, and say how it ended."""

import asyncio
import time
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from isabelle_psl.engine.budget import Budget, Limits
from isabelle_psl.engine.extension import Extensions
from isabelle_psl.engine.prover import Failure, State, StateShape
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.shorten import Checked, shorten
from isabelle_psl.engine.steps import DONE
from isabelle_psl.engine.trail import Trail
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.lemmas import ConjectureCache, lemma_extensions, lifted
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.plans import Plan
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.settings import Settings

_REFUTATION_SECONDS = 2.0
_SUBGOALS_TO_TEST = 8
_LEAST_SHORTENING_SECONDS = 0.2
_LEAST_CHECK_SECONDS = 10.0
# What became of a conjecture is of use for as long as its Isabelle runs.
_CONJECTURES: WeakKeyDictionary[Channel, ConjectureCache] = WeakKeyDictionary()


@dataclass(frozen=True)
class Goal:
    state: State
    hole: str | None = None
    tainted: bool = True
    """Its context may hold facts left with `sorry`."""


@dataclass(frozen=True)
class Share:
    """The part of a run's budget that one attempt gets, in place of the setting timeout."""

    seconds: float
    stretch: float = 1.0
    """Multiplies the limit of a step, and the limits that the strategy names."""


class Attempt:
    """With `refute` off, only the strategy itself looks for a counterexample."""

    def __init__(
        self,
        prover: IsabelleProver,
        goal: Goal,
        settings: Settings,
        on_progress: Callable[[str], None] | None = None,
        refute: bool = True,
        share: Share | None = None,
    ) -> None:
        settings = replace(settings, timeout=share.seconds) if share else settings
        stretch = share.stretch if share else 1.0
        self._more_time = (
            "another --budget goes on from there" if share else "raise the setting timeout"
        )
        self._prover = prover
        self._goal = goal
        self._settings = settings
        self._on_progress = on_progress
        self._refute = refute
        self._limits = Limits(
            step=settings.step_timeout * stretch,
            hammer=min(settings.timeout, max(5.0, settings.timeout / 3)),
            depth=settings.max_depth,
            stretch=stretch,
        )
        self._check_limit = max(settings.timeout, settings.step_timeout, _LEAST_CHECK_SECONDS)
        self._started = time.monotonic()
        self._rejection = ""
        self._search = Search(prover, goal.state, self._limits)

    async def prove(self, plan: Plan) -> Result:
        if not self._goal.state.shape.open:
            return Result(Outcome.ERROR, message="There is no open goal here")
        with self._prover.slots.searching(self._prover.background):
            self._started = time.monotonic()
            start = await self._prover.enter(self._goal.state)
            extensions = _extensions(self._prover)
            self._search = Search(self._prover, start, self._limits, self._on_progress, extensions)
            result = await self._search_or_refute(plan)
            return await self._completed(result)

    async def recheck(self, earlier: Result) -> Result | None:
        """A result found before, if its script still passes here and ends as it did."""
        if not ((script := earlier.script) and self._goal.state.shape.open):
            return None
        answer = await self._prover.check(self._goal.state, script, self._check_limit)
        if not answer.value:
            return None
        result = await self._vetted(Checked(script, answer.seconds, answer.value))
        if not result or result.outcome != earlier.outcome:
            return None
        return replace(
            await self._completed(result),
            seconds=earlier.seconds,
            lifted=earlier.lifted,
            ran_out=earlier.ran_out,
            stored=earlier.stored,
        )

    async def shown(self) -> str:
        return "\n".join(await self._prover.subgoals(self._goal.state, self._limits.step))

    async def _completed(self, result: Result) -> Result:
        seconds = time.monotonic() - self._started
        goal = await self.shown()
        return replace(result, goal=goal, seconds=seconds, steps_tried=self._search.memo.questions)

    async def _search_or_refute(self, plan: Plan) -> Result:
        searching = asyncio.create_task(self._run_stages(plan))
        try:
            # Most goals fall before a test would have been compiled.
            await asyncio.wait([searching], timeout=min(2.0, self._settings.timeout / 2))
            if not searching.done() and plan.wants_proof and (refuted := await self._refuted()):
                return refuted
            result = await searching
        finally:
            searching.cancel()
            await asyncio.gather(searching, return_exceptions=True)
        if result.outcome in (Outcome.EXHAUSTED, Outcome.TIMEOUT):
            return await self._refuted() or result
        return result

    async def _run_stages(self, plan: Plan) -> Result:
        timed_out = False
        count = len(self._goal.state.shape.subgoals)
        for strategy, seconds in plan.stages(count, self._settings.timeout):
            try:
                if result := await self._first_result(strategy, self._started + seconds):
                    # Only the fallback got this far; the whole goal may need more time.
                    unfinished = strategy is plan.fallback and result.outcome is Outcome.PARTIAL
                    ran_out = timed_out or self._search.memo.ran_out
                    return replace(result, ran_out=unfinished and ran_out)
            except TimeoutError:
                timed_out = True
        return self._failure(timed_out)

    async def _first_result(self, strategy: Strategy, deadline: float) -> Result | None:
        banned = len(self._prover.banned)
        async with aclosing(self._search.results(strategy)) as trails:
            while True:
                # What is found in time is still shortened and checked.
                async with asyncio.timeout(deadline - time.monotonic()):
                    trail = await anext(trails, None)
                if trail is None:
                    return None
                if result := await self._offer(trail):
                    return result
                if len(self._prover.banned) > banned:
                    break
        self._search.memo.forget_facts()
        return await self._first_result(strategy, deadline)

    async def _offer(self, found: Trail) -> Result | None:
        trail = await self._closed(found)
        script = script_of(trail)
        if not script:
            remaining = await self._prover.subgoals(self._goal.state, self._limits.step)
            message = "The strategy succeeded without taking a step"
            return Result(Outcome.PARTIAL, remaining=remaining, message=message)
        effort = max(_LEAST_SHORTENING_SECONDS, 0.2 * (time.monotonic() - self._started))
        checked = await shorten(
            self._prover, self._goal.state, script, trail.node.shape, self._check_limit, effort
        )
        if not checked:
            self._rejection = "A script was found, but it did not pass in place"
            return None
        result = await self._vetted(checked)
        if result and result.script:
            return replace(result, lifted=lifted(checked.script))
        return result

    async def _closed(self, trail: Trail) -> Trail:
        """Ends the script where the hole ends the proof, adding a missing `done`."""
        level = self._goal.state.shape.level
        while self._goal.hole == "sorry" and trail.previous and _left_goal(trail.previous, level):
            trail = trail.previous
        while (shape := trail.node.shape).open and not shape.subgoals:
            if shape.level < level and self._goal.hole != "oops":
                break
            if not (node := (await self._search.memo.step(trail.node, DONE, None)).value):
                break
            trail = trail.then(DONE, node)
        return trail

    async def _vetted(self, checked: Checked) -> Result | None:
        """None if the script rests on a statement that is false."""
        assumes: tuple[str, ...] = ()
        message = ""
        if self._goal.tainted:
            answer = await self._prover.assumed(self._goal.state, checked.text, self._check_limit)
            if answer.value != [] and (refuted := await self._refuted(always=True)):
                return refuted
            if answer.value is None:
                message = "Could not tell whether the script uses a fact left with sorry"
                # Where the check is turned off for good, a warning is all that we can give.
                if answer.failure is not Failure.UNAVAILABLE:
                    self._rejection = f"{message}: {answer.message or 'it took too long'}"
                    self._search.memo.ran_out |= answer.ran_out
                    return None
            for fact in answer.value or ():
                if fact.goal and await self._is_false(fact.goal):
                    self._prover.banned.add(fact.name)
                    self._rejection = f"The proof found uses {fact.name}, which is refuted"
                    return None
            assumes = tuple(dict.fromkeys(fact.name for fact in answer.value or ()))
        result = Result(
            Outcome.PROVED, checked.text, check_seconds=checked.seconds, assumes=assumes
        )
        end, level = checked.end.shape, self._goal.state.shape.level
        if end.level >= level:
            remaining = await self._prover.subgoals(checked.end, self._limits.step)
            return replace(result, outcome=Outcome.PARTIAL, remaining=remaining, message=message)
        if self._goal.hole == "oops" and end.level:
            message = "This oops also gives up the proof around the goal, so it has to stay"
            return replace(result, message=message)
        return replace(result, replaces_hole=True, message=message)

    async def _is_false(self, statement: State) -> bool:
        for subgoal in _subgoal_numbers(statement.shape):
            answer = await self._prover.refute(
                statement, "quickcheck", subgoal, _REFUTATION_SECONDS
            )
            if answer.value:
                return True
        return False

    async def _refuted(self, always: bool = False) -> Result | None:
        memo = self._search.memo
        if self._refute or always:
            budget = Budget(min(_REFUTATION_SECONDS, self._settings.timeout))
            for subgoal in _subgoal_numbers(memo.root.shape):
                if not memo.counterexample:
                    await memo.refute(memo.root, "quickcheck", budget, subgoal)
        if not memo.counterexample:
            return None
        return Result(Outcome.REFUTED, counterexample=memo.counterexample)

    def _failure(self, timed_out: bool) -> Result:
        atoms, settings = self._search.atoms, self._settings
        outcome = Outcome.TIMEOUT
        if timed_out:
            reason = f"No proof within {round(settings.timeout, 2):g} s; {self._more_time}"
        elif atoms.cut_off:
            reason = f"No proof within depth {settings.max_depth}; raise the setting max_depth"
        else:
            outcome, reason = Outcome.EXHAUSTED, "The strategy has nothing more to try"
            if self._search.memo.ran_out:
                reason += "; some steps ran out of time (the settings step_timeout and timeout)"
        notes = [reason, self._rejection, *list(atoms.complaints)[:3]]
        message = ". ".join(filter(None, notes))
        memo = self._search.memo
        ran_out = timed_out or memo.ran_out
        return Result(outcome, message=message, conjecture=memo.conjecture, ran_out=ran_out)


def _extensions(prover: IsabelleProver) -> Extensions:
    cache = _CONJECTURES.setdefault(prover.channel, ConjectureCache())
    return lemma_extensions(IsabelleTermQueries(prover), cache)


def _left_goal(trail: Trail, level: int) -> bool:
    return any(after.shape.level < level for _, _, after in trail.moves())


def _subgoal_numbers(shape: StateShape) -> range:
    return range(1, min(len(shape.subgoals), _SUBGOALS_TO_TEST) + 1)
