"""The failing proofs of several theories, round after round until nothing more can be mended.

A mended declaration changes what follows it, and a mended `proof` can uncover further errors.
"""

import asyncio
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Lost, Runner, Sites, Theory, Unloadable
from isabelle_psl.proving.repair.changes.names import missing_fact
from isabelle_psl.proving.runs.batch import Batch, Observer, Selection
from isabelle_psl.proving.runs.repaired import RepairedTheorems
from isabelle_psl.proving.service.edits import Change, edit_for, withheld
from isabelle_psl.proving.service.gate import Objection
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof, Edit, GoalSite
from isabelle_psl.theory.edits import composed, offset_before, widest

_MOST_ROUNDS = 20
# Under a budget, so that what a repair uncovers is reached before the hard ones take all the time.
_EARLY_ATTEMPT_SECONDS = 10.0
# The gate has just run a changed text, so its errors are known at once.
_OVERTIME_SECONDS = 10.0


@dataclass
class _File:
    given: Theory
    """It gets the sites and results, at their places in the text as it was given."""
    current: Theory
    sites: Sequence[BrokenProof] | None = None
    """Of `current`; None until it has been checked."""
    rounds: list[Sequence[Edit]] = field(default_factory=list)
    settled: set[tuple[int, str]] = field(default_factory=set)
    mended: set[tuple[int, str]] = field(default_factory=set)
    retried: set[tuple[int, str]] = field(default_factory=set)
    postponed: dict[tuple[int, str], tuple[BrokenProof, Result]] = field(default_factory=dict)

    def as_given(self, site: BrokenProof) -> BrokenProof:
        start = site.start
        for edits in reversed(self.rounds):
            start = offset_before(edits, start)
        below = site.line - line_and_column(self.current.source.text, site.start)[0]
        line = line_and_column(self.given.source.text, start)[0] + below
        return replace(site, start=start, end=start + site.end - site.start, line=line)

    def key(self, site: BrokenProof) -> tuple[int, str]:
        return self.as_given(site).start, self.current.source.text[site.start : site.end]

    def untried(self) -> list[BrokenProof]:
        known = self.settled | self.postponed.keys()
        return [site for site in self.sites or () if self.key(site) not in known]


