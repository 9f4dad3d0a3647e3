"""All goals of several theories, spread over the cores."""

import asyncio
import math
import time
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from isabelle_psl.proving.development import Development
from isabelle_psl.proving.local import LocalRunner
from isabelle_psl.proving.records import Records
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.proving.runner import Lost, Runner, Theory, Unloadable
from isabelle_psl.proving.schedule import Agenda, RunBudget
from isabelle_psl.proving.workspace import Workspace
from isabelle_psl.proving.writing import fills_oops
from isabelle_psl.store import Tried
from isabelle_psl.theory import GoalSite

__all__ = ["Batch", "Observer", "Theory"]

# For a script that was found just in time to be checked.
_OVERTIME_SECONDS = 10
# A cluster may have gained workers.
_LOOK_AGAIN_SECONDS = 2
_NOT_REACHED = Result(
    Outcome.TIMEOUT, message="The budget ended before this goal had a full try", ran_out=True
)


class Observer(Protocol):
    def progress(self, theory: Theory, site: GoalSite, message: str) -> None: ...

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        """No more progress will come for this attempt. Its result is in `theory.results`."""

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        """Once for each goal: in their order, or under a budget as soon as it is final."""

    def problem(self, message: str) -> None:
        """An error in a theory. The goals that can be reached go on."""

    def trouble(self, message: str) -> None:
        """A theory could not be run at all."""


@dataclass(eq=False)
class _Work:
    theory: Theory
    site: GoalSite | None
    """None for checking the theory after its last goal."""
    is_new: bool = True
    tried: float = 0.0
    is_final: bool = False


