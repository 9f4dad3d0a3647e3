"""`isabelle-psl prove`: the goals of theories, from the command line."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from isabelle_psl.cli.report import Terms
from isabelle_psl.cli.runs import TheoryRun, add_run_arguments, execute
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Runner, Theory

if TYPE_CHECKING:
    from isabelle_psl.proving.runs.batch import Selection
    from isabelle_psl.proving.service.edits import Change


def add_arguments(parser: argparse.ArgumentParser) -> None:
    write = "put each complete proof in place of its hole"
    add_run_arguments(parser, "for holes and try_hard (Default)", write)


def run(args: argparse.Namespace) -> int:
    return execute(args, _Prove)


class _Prove(TheoryRun):
    terms = Terms("Proved", "goal", "proof")

    def concerns(self, theory: Theory) -> bool:
        return bool(theory.sites)

    async def changes(
        self, runner: Runner, budget: RunBudget | None, selection: Selection | None
    ) -> Mapping[Path, Change]:
        from isabelle_psl.proving.runs.batch import Batch  # slow to import

        batch = Batch(
            self,
            runner,
            budget=budget,
            makes_changes=self.makes_changes,
            selection=selection,
        )
        await batch.run(self.theories)
        return batch.changes
