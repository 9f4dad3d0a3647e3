"""What `prove`, `repair` and `improve` share: a run over theories, from its files to its status.

What only a search needs is imported late, so that a run without goals answers at once.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from isabelle_psl.cli.activity import Activity
from isabelle_psl.cli.diff import unified_diff
from isabelle_psl.cli.main import INTERRUPTED
from isabelle_psl.cli.options import (
    add_isabelle_options,
    add_search_options,
    require,
    run_until_stopped,
    settings_from,
)
from isabelle_psl.cli.overnight import add_overnight_options, check_report_file
from isabelle_psl.cli.report import Report, Terms
from isabelle_psl.cli.text import counted
from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.proving import Result
from isabelle_psl.proving.model.catalogue import theory_files
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.runs.touched import Inputs
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite, Source, read_source, write_source
from isabelle_psl.theory.lines import lines_named, without_lines

if TYPE_CHECKING:
    from isabelle_psl.proving.runners.local import LocalRunner
    from isabelle_psl.proving.runs.batch import Selection
    from isabelle_psl.proving.service.edits import Change

_PATHS = "a theory, FILE:LINE, folder, ROOT or session"
_INTERRUPTED = "The run was interrupted."


def add_run_arguments(parser: argparse.ArgumentParser, strategy: str, write: str) -> None:
    """`strategy` and `write` are the help for those options."""
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help=_PATHS)
    add("--strategy", metavar="EXPR", help=strategy)
    add("--write", action="store_true", help=write)
    add("--diff", action="store_true", help="show what --write would change")
    add("--json", action="store_true", help="print one JSON object for each goal")
    add("--watch", action="store_true", help="go on, and redo what each save touches")
    add_overnight_options(parser)
    add_search_options(parser)
    add_isabelle_options(parser)


def execute(args: argparse.Namespace, kind: type[TheoryRun]) -> int:
    """0 if every goal is proved, 1 if some are not, 2 if something could not be run."""
    if args.report:
        check_report_file(args.report)
        require("matplotlib", "--report needs Matplotlib")
    if args.cluster is not None:
        require("distributed", "--cluster needs Dask", extra="cluster")
        if args.watch:
            raise PslError("--watch keeps an Isabelle on this machine, so it cannot have --cluster")
    with Activity() as activity:
        command = kind(args, activity)
    if args.cluster is None:
        for isabelle in dict.fromkeys(theory.settings.isabelle for theory in command.theories):
            from isabelle_psl.cli.install import ensure_isabelle

            ensure_isabelle(isabelle)
    if args.watch:
        with activity:
            run_until_stopped(command.watch())
    with activity:
        ending = "The run was stopped by an error."
        try:
            run_until_stopped(command.run())
            ending = ""
        except KeyboardInterrupt:
            ending = _INTERRUPTED
            return INTERRUPTED
        except PslError as error:
            ending = f"The run was stopped: {error}"
            raise
        finally:
            # First, since after a hang-up nothing can be printed.
            command.write_report(ending)
            if ending == _INTERRUPTED:
                command.report.say("Interrupted.")
            if command.results or not (command.total or ending):
                command.conclude()
    if command.report.troubles:
        return 2
    return 0 if command.has_succeeded else 1


class TheoryRun(ABC):
    """It is the `Observer` of its own work."""

    terms: Terms

    def __init__(
        self, args: argparse.Namespace, activity: Activity, earlier: Self | None = None
    ) -> None:
        """Reads the theories. It takes over the Isabelle of an `earlier` run."""
        self.report = Report(args.json, activity, self.terms)
        self.theories: list[Theory] = []
        self.companions: list[Theory] = []
        """The ROOT and ML files that have results."""
        self.has_written = False
        self._args, self._activity = args, activity
        if earlier:
            self._local = earlier._local
        self._started = time.monotonic(), datetime.now()
        self._proof_times: list[float] = []
        self._messages: list[str] = []
        self._known_messages = {*earlier._messages} if earlier else set()
        self.lines = lines_named(args.paths)
        self._files = self._listed()
        self._development = self._read(self._files)

    @cached_property
    def _local(self) -> LocalRunner:
        from isabelle_psl.proving.runners.local import LocalRunner
        from isabelle_psl.proving.runners.workspace import Workspace

        warn = self._activity.warn if self._args.watch else self.problem
        return LocalRunner(lambda settings: Workspace(settings, self._activity.status, warn))

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self._files, self._development, self._listed)

    @property
    def makes_changes(self) -> bool:
        return bool(self._args.write or self._args.diff)

    @property
    def total(self) -> int:
        return sum(len(theory.sites) for theory in self.theories)

    @property
    def results(self) -> list[Result]:
        return [result for theory in self.theories for result in theory.results.values()]

    @property
    def has_succeeded(self) -> bool:
        return sum(result.is_done for result in self.results) == self.total

    def _listed(self) -> list[Path]:
        paths = without_lines(self._args.paths)
        return theory_files(paths, lambda: settings_from(self._args, Path.cwd()))

    def _read(self, files: list[Path]) -> Development:
        """Each theory has the settings of its own project."""
        sources: list[Source] = []
        for file in files:
            try:
                sources.append(read_source(file))
            except PslError as error:
                self.trouble(str(error))
        development = Development(sources)
        ranks = development.import_order()
        settings_in = cache(self.settings_in)
        theories = [Theory(s, settings_in(s.path.parent), development) for s in sources]
        self._loaded = {theory.path: theory for theory in self.as_loaded(theories)}
        for theory in sorted(theories, key=lambda theory: ranks[theory.path]):
            analysis = self._loaded[theory.path].analysis
            for flaw in analysis.problems:
                self.problem(analysis.describe(flaw))
            if self.concerns(theory):
                self.theories.append(theory)
                if strategy := theory.settings.strategy:
                    # A typing mistake should not have to wait for Isabelle.
                    compile_strategy(strategy, analysis.environment_at(len(analysis.text)))
        return development

    @abstractmethod
    def concerns(self, theory: Theory) -> bool: ...

    @abstractmethod
    async def changes(
        self, runner: Runner, budget: RunBudget | None, selection: Selection | None
    ) -> Mapping[Path, Change]:
        """Does the work."""

    def settings_in(self, folder: Path) -> Settings:
        return settings_from(self._args, folder)

    async def run(self) -> None:
        if self.theories:
            async with self._runner() as runner:
                await self._work(runner)

    async def watch(self) -> None:
        from isabelle_psl.cli.watch import Watch  # slow to import

        latest = self

        def read() -> TheoryRun:
            nonlocal latest
            latest = type(self)(self._args, self._activity, latest)
            return latest

        async with self._runner():
            await Watch(self, read, self._args.write, self.report.say).run()

    async def round(self, selection: Selection) -> None:
        try:
            await self._work(self._local, selection)
        finally:
            self._activity.clear()
        self.write_report("")
        self.conclude()

    def conclude(self) -> None:
        self.report.summary([*self.theories, *self.companions])

    def as_loaded(self, theories: Sequence[Theory]) -> Sequence[Theory]:
        return theories

    def at_lines(self, selection: Selection | None) -> Selection | None:
        """Of a file that is given with lines, only their theorems are worked on."""
        from isabelle_psl.proving.runs.batch import Selection  # slow to import

        if not self.lines:
            return selection
        given = selection or Selection()
        theorems = {
            theory.path: [theory.theorem_lines(line) for line in self.lines.get(theory.path, ())]
            for theory in self.theories
        }

        def wants(theory: Theory, site: GoalSite) -> bool:
            named = theorems.get(theory.path)
            is_named = not named or any(site.line in lines for lines in named)
            return is_named and given.wants(theory, site)

        return replace(given, wants=wants)

    async def open_sites(self, theory: Theory) -> Sequence[GoalSite]:
        """Also loads it."""
        failing = (await self._local.failures(theory)).sites
        return theory.sites or failing

    async def _work(self, runner: Runner, selection: Selection | None = None) -> None:
        args = self._args
        budget = args.budget and RunBudget(args.budget, args.timeout or math.inf)
        changes = await self.changes(runner, budget, self.at_lines(selection))
        for theory in (*self.theories, *self.companions):
            if change := changes.get(theory.path):
                self._make(theory, change)

    def _runner(self) -> AbstractAsyncContextManager[Runner]:
        if self._args.cluster is None:
            self._local.expect(self._loaded[theory.path] for theory in self.theories)
            return self._local
        from isabelle_psl.cluster.client import ClusterRunner
        from isabelle_psl.cluster.parcel import pack

        parcel = pack(self.theories, with_importers=self.makes_changes)
        return ClusterRunner(self._args.cluster, parcel, self.theories, self.problem)

    def _make(self, theory: Theory, change: Change) -> None:
        source = theory.source
        try:
            if self._args.diff:
                diff = unified_diff(source.path, source.text, change.text)
                (sys.stderr if self._args.json else sys.stdout).writelines(diff)
            if self._args.write:
                (self.inputs.write if self._args.watch else write_source)(source, change.text)
                self.has_written = True
                results = theory.results.values() if theory.settings.outline else ()
                outlines = sum(bool(r.outline) and not r.withheld for r in results)
                made = counted((change.count or len(change.edits)) - outlines, self.terms.change)
                made += f" and {counted(outlines, 'outline')}" * bool(outlines)
                self.report.say(f"Wrote {made} to {source.path}.")
        except PslError as error:
            self.trouble(str(error))

    def write_report(self, ending: str) -> None:
        if not self._args.report:
            return
        from isabelle_psl.reporting.page import Run, write_page  # slow to import

        seconds, date = time.monotonic() - self._started[0], self._started[1]
        words = (self.terms.verb, self.terms.done)
        files = [*self.theories, *self.companions]
        run = Run(files, date, seconds, self._proof_times, self._messages, ending, *words)
        readable: Callable[[str], str] = str
        with suppress(PslError, IndexError):  # with a cluster, this machine needs no Isabelle
            readable = self._local.symbols(self.theories[0].settings).to_unicode
        try:
            write_page(run, self._args.report, readable)
            self.report.say(f"Wrote {self._args.report}.")
        except PslError as error:
            self.trouble(str(error))

    def progress(self, theory: Theory, site: GoalSite, message: str) -> None:
        self._activity.hide("status")
        place = f"{theory.source.path.name}:{site.line}"
        self._activity.show((theory.source.path, site), f"{place} {message}")

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        self._activity.hide((theory.source.path, site))
        if site in theory.results and theory.results[site].is_done:
            self._proof_times.append(time.monotonic() - self._started[0])

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        self.report.goal(theory.source.path, site, result)

    def problem(self, message: str) -> None:
        self._messages.append(message)
        if message not in self._known_messages:
            self._activity.warn(message)

    def trouble(self, message: str) -> None:
        self.report.troubles.add(message)
        self.problem(message)
