"""The failing proofs of several theories, round after round until nothing more can be mended.

A mended declaration changes what follows it, and a mended `proof` can uncover further errors.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from isabelle_psl.proving.model.declared import UNDECLARED
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Lost, Runner, Sites, Theory, Unloadable
from isabelle_psl.proving.repair.changes.names import missing_fact
from isabelle_psl.proving.runs.batch import Batch, Observer, Selection
from isabelle_psl.proving.runs.outdated import news_of_import, ported_roots
from isabelle_psl.proving.runs.port_steps import PortSteps, carry_over
from isabelle_psl.proving.runs.repaired import RepairedTheorems
from isabelle_psl.proving.runs.texts import File, Texts
from isabelle_psl.proving.service.edits import Change, edit_for, withheld
from isabelle_psl.proving.service.gate import Objection
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.edits import widest

_MOST_ROUNDS = 40
# Under a budget, so that what a repair uncovers is reached before the hard ones take all the time.
_EARLY_ATTEMPT_SECONDS = 10.0
# The gate has just run a changed text, so its errors are known at once.
_OVERTIME_SECONDS = 10.0


class Repairs:
    """`observer` hears of the theories as they were given."""

    def __init__(
        self,
        observer: Observer,
        runner: Runner,
        budget: RunBudget | None = None,
        selection: Selection | None = None,
        service: ProvingService | None = None,
        only_theories: bool = False,
    ) -> None:
        self.companions: list[Theory] = []
        """The ROOT and ML files that it has changed, with their results."""
        self._only_theories, self._companion_changes = only_theories, dict[Path, Change]()
        self._observer, self._runner, self._budget = observer, runner, budget
        self._selection = selection
        self._service = service or ProvingService(observer.problem)
        self._texts = Texts(())
        self._ports = PortSteps(runner, self._texts, selection, only_theories)
        self._said: set[str] = set()
        self._repaired = RepairedTheorems()
        self._held: dict[tuple[Path, tuple[int, int]], dict[BrokenProof, Result]] = {}
        self._started, self._is_early = 0.0, bool(budget)

    @property
    def changes(self) -> dict[Path, Change]:
        return self._texts.changes | self._companion_changes

    async def run(self, theories: Sequence[Theory]) -> None:
        """`theories` come after their imports. They get the failing proofs as their sites."""
        self._started = time.monotonic()
        for theory in theories:
            theory.sites = []
        self._texts = Texts(theories)
        self._ports = ports = PortSteps(
            self._runner, self._texts, self._selection, self._only_theories
        )
        try:
            await asyncio.to_thread(ports.make_readable)
            for _ in range(_MOST_ROUNDS):
                await self._find()
                # A declaration changes what follows it, so the proofs have to wait for it.
                for port in (ports.port_syntax, partial(ports.port_facts, only_declarations=True)):
                    if await self._within_budget(port()):
                        await self._find()
                if due := await self._due():
                    await self._round(due)
                elif not await self._within_budget(ports.port_facts()):
                    break
            else:
                self._observer.trouble(f"Stopped after {_MOST_ROUNDS} rounds; run it again")
            await self._service.finish_repairs([file.current for file in self._texts])
            if not self._only_theories:
                current = [file.current for file in self._texts]
                self._add_companions(ports.ml_files)
                self._add_companions(await asyncio.to_thread(ported_roots, current))
        finally:
            for file in self._texts:
                self._conclude(file)

    async def _within_budget(self, porting: Awaitable[bool]) -> bool:
        """Whether there is more to do."""
        try:
            async with asyncio.timeout(max(0.0, self._left()) if self._budget else None):
                return await porting
        except (TimeoutError, Lost):
            return any(file.sites is None for file in self._texts)

    def _add_companions(self, texts: Texts) -> None:
        self._companion_changes |= texts.changes
        for file in (file for file in texts if file.ported):
            self.companions.append(file.given)
            for site, result in file.port_results():
                self._report(file, site, result)

    def _conclude(self, file: File) -> None:
        """After an interruption, the proofs that were not tried count too."""
        given = file.given
        for site, result in (*file.port_results(), *file.postponed.values()):
            self._report(file, site, result)
        given.results = {
            site: self._repaired.updated(given, r) for site, r in given.results.items()
        }
        if self._selection:
            return
        known = {site.start for site in given.sites}
        untried = (file.as_given(site) for site in file.untried())
        given.sites += (site for site in untried if site.start not in known)
        given.sites.sort(key=lambda site: site.start)
        if file.sites is None and not file.rounds:
            self._observer.problem(f"{given.source.path}: not checked")

    async def _find(self) -> None:
        files = [file for file in self._texts if file.sites is None]
        tasks = [self._service.failures(self._runner, file.current) for file in files]
        try:
            with suppress(TimeoutError):
                overtime = _OVERTIME_SECONDS * any(file.rounds for file in self._texts)
                async with asyncio.timeout(max(self._left(), overtime) if self._budget else None):
                    for file, task in zip(files, tasks, strict=True):
                        await self._found(file, task)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        for file in (file for file in files if file.sites is None):
            file.sites = ()
            again = " again" * bool(file.rounds)
            self._observer.trouble(
                f"{file.given.source.path}: not checked{again} within the budget"
            )

    async def _found(self, file: File, finding: asyncio.Task[Sites[BrokenProof]]) -> None:
        try:
            found = await finding
            # Those of the run's other theories are sites there.
            others = self._texts.files.keys() - {file.given.path}
            file.given.errors = [
                problem
                for problem in found.elsewhere
                if problem.file not in others
                and not (
                    not self._only_theories
                    and problem.message.startswith(UNDECLARED)
                    and problem.file == file.given.path
                )
            ]
            file.given.obstacle = ""
        except (Unloadable, Lost) as error:
            lost = f"{file.given.source.path}: not checked to its end. " * isinstance(error, Lost)
            found, file.given.obstacle = Sites(), str(error)
            if self._is_news(message := f"{lost}{error}"):
                self._observer.trouble(message + news_of_import(file.current, message))
        file.sites, file.given.blocked_by = found.sites, found.blocked_by
        if file.given.errors is not None and not file.given.obstacle:
            carry_over(file)
        for site in (file.as_given(s) for s in file.sites if file.key(s) in file.mended):
            place = f"{file.given.source.path}:{site.line}"
            if self._is_news(message := f"{place}: it fails again after its repair. {site.error}"):
                self._observer.trouble(message)
        for message in filter(self._is_news, map(str, file.given.errors or ())):
            self._observer.problem(message)
        is_ported = any(other.ported for other in (*self._texts, *self._ports.ml_files))
        if not (file.sites or file.rounds or self._selection or is_ported):
            await self._runner.release(file.given)

    async def _due(self) -> dict[Path, list[BrokenProof]]:
        wants = (self._selection or Selection()).wants
        due = {
            path: [site for site in file.untried() if wants(file.given, file.as_given(site))]
            for path, file in self._texts.files.items()
        }
        if any(site.declares for sites in due.values() for site in sites):
            due = {path: [site for site in sites if site.declares] for path, sites in due.items()}
        elif not any(due.values()) and self._is_early and self._left() > 0:
            self._is_early = False
            for file in self._texts:
                file.postponed.clear()
            return await self._due()
        elif not any(due.values()) and self._left() > 0 and self._retry_with_new_names():
            return await self._due()
        return {
            path: [await asyncio.to_thread(self._ports.prepared, path, site) for site in sites]
            for path, sites in due.items()
            if sites
        }

    def _retry_with_new_names(self) -> bool:
        """A later repair may have shown what a fact is called now."""
        is_any = False
        for file in self._texts:
            for key, (site, _) in list(file.postponed.items()):
                if key not in file.retried and missing_fact(site.error) in self._ports.renamed:
                    file.retried.add(key)
                    del file.postponed[key]
                    is_any = True
        return is_any

    async def _round(self, due: dict[Path, list[BrokenProof]]) -> None:
        budget = self._budget and replace(self._budget, seconds=max(0.0, self._left()))
        if budget and self._is_early:
            longest = min(budget.longest_attempt, _EARLY_ATTEMPT_SECONDS)
            budget = replace(budget, longest_attempt=longest)
        for path, sites in due.items():
            self._texts.files[path].current.sites = list(sites)
            self._texts.files[path].current.results = {}
        is_prompt = self._selection and self._selection.on_result
        files = self._texts.files
        is_retry = any(files[p].key(site) in files[p].retried for p in due for site in due[p])
        batch = Batch(
            self,
            self._runner,
            budget=budget,
            service=self._service,
            makes_changes=True,
            selection=Selection(
                on_result=(lambda *_: None) if is_prompt else None, afresh=is_retry
            ),
        )
        await batch.run([self._texts.files[path].current for path in due])
        for path in due:
            self._take_back_withheld(self._texts.files[path], batch.changes.get(path))
        self._texts.advance(batch.changes)

    def _take_back_withheld(self, file: File, change: Change | None) -> None:
        """The gate sees the repairs of a theory together, when most have been reported."""
        for site, result in file.current.results.items():
            assert isinstance(site, BrokenProof)
            is_made = change and any(e.start <= site.start < e.end for e in change.edits)
            if file.key(site) in file.mended and not is_made:
                file.mended.remove(file.key(site))
                self._repaired.remove(file.given, site.name)
                if result.replaces_hole:
                    result = withheld(result, Objection("a wider repair was withheld"))
                file.given.results[file.as_given(site)] = result

    def progress(self, theory: Theory, site: GoalSite, message: str) -> None:
        self._observer.progress(*self._as_given(theory, site), message)

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        given, place = self._as_given(theory, site)
        given.results[place] = theory.results[site]
        self._observer.stopped(given, place)
        del given.results[place]

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        """Those of one theorem wait for each other, since one repair may cover several."""
        assert isinstance(site, BrokenProof)
        file, group = self._texts.files[theory.path], (theory.path, site.theorem)
        results = self._held.setdefault(group, {})
        results[site] = result
        if len(results) < sum(site.theorem[0] <= s.start < site.theorem[1] for s in theory.sites):
            return
        final = _with_covered(theory, self._held.pop(group))
        if all(result.is_done for result in final.values()) and len(final) == len(results):
            self._repaired.add(theory, site.name, final.values())
        for site, result in final.items():
            self._ports.renamed.update(result.renamed)
            result = self._ports.porter(file).explained(site, result)
            may_learn = site.is_mendable and missing_fact(site.error)
            # No other name makes a false statement true, but it may still get that name.
            file.retried.update([file.key(site)] * (result.outcome is Outcome.REFUTED))
            if (self._is_early and result.ran_out) or (may_learn and not result.replaces_hole):
                file.postponed[file.key(site)] = (file.as_given(site), result)
            else:
                file.settled.add(file.key(site))
                file.mended.update([file.key(site)] * result.replaces_hole)
                self._report(file, file.as_given(site), result)

    def problem(self, message: str) -> None:
        self._observer.problem(message)

    def trouble(self, message: str) -> None:
        self._observer.trouble(message)

    def _report(self, file: File, site: BrokenProof, result: Result) -> None:
        result = self._repaired.updated(file.given, result)
        file.given.sites += [site] * (site not in file.given.sites)
        file.given.sites.sort(key=lambda site: site.start)
        file.given.results[site] = result
        self._observer.result(file.given, site, result)
        if self._selection and self._selection.on_result:
            self._selection.on_result(file.given, site, result)

    def _as_given(self, theory: Theory, site: GoalSite) -> tuple[Theory, BrokenProof]:
        assert isinstance(site, BrokenProof)
        return self._texts.files[theory.path].given, self._texts.files[theory.path].as_given(site)

    def _is_news(self, message: str) -> bool:
        is_news = message not in self._said
        self._said.add(message)
        return is_news

    def _left(self) -> float:
        seconds = self._budget.seconds if self._budget else math.inf
        return seconds - (time.monotonic() - self._started)


def _with_covered(theory: Theory, results: dict[BrokenProof, Result]) -> dict[BrokenProof, Result]:
    """One whose edit only overlaps a wider one is left out, for the next round."""
    edits = {site: edit for site, r in results.items() if (edit := edit_for(theory, site, r))}
    owners = {edit: site for site, edit in reversed(edits.items())}
    made, final = widest(edits.values()), {}
    for site in sorted(results, key=lambda site: site.start):
        cover = next((edit for edit in made if edit.start <= site.start < edit.end), None)
        if cover:
            wider = results[owners[cover]]
            final[site] = replace(wider, replaces_at=cover.start - site.start)
        elif site not in edits:
            final[site] = results[site]
    return final