class Batch:
    """Runs in `workspace`, unless it is given another `runner`."""

    def __init__(
        self,
        workspace: Workspace,
        observer: Observer,
        *,
        runner: Runner | None = None,
        budget: RunBudget | None = None,
        records: Records | None = None,
    ) -> None:
        self._workspace, self._observer = workspace, observer
        self._given_runner, self._budget, self._records = runner, budget, records
        self._agenda: Agenda[_Work] = Agenda()
        self._unreported: deque[_Work] = deque()
        self._unfinished: Counter[Theory] = Counter()
        self._open_goals = 0
        self._said: set[Problem | str] = set()
        self._started = 0.0
        self._runner: Runner

    async def run(self, theories: Sequence[Theory]) -> None:
        self._started = time.monotonic()
        self._runner = self._given_runner or LocalRunner(
            self._workspace, Development(theory.source for theory in theories), theories
        )
        for theory in theories:
            await self._add(theory)
        try:
            await self._dispatch()
            for work in self._unreported:
                if work.site:
                    work.theory.results.setdefault(work.site, _NOT_REACHED)
            if self._records and theories:
                await self._records.finish_run()
        finally:
            # After an interruption, what was found out of turn is not lost.
            for work in self._unreported:
                if not (self._budget and work.is_final):
                    self._report(work)

    async def _add(self, theory: Theory) -> None:
        if self._records:
            await self._records.read(theory)
        for site in (*theory.sites, None):
            work = _Work(theory, site)
            self._agenda.add(theory, work)
            self._unreported.append(work)
        self._unfinished[theory] = len(theory.sites) + 1
        self._open_goals += len(theory.sites)

    async def _dispatch(self) -> None:
        running: set[asyncio.Task[None]] = set()
        try:
            while (running or self._agenda) and self._left() > -_OVERTIME_SECONDS:
                while self._agenda and len(running) < self._runner.width and self._left() > 0:
                    work = self._agenda.take(self._runner.loading)
                    running.add(asyncio.create_task(self._do(work)))
                    await asyncio.sleep(0)  # lets it say that its theory is being loaded
                if not running:
                    return
                done, running = await asyncio.wait(
                    running, timeout=_LOOK_AGAIN_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
                for error in [task.exception() for task in done]:
                    if error:
                        raise error
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def _do(self, work: _Work) -> None:
        theory, site = work.theory, work.site
        again = False
        try:
            if site:
                self._observer.progress(theory, site, "checking the theory up to here")
                again = await self._attempt(work, site)
            else:
                await self._check_rest(theory)
        except (Unloadable, Lost) as error:
            if isinstance(error, Unloadable) and self._is_news(str(error)):
                self._observer.trouble(str(error))
            if site and not (site in theory.results and theory.results[site].script):
                theory.results[site] = Result(Outcome.ERROR, message=str(error))
        finally:
            if site:
                self._observer.stopped(theory, site)
        if again:
            self._agenda.add_again(work.tried, work)
        else:
            await self._finish(work)

    async def _attempt(self, work: _Work, site: GoalSite) -> bool:
        """Whether the goal is to have another."""
        theory, seconds, share = work.theory, self._workspace.settings.timeout, None
        is_new, work.is_new = work.is_new, False
        if (
            is_new
            and self._records
            and (earlier := await self._recalled(work, site, self._records))
        ):
            theory.results[site] = earlier
            return bool(self._budget) and earlier.ran_out
        if self._budget:
            elapsed, width = time.monotonic() - self._started, self._runner.width
            if not (share := self._budget.share(work.tried, elapsed, self._open_goals, width)):
                theory.results.setdefault(site, _NOT_REACHED)
                return False
            seconds = share.seconds
        progress = partial(self._observer.progress, theory, site)
        result = await self._runner.prove(theory, site, share, progress)
        before = theory.results.get(site)
        if before and before.script and not result.script and result.outcome != Outcome.REFUTED:
            result = replace(before, ran_out=result.ran_out)
        theory.results[site], work.tried = result, seconds
        if self._records:
            await self._records.keep(theory, site, Tried(seconds, result))
        return bool(self._budget) and result.ran_out

    async def _recalled(self, work: _Work, site: GoalSite, records: Records) -> Result | None:
        """A stored proof that still holds, or the attempt that this run would only repeat."""
        theory = work.theory
        proofs = await records.proofs(theory, site)
        if proofs and (proof := await self._runner.recheck(theory, site, proofs)):
            return proof
        if not ((tried := records.tried(theory, site)) and self._builds_on(tried)):
            return None
        result: Result | None = tried.result
        if tried.result.script:
            result = await self._runner.recheck(theory, site, [tried.result])
        if result:
            work.tried = tried.seconds
        return result

    def _builds_on(self, tried: Tried) -> bool:
        if self._budget:
            return tried.result.ran_out or not tried.run_finished
        return not tried.run_finished and tried.seconds >= self._workspace.settings.timeout

    async def _check_rest(self, theory: Theory) -> None:
        try:
            problems = await self._runner.problems(theory)
        except Lost as lost:
            self._observer.problem(f"{theory.source.path}: not checked to its end. {lost}")
            return
        for problem in filter(self._is_news, problems):
            self._observer.problem(f"{problem.file}:{problem.line}: {problem.message}")

    async def _finish(self, work: _Work) -> None:
        theory, work.is_final = work.theory, True
        self._open_goals -= work.site is not None
        if self._budget:
            self._report(work)
        while not self._budget and self._unreported and self._unreported[0].is_final:
            self._report(self._unreported.popleft())
        self._unfinished[theory] -= 1
        # Before a proof for `oops` is written, the theory is checked once more.
        if not self._unfinished[theory] and not fills_oops(theory.results):
            await self._runner.release(theory)

    def _report(self, work: _Work) -> None:
        if work.site and work.site in work.theory.results:
            self._observer.result(work.theory, work.site, work.theory.results[work.site])

    def _is_news(self, message: Problem | str) -> bool:
        is_news = message not in self._said
        self._said.add(message)
        return is_news

    def _left(self) -> float:
        seconds = self._budget.seconds if self._budget else math.inf
        return seconds - (time.monotonic() - self._started)