class Repairs:
    """`observer` hears of the theories as they were given."""

    def __init__(
        self,
        observer: Observer,
        runner: Runner,
        budget: RunBudget | None = None,
        selection: Selection | None = None,
        service: ProvingService | None = None,
    ) -> None:
        self.changes: dict[Path, Change] = {}
        self._observer, self._runner, self._budget = observer, runner, budget
        self._selection = selection
        self._service = service or ProvingService(observer.problem)
        self._files: dict[Path, _File] = {}
        self._said: set[str] = set()
        self._repaired = RepairedTheorems()
        self._renamed: set[str] = set()
        self._held: dict[tuple[Path, tuple[int, int]], dict[BrokenProof, Result]] = {}
        self._started, self._is_early = 0.0, bool(budget)

    async def run(self, theories: Sequence[Theory]) -> None:
        """`theories` come after their imports. They get the failing proofs as their sites."""
        self._started = time.monotonic()
        for theory in theories:
            theory.sites = []
            self._files[theory.path] = _File(theory, theory.with_texts({}))
        try:
            for _ in range(_MOST_ROUNDS):
                await self._find()
                if not (due := self._due()):
                    break
                await self._round(due)
            else:
                self._observer.trouble(f"Stopped after {_MOST_ROUNDS} rounds; run it again")
            await self._service.finish_repairs([file.current for file in self._files.values()])
        finally:
            for file in self._files.values():
                self._conclude(file)

    def _conclude(self, file: _File) -> None:
        """After an interruption, the proofs that were not tried count too."""
        given = file.given
        for site, result in file.postponed.values():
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
        files = [file for file in self._files.values() if file.sites is None]
        tasks = [self._service.failures(self._runner, file.current) for file in files]
        try:
            with suppress(TimeoutError):
                overtime = _OVERTIME_SECONDS * any(file.rounds for file in self._files.values())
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

    async def _found(self, file: _File, finding: asyncio.Task[Sites[BrokenProof]]) -> None:
        try:
            found = await finding
            # Those of the run's other theories are sites there.
            others = self._files.keys() - {file.given.path}
            file.given.errors = [p for p in found.elsewhere if p.file not in others]
        except (Unloadable, Lost) as error:
            lost = f"{file.given.source.path}: not checked to its end. " * isinstance(error, Lost)
            found = Sites()
            if self._is_news(message := f"{lost}{error}"):
                self._observer.trouble(message)
        file.sites = found.sites
        for site in (file.as_given(s) for s in file.sites if file.key(s) in file.mended):
            place = f"{file.given.source.path}:{site.line}"
            if self._is_news(message := f"{place}: it fails again after its repair. {site.error}"):
                self._observer.trouble(message)
        for message in filter(self._is_news, map(str, file.given.errors or ())):
            self._observer.problem(message)
        if not (file.sites or file.rounds or self._selection):
            await self._runner.release(file.given)

    def _due(self) -> dict[Path, list[BrokenProof]]:
        wants = (self._selection or Selection()).wants
        due = {
            path: [site for site in file.untried() if wants(file.given, file.as_given(site))]
            for path, file in self._files.items()
        }
        if any(site.declares for sites in due.values() for site in sites):
            due = {path: [site for site in sites if site.declares] for path, sites in due.items()}
        elif not any(due.values()) and self._is_early and self._left() > 0:
            self._is_early = False
            for file in self._files.values():
                file.postponed.clear()
            return self._due()
        elif not any(due.values()) and self._left() > 0 and self._retry_with_new_names():
            return self._due()
        return {path: sites for path, sites in due.items() if sites}

    def _retry_with_new_names(self) -> bool:
        """A later repair may have shown what a fact is called now."""
        is_any = False
        for file in self._files.values():
            for key, (site, _) in list(file.postponed.items()):
                if key not in file.retried and missing_fact(site.error) in self._renamed:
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
            self._files[path].current.sites = list(sites)
            self._files[path].current.results = {}
        is_prompt = self._selection and self._selection.on_result
        is_retry = any(file.retried for file in self._files.values())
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
        await batch.run([self._files[path].current for path in due])
        for path in due:
            self._take_back_withheld(self._files[path], batch.changes.get(path))
        texts = {path: change.text for path, change in (self.changes | batch.changes).items()}
        for path, file in self._files.items():
            imports = file.current.development.needed_by(path)
            is_felt = any(batch.changes[p].reaches_importers for p in imports if p in batch.changes)
            if change := batch.changes.get(path):
                file.rounds.append(change.edits)
                before = self.changes.get(path, Change(file.given.source.text))
                edits = composed(file.given.source.text, before.edits, change.edits)
                reaches = before.reaches_importers or change.reaches_importers
                self.changes[path] = Change(change.text, tuple(edits), {}, reaches, is_repair=True)
            if change or is_felt:
                file.current, file.sites = file.given.with_texts(texts), None

    def _take_back_withheld(self, file: _File, change: Change | None) -> None:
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
        file, group = self._files[theory.path], (theory.path, site.theorem)
        results = self._held.setdefault(group, {})
        results[site] = result
        if len(results) < sum(site.theorem[0] <= s.start < site.theorem[1] for s in theory.sites):
            return
        final = _with_covered(theory, self._held.pop(group))
        if all(result.is_done for result in final.values()) and len(final) == len(results):
            self._repaired.add(theory, site.name, final.values())
        for site, result in final.items():
            self._renamed.update(old for old, _ in result.renamed)
            may_learn = (
                site.is_mendable and missing_fact(site.error) and file.key(site) not in file.retried
            )
            is_open = not result.replaces_hole and result.outcome is not Outcome.REFUTED
            if (self._is_early and result.ran_out) or (may_learn and is_open):
                file.postponed[file.key(site)] = (file.as_given(site), result)
            else:
                file.settled.add(file.key(site))
                file.mended.update([file.key(site)] * result.replaces_hole)
                self._report(file, file.as_given(site), result)

    def problem(self, message: str) -> None:
        self._observer.problem(message)

    def trouble(self, message: str) -> None:
        self._observer.trouble(message)

    def _report(self, file: _File, site: BrokenProof, result: Result) -> None:
        result = self._repaired.updated(file.given, result)
        file.given.sites += [site] * (site not in file.given.sites)
        file.given.sites.sort(key=lambda site: site.start)
        file.given.results[site] = result
        self._observer.result(file.given, site, result)
        if self._selection and self._selection.on_result:
            self._selection.on_result(file.given, site, result)

    def _as_given(self, theory: Theory, site: GoalSite) -> tuple[Theory, BrokenProof]:
        assert isinstance(site, BrokenProof)
        return self._files[theory.path].given, self._files[theory.path].as_given(site)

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
