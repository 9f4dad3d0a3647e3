"""`isabelle-psl prove`: the goals of theories, from the command line."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from isabelle_psl.cli.report import Terms
from isabelle_psl.cli.runs import TheoryRun, add_run_arguments, execute
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.theory.slips import is_open_ended

if TYPE_CHECKING:
    from isabelle_psl.proving.runs.batch import Selection
    from isabelle_psl.proving.service.edits import Change


def add_arguments(parser: argparse.ArgumentParser) -> None:
    write = "put each complete proof in place of its hole"
    add_run_arguments(parser, "for holes and try_hard (Default)", write)
    switch = partial(parser.add_argument, action="store_true", default=None)
    switch("--explain", help="show what each member of the strategy did")
    switch("--outline", help="search the holes of an open goal's outline, and --write that too")
    parser.add_argument("--outline-depth", type=int, metavar="N", help="outlines in outlines (2)")


def run(args: argparse.Namespace) -> int:
    if args.outline_depth is not None:
        args.outline = True
    return execute(args, _Prove)


class _Prove(TheoryRun):
    terms = Terms("Proved", "goal", "proof")

    def concerns(self, theory: Theory) -> bool:
        if lines := self.lines.get(theory.path):
            chosen = {site for line in lines for site in theory.goals_at(line)}
            theory.sites = [site for site in theory.sites if site in chosen]
        # An open quote may hide every goal, and then has to be reported.
        return bool(theory.sites) or is_open_ended(theory.source.text)

    def at_lines(self, selection: Selection | None) -> Selection | None:
        return selection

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
