"""Check the strategies in theories and .psl files, without Isabelle."""

import argparse
import sys
from pathlib import Path

from isabelle_psl.cli.text import counted, printable
from isabelle_psl.errors import PslError
from isabelle_psl.theory import analyse, collect_files, read_source
from isabelle_psl.theory.lines import without_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a .thy or .psl file, or a folder"
    )


def run(args: argparse.Namespace) -> int:
    """0 if all is well, 1 if there are problems, 2 if a file could not be read."""
    checked = strategies = problems = 0
    files = collect_files(without_lines(args.paths), (".thy", ".psl"))
    for path in files:
        try:
            analysis = analyse(path, read_source(path).text)
        except PslError as error:
            print(printable(str(error)), file=sys.stderr)
            continue
        for problem in analysis.problems:
            print(printable(analysis.describe(problem)))
        checked += 1
        strategies += len(analysis.definitions)
        problems += len(analysis.problems)
    print(
        f"Checked {counted(strategies, 'strategy', 'strategies')}"
        f" in {counted(checked, 'file')}: {counted(problems, 'problem')}."
    )
    return 2 if checked < len(files) else 1 if problems else 0
