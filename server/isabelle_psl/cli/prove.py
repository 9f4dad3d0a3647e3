"""`isabelle-psl prove`: the goals of theories, from the command line."""

import argparse
import difflib
import sys
from pathlib import Path

from isabelle_psl.cli.install import ensure_isabelle
from isabelle_psl.cli.main import INTERRUPTED
from isabelle_psl.cli.options import (
    add_isabelle_options,
    add_search_options,
    run_until_stopped,
    settings_from,
)
from isabelle_psl.cli.report import Activity, Report
from isabelle_psl.cli.text import counted
from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.proving import Outcome, Result, Workspace
from isabelle_psl.proving.batch import Batch, Theory
from isabelle_psl.proving.writing import with_proofs
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite, analyse, collect_files, read_source, write_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a theory, or a folder of them")
    add("--strategy", metavar="EXPR", help="for holes and try_hard (Default)")
    add("--write", action="store_true", help="put each complete proof in place of its hole")
    add("--diff", action="store_true", help="show what --write would change")
    add("--json", action="store_true", help="print one JSON object for each goal")
    add_search_options(parser)
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    """0 if every goal is proved, 1 if some are not, 2 if something could not be run."""
    files = collect_files(args.paths, (".thy",))
    settings = settings_from(args, files[0])
    with Activity() as activity:
        command = _Prove(args, settings, activity)
        command.read(files)
    if command.total:
        ensure_isabelle(settings.isabelle)
    with activity:
        try:
            run_until_stopped(command.prove())
        except KeyboardInterrupt:
            command.report.say("Interrupted.")
            return INTERRUPTED
        finally:
            if command.report.outcomes or not command.total:
                command.report.summary(command.total)
    if command.failed:
        return 2
    return 0 if command.report.outcomes[Outcome.PROVED] == command.total else 1


class _Prove:
    def __init__(self, args: argparse.Namespace, settings: Settings, activity: Activity) -> None:
        self.report = Report(args.json, activity)
        self.failed = False
        self._args = args
        self._activity = activity
        self._workspace = Workspace(settings, self._status)
        self._theories: list[Theory] = []

    @property
    def total(self) -> int:
        return sum(len(theory.sites) for theory in self._theories)

    def read(self, files: list[Path]) -> None:
        for file in files:
            try:
                theory = Theory(read_source(file))
            except PslError as error:
                self.trouble(str(error))
                continue
            analysis = analyse(file, theory.source.text)
            for flaw in analysis.problems:
                self.problem(analysis.describe(flaw))
            if theory.sites:
                self._theories.append(theory)
                if strategy := self._workspace.settings.strategy:
                    # A typing mistake should not have to wait for Isabelle.
                    compile_strategy(strategy, analysis.environment_at(len(analysis.text)))

    async def prove(self) -> None:
        async with self._workspace:
            await Batch(self._workspace, self).run(self._theories)
            if self._args.write or self._args.diff:
                for theory in self._theories:
                    await self._change(theory)

    async def _change(self, theory: Theory) -> None:
        source = theory.source
        try:
            change = await with_proofs(self._workspace, source.path, source.text, theory.results)
            if change.withheld:
                self.problem(change.withheld)
            if self._args.diff:
                self._print_diff(source.path, source.text, change.text)
            if self._args.write and change.proofs:
                write_source(source, change.text)
                self.report.say(f"Wrote {counted(change.proofs, 'proof')} to {source.path}.")
        except PslError as error:
            self.trouble(str(error))

    def _print_diff(self, path: Path, old: str, new: str) -> None:
        # Not splitlines: `patch` ends a line at a line feed only.
        before, after = ([f"{line}\n" for line in text.split("\n")] for text in (old, new))
        for lines in (before, after):
            last = lines.pop()
            if last != "\n":
                lines.append(f"{last}\\ No newline at end of file\n")
        diff = difflib.unified_diff(before, after, str(path), str(path))
        (sys.stderr if self._args.json else sys.stdout).writelines(diff)

    def _status(self, message: str) -> None:
        if " is off in " in message or message.startswith("Building"):
            self._activity.warn(message)
        self._activity.show("status", f"Isabelle: {message}")

    def progress(self, theory: Theory, site: GoalSite, message: str) -> None:
        self._activity.hide("status")
        place = f"{theory.source.path.name}:{site.line}"
        self._activity.show((theory.source.path, site), f"{place} {message}")

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        self._activity.hide((theory.source.path, site))

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        self.report.goal(theory.source.path, site, result)

    def problem(self, message: str) -> None:
        self._activity.warn(message)

    def trouble(self, message: str) -> None:
        self.failed = True
        self._activity.warn(message)
