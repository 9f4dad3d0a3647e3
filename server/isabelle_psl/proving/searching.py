"""One goal: search, shorten, check, and say how it ended."""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from isabelle_psl.engine.budget import Budget, Limits
from isabelle_psl.engine.extension import Extensions
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.shorten import Checked, shorten
from isabelle_psl.engine.steps import DONE, Lifted
from isabelle_psl.engine.trail import Trail
from isabelle_psl.guessing import guessing_extensions
from isabelle_psl.language import standard_environment
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.learning import Advice, Experience
from isabelle_psl.lemmas import ConjectureCache, lemma_extensions, lifted
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.portraits import IsabellePortraits
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.mistakes import Mistakes
from isabelle_psl.proving.plans import Plan, plan_for
from isabelle_psl.proving.presenting import best_outline, in_style
from isabelle_psl.proving.refuting import refuted_by_cases
from isabelle_psl.proving.result import Earlier, Outcome, Result
from isabelle_psl.proving.vetting import REFUTATION_SECONDS, subgoals_to_test, vet
from isabelle_psl.settings import Settings

_LEAST_SHORTENING_SECONDS = 0.12
_LEAST_CHECK_SECONDS = 10.0
# For finding a mistake, and again for an outline.
_EXPLAINING_SECONDS = 4.0
# A search that has proved a case or a lemma after this share of its time may be worth more.
_LATE_SHARE = 0.6
# The ways in which a method uses a fact unasked, in the order in which they are closed.
_WITHDRAWALS = ("simp del", "simp del, rule del")
# What became of a conjecture is of use for as long as its Isabelle runs.
_CONJECTURES: WeakKeyDictionary[Channel, ConjectureCache] = WeakKeyDictionary()


@dataclass(frozen=True)
class OpenGoal:
    state: State
    hole: str | None = None


