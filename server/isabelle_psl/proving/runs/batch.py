"""All goals of several theories, and the changes that their proofs make."""

import asyncio
import math
import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.effort import Resuming, RunBudget, Share, UnderBudget
from isabelle_psl.proving.model.runner import Lost, Runner, Theory, Unloadable
from isabelle_psl.proving.service.edits import Change, changes_rest, checked_change, screened
from isabelle_psl.proving.service.evidence import borne_out
from isabelle_psl.proving.service.service import GoalRequest, ProvingService
from isabelle_psl.result import Outcome, Problem, Result
from isabelle_psl.theory import GoalSite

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


@dataclass(frozen=True)
class Selection:
    """Some of the goals, for one of several runs on the same files. Those stay loaded."""

    wants: Callable[[Theory, GoalSite], bool] = lambda *_: True
    on_result: Callable[[Theory, GoalSite, Result], None] | None = None
    """With this, each result comes as soon as it is final."""
    checks_rest: bool = False
    """The errors of the theories are reported."""
    afresh: bool = False
    """What the store has is passed over."""


@dataclass(eq=False)
class _Row:
    theory: Theory
    site: GoalSite
    is_final: bool = False
    is_reported: bool = False


class Batch:
    """With `makes_changes`, a proof that changes what follows it is reported after its check."""

    def __init__(
        self,
        observer: Observer,
        runner: Runner,
        *,
        budget: RunBudget | None = None,
        service: ProvingService | None = None,
        makes_changes: bool = False,
        selection: Selection | None = None,
    ) -> None:
        self.changes: dict[Path, Change] = {}
        self._observer, self._runner, self._budget = observer, runner, budget
        self._service = service or ProvingService(observer.problem)
        self._makes_changes, self._selection = makes_changes, selection
        self._unreported: deque[_Row] = deque()
        self._open_goals = 0
        self._said: set[str] = set()
        self._started = 0.0
        self._moved = asyncio.Event()
        self._checking = asyncio.Lock()

    async def run(self, theories: Sequence[Theory]) -> None:
        """`theories` come after their imports."""
        self._started = time.monotonic()
        work: list[asyncio.Task[Any]] = []
        endings: dict[Path, asyncio.Task[None]] = {}
        wants = (self._selection or Selection()).wants
        for theory in theories:
            rows = [_Row(theory, site) for site in list(theory.sites) if wants(theory, site)]
            tasks = self._start(theory, rows)
            above = theory.development.needed_by(theory.path) if self._makes_changes else []
            imports = [endings[path] for path in above if path in endings]
            endings[theory.path] = asyncio.create_task(self._end(theory, rows, tasks, imports))
            work += tasks
        try:
            await self._wait(work, list(endings.values()))
            if not self._selection:
                await self._service.finish_run(theories)
        finally:
            for task in (*work, *endings.values()):
                task.cancel()
            await asyncio.gather(*work, *endings.values(), return_exceptions=True)
            # After an interruption, what was found out of turn is not lost.
            for row in self._unreported:
                self._report(row)

    def _start(self, theory: Theory, rows: list[_Row]) -> list[asyncio.Task[Any]]:
        effort = UnderBudget(partial(self._share, theory)) if self._budget else Resuming()
        width = partial(self._width, theory)
        tasks: list[asyncio.Task[Any]] = []
        for row in rows:
            request = GoalRequest(
                effort,
                afresh=theory.settings.explain or bool(self._selection and self._selection.afresh),
                on_progress=partial(self._progress, row),
                on_result=partial(self._got, row),
            )
            tasks.append(self._service.solve(self._runner, theory, row.site, request, width))
            tasks[-1].add_done_callback(partial(self._solved, row))
        if not self._selection or self._selection.checks_rest:
            tasks.append(self._service.problems(self._runner, theory, width))
            tasks[-1].add_done_callback(partial(self._checked, theory))
        self._unreported += rows
        self._open_goals += len(rows)
        return tasks

    async def _wait(self, work: list[asyncio.Task[Any]], endings: list[asyncio.Task[None]]) -> None:
        """Until all is done or the budget is over. An error that stops the run is raised."""
        unfinished, faults = {*work, *endings}, []

        def finished(task: asyncio.Task[Any]) -> None:
            unfinished.discard(task)
            if _has_stopped_the_run(task) or (task in endings and _has_raised(task)):
                faults.append(task)
            self._moved.set()

        for task in unfinished:
            task.add_done_callback(finished)
        while unfinished and not faults:
            left = self._left()
            if work and (left <= -_OVERTIME_SECONDS or (left <= 0 and self._service.turns.is_idle)):
                for task in work:
                    task.cancel()
                work = []
            self._moved.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_AGAIN_SECONDS):
                    await self._moved.wait()
            self._service.turns.look_again()
        if faults:
            faults[0].result()

    async def _end(
        self,
        theory: Theory,
        rows: list[_Row],
        tasks: list[asyncio.Task[Any]],
        imports: list[asyncio.Task[None]],
    ) -> None:
        if tasks or imports:
            await asyncio.wait([*tasks, *imports])
        if any(_has_stopped_the_run(task) for task in (*tasks, *imports)):
            return
        for row in rows:
            theory.results.setdefault(row.site, _NOT_REACHED)
        if self._makes_changes:
            # One at a time, so that each is checked together with all before it.
            async with self._checking:
                felt = {path: made for path, made in self.changes.items() if made.reaches_importers}
                texts = {path: made.text for path, made in felt.items()}
                for site, result in list(theory.results.items()):
                    if result.guessed and changes_rest(site, result):
                        found = await borne_out(self._runner, theory, site, result, texts)
                        theory.results[site] = found or screened(theory, site, result)
                change = await checked_change(self._runner, theory, theory.results, felt)
                if change.edits:
                    self.changes[theory.path] = change
            theory.results |= change.withheld
            for row in rows:
                if row.is_reported and (late := change.withheld.get(row.site)):
                    self._observer.problem(f"{theory.source.path}:{row.site.line}: {late.message}")
        for row in rows:
            self._finalise(row)
        if not self._selection:
            await self._runner.release(theory)

    def _width(self, theory: Theory) -> int:
        return self._runner.width(theory) if self._left() > 0 else 0

    def _share(self, theory: Theory, tried: float) -> Share | None:
        assert self._budget
        elapsed = time.monotonic() - self._started
        return self._budget.share(tried, elapsed, self._open_goals, self._runner.width(theory))

    def _progress(self, row: _Row, message: str | None) -> None:
        if message:
            self._observer.progress(row.theory, row.site, message)
        else:
            self._moved.set()

    def _got(self, row: _Row, result: Result) -> None:
        # A guess in a declaration may yet be borne out.
        if self._makes_changes and not (result.guessed and changes_rest(row.site, result)):
            result = screened(row.theory, row.site, result)
        if result.blocked_by and self._is_news(result.blocked_by):
            self._observer.problem(result.blocked_by)
        row.theory.results[row.site] = result
        self._observer.stopped(row.theory, row.site)

    def _solved(self, row: _Row, task: asyncio.Task[Result | None]) -> None:
        theory, site = row.theory, row.site
        if task.cancelled() or _has_stopped_the_run(task):
            return
        known = theory.results.get(site)
        if error := task.exception():
            self._say_if_unloadable(error)
            self._got(row, known if known and known.script else _failed(error))
        elif not known:
            self._got(row, _NOT_REACHED)
        self._open_goals -= 1
        if not (self._makes_changes and changes_rest(site, theory.results[site])):
            self._finalise(row)

    def _checked(self, theory: Theory, task: asyncio.Task[list[Problem]]) -> None:
        if task.cancelled():
            return
        if isinstance(error := task.exception(), Unloadable):
            self._say_if_unloadable(error)
        elif error:
            if not _has_stopped_the_run(task):
                reason = _failed(error).message
                self._observer.problem(f"{theory.source.path}: not checked to its end. {reason}")
        else:
            theory.errors = task.result()
            for message in filter(self._is_news, map(str, theory.errors)):
                self._observer.problem(message)

    def _say_if_unloadable(self, error: BaseException) -> None:
        if isinstance(error, Unloadable) and self._is_news(str(error)):
            self._observer.trouble(str(error))

    def _finalise(self, row: _Row) -> None:
        row.is_final = True
        if self._budget or (self._selection and self._selection.on_result):
            self._report(row)
        while self._unreported and self._unreported[0].is_final:
            self._report(self._unreported.popleft())

    def _report(self, row: _Row) -> None:
        if row.site in row.theory.results and not row.is_reported:
            row.is_reported = True
            self._observer.result(row.theory, row.site, row.theory.results[row.site])
            if self._selection and self._selection.on_result:
                self._selection.on_result(row.theory, row.site, row.theory.results[row.site])

    def _is_news(self, message: str) -> bool:
        is_news = message not in self._said
        self._said.add(message)
        return is_news

    def _left(self) -> float:
        seconds = self._budget.seconds if self._budget else math.inf
        return seconds - (time.monotonic() - self._started)


def _has_raised(task: asyncio.Task[Any]) -> bool:
    return not task.cancelled() and task.exception() is not None


def _has_stopped_the_run(task: asyncio.Task[Any]) -> bool:
    error = None if task.cancelled() else task.exception()
    if isinstance(error, PslError):
        return not isinstance(error, Unloadable | Lost)
    return error is not None and bool(os.environ.get("ISABELLE_PSL_DEBUG"))


def _failed(error: BaseException) -> Result:
    """A fault of ours at one goal must not cost the proofs of the others."""
    internal = f"Internal error: {error!r}. Please report it; ISABELLE_PSL_DEBUG=1 shows where"
    return Result(Outcome.ERROR, message=str(error) if isinstance(error, PslError) else internal)
