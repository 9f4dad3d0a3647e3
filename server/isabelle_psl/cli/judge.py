"""`isabelle-psl judge`: how many `by` proofs of existing theories do strategies find?"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

from isabelle_psl.cli.activity import Activity
from isabelle_psl.cli.install import ensure_isabelle
from isabelle_psl.cli.main import INTERRUPTED
from isabelle_psl.cli.options import (
    add_isabelle_options,
    add_search_options,
    require,
    run_until_stopped,
    settings_from,
)
from isabelle_psl.errors import PslError
from isabelle_psl.judging.selection import chosen_numbers
from isabelle_psl.judging.table import tables
from isabelle_psl.judging.trials import Trial, solved_goals, try_goal
from isabelle_psl.language import compile_strategy
from isabelle_psl.proving import Workspace
from isabelle_psl.proving.model.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.theory import collect_files, read_source
from isabelle_psl.theory.lines import lines_named, without_lines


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
    add("--whole", action="store_true", help="each theorem from its statement, not each `by`")
    add("--every", type=int, default=1, metavar="N", help="only every N-th goal of each theory")
    add("--sample", type=int, metavar="N", help="only N goals in all, drawn by lot")
    add("--seed", type=int, default=0, metavar="S", help="for that draw (0)")
    add("--output", type=Path, default=Path("judge.jsonl"), metavar="FILE", help="(judge.jsonl)")
    add("--plot", type=Path, metavar="FILE", help="an .svg, .png or .pdf (the output's name, .svg)")
    add_search_options(parser)
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    sources = [read_source(file) for file in collect_files(without_lines(args.paths), (".thy",))]
    theories = [Theory(source, settings_from(args, source.path)) for source in sources]
    args.plot = args.plot or args.output.with_suffix(".svg")
    _check_arguments(args, theories)
    for isabelle in dict.fromkeys(theory.settings.isabelle for theory in theories):
        ensure_isabelle(isabelle)
    trials: list[Trial] = []
    status = 0
    with args.output.open("w", encoding="utf-8") as output, Activity() as activity:

        def record(trial: Trial) -> None:
            trials.append(trial)
            print(json.dumps(trial.row()), file=output, flush=True)

        try:
            run_until_stopped(_judge(theories, args, activity, record))
        except KeyboardInterrupt:
            status = INTERRUPTED
    if not trials:
        raise PslError(f"No {'theorem' if args.whole else '`by` proof'} was judged")
    print(tables(trials, is_sample=args.sample is not None))
    from isabelle_psl.judging.plot import draw  # slow to import

    draw(trials, max(theory.settings.timeout for theory in theories), args.plot)
    print(f"\nWrote {args.output} and {args.plot}.")
    return status


def _check_arguments(args: argparse.Namespace, theories: list[Theory]) -> None:
    require("matplotlib", "judge needs Matplotlib")
    for option, count in (("--every", args.every), ("--sample", args.sample)):
        if count is not None and count < 1:
            raise PslError(f"{option} must be at least 1, not {count}")
    if args.output.suffix == ".thy":
        raise PslError(f"--output {args.output}: that would overwrite a theory")
    if args.plot.suffix not in (".svg", ".png", ".pdf") or not args.plot.parent.is_dir():
        raise PslError(
            f"--plot {args.plot}: expected an .svg, .png or .pdf in a folder that exists"
        )
    for theory in theories:
        environment = theory.analysis.environment_at(len(theory.source.text))
        for strategy in _strategies(args, theory):
            compile_strategy(strategy, environment)


async def _judge(
    theories: list[Theory],
    args: argparse.Namespace,
    activity: Activity,
    record: Callable[[Trial], None],
) -> None:
    """One goal at a time, so that every strategy has the same cores to itself."""
    lines = lines_named(args.paths)
    chosen = chosen_numbers(theories, args.whole, args.every, args.sample, args.seed, lines)
    async with LocalRunner(lambda s: Workspace(s, activity.status, activity.warn)) as runner:
        for theory, numbers in chosen.items():
            try:
                goals, problems = await solved_goals(runner, theory, args.whole)
            except (Unloadable, Lost) as error:
                if len(theories) == 1:
                    raise
                activity.warn(str(error))
                continue
            for problem in problems:
                activity.warn(str(problem))
            strategies = _strategies(args, theory)
            for goal in (goal for goal in goals if goal.number in numbers):
                place = f"{theory.path.name}: goal {goal.number} of {goals[-1].number}"
                activity.hide("status")
                activity.show("goal", place)
                async for trial in try_goal(runner, theory, goal, strategies):
                    record(trial)
            await runner.release(theory)


def _strategies(args: argparse.Namespace, theory: Theory) -> list[str]:
    return list(dict.fromkeys(args.strategies or [theory.settings.strategy or "Default"]))
