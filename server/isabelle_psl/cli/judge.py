"""`isabelle-psl judge`: how many `by` proofs of existing theories do strategies find?"""

import argparse
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from isabelle_psl.cli.install import ensure_isabelle
from isabelle_psl.cli.main import INTERRUPTED
from isabelle_psl.cli.options import (
    add_isabelle_options,
    add_search_options,
    run_until_stopped,
    settings_from,
)
from isabelle_psl.cli.report import Activity
from isabelle_psl.errors import PslError
from isabelle_psl.judging.table import tables
from isabelle_psl.judging.trials import Trial, terminal_proofs, try_goal
from isabelle_psl.language import compile_strategy
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Source, analyse, collect_files, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="THEORY", help="a theory, or a folder of them")
    add(
        "--strategy",
        dest="strategies",
        action="append",
        metavar="EXPR",
        help="one or more (Default)",
    )
    add("--every", type=int, default=1, metavar="N", help="only every N-th `by` of each theory")
    add("--output", type=Path, default=Path("judge.jsonl"), metavar="FILE", help="(judge.jsonl)")
    add("--plot", type=Path, metavar="FILE", help="an .svg, .png or .pdf (the output's name, .svg)")
    add_search_options(parser)
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    sources = [read_source(file) for file in collect_files(args.paths, (".thy",))]
    settings = settings_from(args, sources[0].path)
    args.strategies = list(dict.fromkeys(args.strategies or [settings.strategy or "Default"]))
    args.plot = args.plot or args.output.with_suffix(".svg")
    _check_arguments(args, sources)
    ensure_isabelle(settings.isabelle)
    trials: list[Trial] = []
    status = 0
    with args.output.open("w", encoding="utf-8") as output, Activity() as activity:

        def record(trial: Trial) -> None:
            trials.append(trial)
            print(json.dumps(asdict(trial)), file=output, flush=True)

        try:
            run_until_stopped(_judge(sources, args, settings, activity, record))
        except KeyboardInterrupt:
            status = INTERRUPTED
    if not trials:
        raise PslError("No `by` proof was judged")
    print(tables(trials))
    from isabelle_psl.judging.plot import draw  # slow to import

    draw(trials, settings.timeout, args.plot)
    print(f"\nWrote {args.output} and {args.plot}.")
    return status


def _check_arguments(args: argparse.Namespace, sources: list[Source]) -> None:
    if args.every < 1:
        raise PslError(f"--every must be at least 1, not {args.every}")
    if args.output.suffix == ".thy":
        raise PslError(f"--output {args.output}: that would overwrite a theory")
    if args.plot.suffix not in (".svg", ".png", ".pdf") or not args.plot.parent.is_dir():
        raise PslError(
            f"--plot {args.plot}: expected an .svg, .png or .pdf in a folder that exists"
        )
    for source in sources:
        environment = analyse(source.path, source.text).environment_at(len(source.text))
        for strategy in args.strategies:
            compile_strategy(strategy, environment)


async def _judge(
    sources: list[Source],
    args: argparse.Namespace,
    settings: Settings,
    activity: Activity,
    record: Callable[[Trial], None],
) -> None:
    """One goal at a time, so that every strategy has the same cores to itself."""
    async with Workspace(settings, lambda message: activity.show("status", message)) as workspace:
        for source in sources:
            try:
                document = await workspace.open(source.path, source.text)
            except PslError as error:
                if isinstance(error, ProverFault) or len(sources) == 1:
                    raise
                activity.warn(str(error))
                continue
            for problem in await document.problems():
                activity.warn(f"{problem.file}:{problem.line}: {problem.message}")
            goals = list(enumerate(terminal_proofs(document), 1))
            for number, span in goals[:: args.every]:
                activity.show("status", f"{source.path.name}: goal {number} of {len(goals)}")
                async for trial in try_goal(document, number, span, args.strategies, settings):
                    record(trial)
            await workspace.forget(source.path)