class GoalSearch:
    """With `refute` off, only the strategy tests the goal, and a failure is not explained.

    With `explains` off, only the explanation is left out.
    """

    def __init__(
        self,
        prover: IsabelleProver,
        goal: OpenGoal,
        settings: Settings,
        on_progress: Callable[[str], None] | None = None,
        refute: bool = True,
        share: Share | None = None,
        experience: Experience | None = None,
        explains: bool = True,
    ) -> None:
        self._share = share = share or Share(settings.timeout)
        self._explaining_seconds = min(_EXPLAINING_SECONDS, settings.timeout)
        settings, stretch = replace(settings, timeout=share.seconds), share.stretch
        self._prover = prover
        self._goal = goal
        self._settings = settings
        self._on_progress = on_progress
        self._refute, self._explains = refute, refute and explains
        self._experience = experience or Experience()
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
        self._withdrawn: dict[str, str] = {}
        """Refuted facts that methods would use unasked, with the attributes that stop that."""
        self._start = goal.state
        """The state after withdrawing them."""
        self._questions_before = 0
        self._has_new_ban = self._has_tested_cases = False

    async def prove(self, plan: Plan) -> Result:
        if not self._goal.state.shape.open:
            return Result(Outcome.ERROR, message="There is no open goal here")
        with self._prover.slots.searching(self._prover.background):
            self._started = time.monotonic()
            await self._search_from(self._goal.state)
            result = await self._search_or_refute(plan)
            if self._explains and plan.wants_proof:
                result = await self._explained(result)
            return await self._completed(result)

    async def recheck(self, earlier: Earlier) -> Result | None:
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
            lifted=Lifted(earlier.lifted.lemmas, earlier.lifted.script) if earlier.lifted else None,
            ran_out=earlier.ran_out,
            stored=earlier.stored,
        )

    async def shown(self) -> str:
        return "\n".join(await self._prover.subgoals(self._goal.state, self._limits.step))

    async def _completed(self, result: Result) -> Result:
        seconds = time.monotonic() - self._started
        goal = await self.shown()
        questions = self._questions_before + self._search.memo.questions
        return replace(result, goal=goal, seconds=seconds, steps_tried=questions)

    async def _explained(self, result: Result) -> Result:
        is_false, seconds = result.outcome is Outcome.REFUTED, self._explaining_seconds
        is_final = self._share.is_thorough or result.outcome is Outcome.EXHAUSTED
        if result.outcome is Outcome.PROVED or not (is_false or is_final):
            return result
        mistakes = Mistakes(self._prover, self._goal.state, self._proves)
        if mistake := await mistakes.likeliest(is_false, seconds):
            return replace(result, mistake=mistake.description, correction=mistake.correction)
        if is_false or self._withdrawn:
            return result
        style, hole = self._settings.style, self._goal.hole
        outline = await best_outline(self._prover, self._search, self._start, hole, style, seconds)
        return replace(result, outline=outline)

    async def _proves(self, state: State, seconds: float) -> bool:
        """Another claim, in the context of the goal."""
        goal, share = OpenGoal(state, "sorry"), Share(seconds)
        search = GoalSearch(
            self._prover, goal, self._settings, None, False, share, self._experience
        )
        result = await search.prove(plan_for("try_hard_all", None, standard_environment()))
        return result.outcome is Outcome.PROVED and not result.assumes

    async def _search_from(self, state: State) -> None:
        prover, quiet = self._prover, await self._prover.enter(state)
        advice = Advice(self._experience, IsabellePortraits(prover), prover.is_banned, prover.smt)
        extensions = {**_term_extensions(prover), **advice.extensions}
        self._start = state
        self._questions_before += self._search.memo.questions
        self._search = Search(
            prover, quiet, self._limits, self._on_progress, extensions, advice.useful
        )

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
        self._has_new_ban = False
        async with aclosing(self._search.results(strategy)) as trails:
            while True:
                # What is found in time is still shortened and checked.
                async with asyncio.timeout(deadline - time.monotonic()):
                    trail = await anext(trails, None)
                if trail is None:
                    return None
                if result := await self._offer(trail):
                    return result
                if self._has_new_ban:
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
        short = await shorten(
            self._prover, self._start, script, trail.node.shape, self._check_limit, effort
        )
        if not short:
            self._rejection = "A script was found, but it did not pass in place"
            return None
        with_lemmas = short
        short = await in_style(self._prover, self._start, short, self._settings.style)
        if self._withdrawn:
            text = f"{_supply(self._withdrawn)}\n{short.text}"
            return await self._vetted(Checked(text, short.seconds, short.end), may_withdraw=True)
        result = await self._vetted(short, may_withdraw=True)
        if not (result and result.script):
            return result
        return replace(result, lifted=lifted(short.script) or lifted(with_lemmas.script))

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

    async def _vetted(self, checked: Checked, may_withdraw: bool = False) -> Result | None:
        """None if the script is no proof."""
        timeout, state = self._settings.timeout, self._goal.state
        # A script that is found at the last moment still gets a short test.
        deadline = max(self._started + timeout, time.monotonic() + min(timeout, REFUTATION_SECONDS))
        verdict = await vet(self._prover, state, checked.text, self._check_limit, deadline)
        if verdict.doubtful and (refuted := await self._refuted(always=True)):
            return replace(refuted, message="" if verdict.refuted else verdict.rejection)
        if verdict.rejection:
            self._rejection = verdict.rejection
            self._search.memo.ran_out |= verdict.ran_out
            if verdict.refuted and may_withdraw:
                await self._ban(verdict.refuted, checked.text)
            return None
        message = verdict.caveat
        result = Result(
            Outcome.PROVED,
            checked.text,
            check_seconds=checked.seconds,
            assumes=verdict.assumes,
            oracles=verdict.oracles,
        )
        end, level = checked.end.shape, self._goal.state.shape.level
        if end.level >= level:
            remaining = await self._prover.subgoals(checked.end, self._limits.step)
            return replace(result, outcome=Outcome.PARTIAL, remaining=remaining, message=message)
        if self._goal.hole == "oops" and end.level:
            message = "This oops also gives up the proof around the goal, so it has to stay"
            return replace(result, message=message)
        return replace(result, replaces_hole=True, message=message)

    async def _ban(self, fact: str, script: str) -> None:
        """It is no longer suggested. If a method took it unasked, the script has to forbid that."""
        is_named = re.search(rf"(?<![\w']){re.escape(fact)}(?![\w'])", script)
        is_new = fact not in self._prover.banned
        self._prover.banned.add(fact)
        self._has_new_ban |= is_new
        tried = _WITHDRAWALS.index(self._withdrawn[fact]) + 1 if fact in self._withdrawn else 0
        if (is_named and not tried) or tried == len(_WITHDRAWALS):
            return
        withdrawn = self._withdrawn | {fact: _WITHDRAWALS[tried]}
        answer = await self._prover.check(self._goal.state, _supply(withdrawn), self._check_limit)
        if answer.value:
            self._withdrawn, self._has_new_ban = withdrawn, True
            await self._search_from(answer.value)

    async def _refuted(self, always: bool = False) -> Result | None:
        memo = self._search.memo
        if self._refute or always:
            budget = Budget(min(REFUTATION_SECONDS, self._settings.timeout))
            for subgoal in subgoals_to_test(memo.root.shape):
                if not memo.counterexample:
                    await memo.refute(memo.root, "quickcheck", budget, subgoal)
            if not (memo.counterexample or self._has_tested_cases):
                self._has_tested_cases = True
                shown = await self.shown()
                memo.counterexample = await refuted_by_cases(self._prover, self._start, shown)
        if not memo.counterexample:
            return None
        return Result(Outcome.REFUTED, counterexample=memo.counterexample)

    def _failure(self, timed_out: bool) -> Result:
        atoms, settings = self._search.atoms, self._settings
        outcome = Outcome.TIMEOUT
        if timed_out:
            reason = f"No proof within {round(settings.timeout, 2):g} s"
            advanced = self._search.memo.last_advance
            if self._share.sequel:
                reason += f"; {self._share.sequel}"
            elif advanced and advanced - self._started > _LATE_SHARE * settings.timeout:
                reason += ", but the search was still getting further; raise the setting timeout"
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


def _term_extensions(prover: IsabelleProver) -> Extensions:
    cache = _CONJECTURES.setdefault(prover.channel, ConjectureCache())
    terms = IsabelleTermQueries(prover)
    return {**lemma_extensions(terms, cache), **guessing_extensions(terms)}


def _left_goal(trail: Trail, level: int) -> bool:
    return any(after.shape.level < level for _, _, after in trail.moves())


def _supply(withdrawn: dict[str, str]) -> str:
    return "supply " + " ".join(f"{fact}[{how}]" for fact, how in withdrawn.items())
