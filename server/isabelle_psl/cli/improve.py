"""`isabelle-psl improve`: the passing proofs of theories, from the command line."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from isabelle_psl.cli.report import Terms
from isabelle_psl.cli.runs import TheoryRun, add_run_arguments, execute
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.theory.proofs import AIMS, USUAL_AIMS, aims_named

if TYPE_CHECKING:
    from isabelle_psl.proving.runs.batch import Selection
    from isabelle_psl.proving.service.edits import Change


def add_arguments(parser: argparse.ArgumentParser) -> None:
    write = "put each improvement in place of the old text"
    add_run_arguments(parser, "for what no small change improves (Default)", write)
    purpose = f"some of {', '.join(AIMS)} ({','.join(USUAL_AIMS)})"
    parser.add_argument(
        "--for", dest="aims", type=_aims, default=USUAL_AIMS, metavar="AIM,...", help=purpose
    )


def run(args: argparse.Namespace) -> int:
    return execute(args, _Improve)


def _aims(text: str) -> tuple[str, ...]:
    try:
        return aims_named(text.split(","))
    except PslError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


class _Improve(TheoryRun):
    terms = Terms("Improved", "proof", "improved proof", done="improved")
    makes_changes = True
    has_succeeded = True
    """A proof that stays as it is still passes."""

    def concerns(self, theory: Theory) -> bool:
        theory.sites = []
        return True

    async def changes(
        self, runner: Runner, budget: RunBudget | None, selection: Selection | None
    ) -> Mapping[Path, Change]:
        from isabelle_psl.proving.runs.improvements import improve  # slow to import

        return await improve(self.theories, self._args.aims, self, runner, budget, selection)
