"""`isabelle-psl repair`: the failing proofs of theories, from the command line."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from isabelle_psl.cli.report import Terms
from isabelle_psl.cli.runs import TheoryRun, add_run_arguments, execute
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.leftovers import leftovers
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.settings import Settings, for_repair

if TYPE_CHECKING:
    from isabelle_psl.proving.runs.batch import Selection
    from isabelle_psl.proving.service.edits import Change


def add_arguments(parser: argparse.ArgumentParser) -> None:
    write = "put each repair in place of what fails"
    add_run_arguments(parser, "for what no small change mends (Default)", write)


def run(args: argparse.Namespace) -> int:
    return execute(args, _Repair)


class _Repair(TheoryRun):
    terms = Terms("Repaired", "failing proof", "repair", "other error")
    makes_changes = True
    """Each round works on the text that the one before it has made."""

    def concerns(self, theory: Theory) -> bool:
        theory.sites = []
        return True

    @property
    def has_succeeded(self) -> bool:
        errors = (t.errors or self._loaded[t.path].analysis.problems for t in self.theories)
        return super().has_succeeded and not any(errors)

    def as_loaded(self, theories: Sequence[Theory]) -> Sequence[Theory]:
        from isabelle_psl.proving.runs.outdated import readable  # slow to import

        return readable(theories)

    def conclude(self) -> None:
        if left := leftovers(self.theories):
            self.report.say("\n".join(["Left for you, with what each blocks:", *map(str, left)]))
        super().conclude()

    def settings_in(self, folder: Path) -> Settings:
        return for_repair(super().settings_in(folder))

    async def changes(
        self, runner: Runner, budget: RunBudget | None, selection: Selection | None
    ) -> Mapping[Path, Change]:
        from isabelle_psl.proving.runs.rounds import Repairs  # slow to import

        repairs = Repairs(self, runner, budget, selection)
        await repairs.run(self.theories)
        self.companions = repairs.companions
        return repairs.changes
