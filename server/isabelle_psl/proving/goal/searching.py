"""The search for one goal, from its plan to a shortened script."""

import asyncio
import time
from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.extension import Extensions
from isabelle_psl.engine.proofs import Script, applies
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.shorten import Checked, shorten
from isabelle_psl.engine.steps import DONE, list_of
from isabelle_psl.engine.survey import Origin
from isabelle_psl.engine.trail import Trail
from isabelle_psl.guessing import guessing_extensions
from isabelle_psl.isar.blemishes import blemishes
from isabelle_psl.language import standard_environment
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.learning import Advice, Experience
from isabelle_psl.lemmas import ConjectureCache, lemma_extensions, lifted
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.portraits import IsabellePortraits
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.explaining import Explainer
from isabelle_psl.proving.goal.presenting import in_style
from isabelle_psl.proving.goal.tracing import Trace
from isabelle_psl.proving.goal.withdrawing import Bans
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import Plan, plan_for
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings

_LEAST_SHORTENING_SECONDS = 0.12
# For a cleaner script, or as long again as the first has taken.
_CHOOSING_SECONDS = 1.0
# For testing and explaining a goal that the search has left open.
_OVERTIME_SECONDS = 4.5
_LEFT_TO_EXPLAIN_SECONDS = 1.5
# A search that has proved a case or a lemma after this share of its time may be worth more.
_LATE_SHARE = 0.6
# What became of a conjecture is of use for as long as its Isabelle runs.
_CONJECTURES: WeakKeyDictionary[Channel, ConjectureCache] = WeakKeyDictionary()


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
        self._explainer = Explainer(prover, goal, settings, self._proves)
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
        self._conclusions = Conclusions(prover, goal, settings)
        self._bans = Bans(prover, goal.state, self._conclusions.check_limit)
        self._started = time.monotonic()
        self._rejection = ""
        self._search = Search(prover, goal.state, self._limits)
        self._start = goal.state
        """The state after withdrawing refuted facts."""
        self._questions_before = 0
        self._trace: Trace | None = None

    async def prove(self, plan: Plan) -> Result:
        if not self._goal.state.shape.open:
            return Result(Outcome.ERROR, message="There is no open goal here")
        with self._prover.slots.searching(self._prover.background):
            self._started = self._conclusions.started = time.monotonic()
            if self._settings.explain or (plan.is_explained and self._explains):
                self._trace = Trace(self._prover)
            await self._search_from(self._goal.state)
            deadline = self._started + self._settings.timeout + _OVERTIME_SECONDS
            result = await self._traced(await self._search_or_refute(plan, deadline))
            if self._explains and plan.wants_proof and self._deserves_explaining(result):
                search = None if self._bans.supply else self._search
                result = await self._explainer.explained(result, search, self._start, deadline)
            seconds, goal = time.monotonic() - self._started, await self._conclusions.shown()
        questions = self._questions_before + self._search.memo.questions
        return replace(result, goal=goal, seconds=seconds, steps_tried=questions)

    async def _traced(self, result: Result) -> Result:
        if not self._trace or (result.script and not self._settings.explain):
            return result
        explanation = await self._trace.explanation(self._search, result.is_done)
        return replace(result, explanation=explanation)

    def _deserves_explaining(self, result: Result) -> bool:
        is_final = result.outcome in (Outcome.REFUTED, Outcome.EXHAUSTED) or self._share.is_thorough
        return is_final and result.outcome is not Outcome.PROVED

    async def _proves(self, state: State, seconds: float) -> bool:
        """Another claim, in the context of the goal."""
        goal, settings = OpenGoal(state, "sorry"), replace(self._settings, explain=False)
        share = Share(seconds)
        search = GoalSearch(self._prover, goal, settings, None, False, share, self._experience)
        result = await search.prove(plan_for("try_hard_all", None, standard_environment()))
        return result.outcome is Outcome.PROVED and not (
            result.assumes or result.oracles or result.message
        )

    async def _search_from(self, state: State) -> None:
        prover, quiet = self._prover, await self._prover.enter(state)
        advice = Advice(self._experience, IsabellePortraits(prover), prover.is_banned, prover.smt)
        extensions = {**_term_extensions(prover, advice), **advice.extensions}
        self._start = state
        self._questions_before += self._search.memo.questions
        self._search = Search(
            prover, quiet, self._limits, self._on_progress, extensions, advice.useful
        )
        if self._trace:
            self._trace.follow(self._search)

    async def _search_or_refute(self, plan: Plan, deadline: float) -> Result:
        searching = asyncio.create_task(self._run_stages(plan))
        try:
            # Most goals fall before a test would have been compiled.
            await asyncio.wait([searching], timeout=min(2.0, self._settings.timeout / 2))
            if (
                not searching.done()
                and plan.wants_proof
                and (refuted := await self._refuted(deadline))
            ):
                return refuted
            result = await searching
        finally:
            searching.cancel()
            await asyncio.gather(searching, return_exceptions=True)
        if result.outcome in (Outcome.EXHAUSTED, Outcome.TIMEOUT):
            return await self._refuted(deadline) or result
        return result

    async def _run_stages(self, plan: Plan) -> Result:
        timed_out = False
        count = len(self._goal.state.shape.subgoals)
        for strategy, seconds in plan.stages(count, self._settings.timeout):
            try:
                deadline = self._started + seconds
                running = self._trace.counted(strategy) if self._trace else strategy
                if result := await self._first_result(running, deadline, not plan.chosen):
                    # Only the fallback got this far; the whole goal may need more time.
                    unfinished = strategy is plan.fallback and result.outcome is Outcome.PARTIAL
                    ran_out = timed_out or self._search.memo.ran_out
                    return replace(result, ran_out=unfinished and ran_out)
            except TimeoutError:
                timed_out = True
        return self._failure(timed_out)

    async def _first_result(
        self, strategy: Strategy, deadline: float, is_choosy: bool = False
    ) -> Result | None:
        """If it `is_choosy`, it looks on for a while after a script with a blemish."""
        self._bans.has_grown, blemished = False, None
        async with aclosing(self._search.results(strategy)) as trails:
            while not self._bans.has_grown:
                try:
                    # What is found in time is still shortened and checked.
                    async with asyncio.timeout(deadline - time.monotonic()):
                        trail = await anext(trails, None)
                except TimeoutError:
                    if blemished:
                        return blemished
                    raise
                if trail is None:
                    return blemished
                if not (result := await self._offer(trail)):
                    continue
                is_preferred = self._goal.prefers(result.script or "")
                if not is_choosy or (is_preferred and not self._has_blemish(result)):
                    return result
                if not blemished:
                    now, least = time.monotonic(), self._settings.timeout / 3 * (not is_preferred)
                    more = max(_CHOOSING_SECONDS, now - self._started, least)
                    blemished, deadline = result, min(deadline, now + more)
                elif not self._goal.prefers(blemished.script or ""):
                    blemished = min(blemished, result, key=lambda found: len(found.script or ""))
        self._search.memo.forget_facts()
        return blemished or await self._first_result(strategy, deadline, is_choosy)

    def _has_blemish(self, result: Result) -> bool:
        is_isar = self._settings.style == "isar" and result.replaces_hole
        return is_isar and bool(blemishes(result.script or ""))

    async def _offer(self, found: Trail) -> Result | None:
        trail = await self._closed(found)
        script = script_of(trail)
        if not script:
            remaining = await self._prover.subgoals(self._goal.state, self._limits.step)
            message = "The strategy succeeded without taking a step"
            return Result(Outcome.PARTIAL, remaining=remaining, message=message)
        effort = max(_LEAST_SHORTENING_SECONDS, 0.2 * (time.monotonic() - self._started))
        short = await shorten(
            self._prover,
            self._start,
            script,
            trail.node.shape,
            self._conclusions.check_limit,
            effort,
            await self._local_facts(script),
        )
        if not short:
            self._rejection = "A script was found, but it did not pass in place"
            return None
        with_lemmas = short
        short = await in_style(self._prover, self._start, short, self._settings.style)
        if not self._goal.takes(short):
            return None
        if supply := self._bans.supply:
            return await self._vetted(Checked(f"{supply}\n{short.text}", short.seconds, short.end))
        result = await self._vetted(short)
        if not (result and result.script):
            return result
        return replace(result, lifted=lifted(short.script) or lifted(with_lemmas.script))

    async def _local_facts(self, script: Script) -> set[str]:
        if not any(next(step.method.facts(), None) for step in applies(*script)):
            return set()
        facts = await self._search.memo.facts(self._search.memo.root)
        return {"assms", *(list_of(fact.name) for fact in facts if fact.origin == Origin.PROOF)}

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
        """None if the script is no proof."""
        found = await self._conclusions.of(checked, (self._search.memo, self._start))
        if isinstance(found, Result):
            return found
        self._rejection = found.rejection
        self._search.memo.ran_out |= found.ran_out
        if found.refuted and (without := await self._bans.add(found.refuted, checked.text)):
            await self._search_from(without)
        return None

    async def _refuted(self, deadline: float) -> Result | None:
        """A test's own limit counts work, and collecting its garbage is none."""
        refuter, memo = self._conclusions.refuter, self._search.memo
        with suppress(TimeoutError):
            async with asyncio.timeout(deadline - _LEFT_TO_EXPLAIN_SECONDS - time.monotonic()):
                return await refuter.refuted(memo, self._start, tests=self._refute)
        return None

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


def _term_extensions(prover: IsabelleProver, advice: Advice) -> Extensions:
    cache = _CONJECTURES.setdefault(prover.channel, ConjectureCache())
    terms = IsabelleTermQueries(prover)
    return {**lemma_extensions(terms, cache), **guessing_extensions(terms, advice.twins)}


def _left_goal(trail: Trail, level: int) -> bool:
    return any(after.shape.level < level for _, _, after in trail.moves())
