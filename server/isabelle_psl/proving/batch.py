"""All goals of several theories, spread over the cores."""

import asyncio
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.document import Document
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.proving.workspace import Workspace
from isabelle_psl.theory import GoalSite, Source, find_goals


class Theory:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.sites = find_goals(source.text)
        self.results: dict[GoalSite, Result] = {}


class Observer(Protocol):
    def progress(self, theory: Theory, site: GoalSite, message: str) -> None: ...

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        """No more progress will come for this goal."""

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        """Called in the order of the goals."""

    def problem(self, message: str) -> None:
        """An error in a theory. The goals that can be reached go on."""

    def trouble(self, message: str) -> None:
        """A theory could not be run at all."""


class Batch:
    def __init__(self, workspace: Workspace, observer: Observer) -> None:
        self._workspace = workspace
        self._observer = observer
        self._documents: dict[Theory, Document | PslError] = {}
        self._opening = asyncio.Lock()
        self._unreported: list[tuple[Theory, GoalSite]] = []
        self._problems: set[Problem] = set()

    async def run(self, theories: Sequence[Theory]) -> None:
        self._unreported = [(theory, site) for theory in theories for site in theory.sites][::-1]
        work = ((theory, site) for theory in theories for site in (*theory.sites, None))
        jobs = self._workspace.settings.jobs
        workers = [asyncio.create_task(self._work(work)) for _ in range(jobs)]
        try:
            await asyncio.gather(*workers)
        finally:
            for worker in workers:
                worker.cancel()
            await asyncio.gather(*workers, return_exceptions=True)
            # After an interruption, what was found out of turn is not lost.
            self._unreported = [(t, site) for t, site in self._unreported if site in t.results]
            self._report()

    async def _work(self, work: Iterator[tuple[Theory, GoalSite | None]]) -> None:
        for theory, site in work:
            if site is None:
                await self._check_rest(theory)
            else:
                theory.results[site] = await self._prove(theory, site)
                self._observer.stopped(theory, site)
                self._report()

    async def _prove(self, theory: Theory, site: GoalSite) -> Result:
        """If Isabelle dies under a goal, it is started again and the goal tried once more."""
        failure = ""
        for _ in range(2):
            document = await self._document(theory)
            if isinstance(document, PslError):
                return Result(Outcome.ERROR, message=str(document))
            progress = partial(self._observer.progress, theory, site)
            progress("checking the theory up to here")
            try:
                return await document.prove(site, on_progress=progress)
            except ProverFault as fault:
                failure = str(fault)
        return Result(Outcome.ERROR, message=failure)

    async def _check_rest(self, theory: Theory) -> None:
        document = await self._document(theory)
        try:
            problems = [] if isinstance(document, PslError) else await document.problems()
        except ProverFault as fault:
            self._observer.problem(f"{theory.source.path}: not checked to its end. {fault}")
            return
        for problem in problems:
            if problem not in self._problems:
                self._problems.add(problem)
                self._observer.problem(f"{problem.file}:{problem.line}: {problem.message}")

    async def _document(self, theory: Theory) -> Document | PslError:
        async with self._opening:
            known = self._documents.get(theory)
            if isinstance(known, PslError) or (known and known.loader.session.channel.alive):
                return known
            try:
                known = await self._workspace.open(theory.source.path, theory.source.text)
            except PslError as error:
                if isinstance(error, ProverFault) and not self._documents:
                    raise
                self._observer.trouble(str(error))
                known = error
            self._documents[theory] = known
            return known

    def _report(self) -> None:
        while self._unreported and self._unreported[-1][1] in self._unreported[-1][0].results:
            theory, site = self._unreported.pop()
            self._observer.result(theory, site, theory.results[site])
