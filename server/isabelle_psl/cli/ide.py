"""`isabelle-psl ide`: the engine behind the theory PSL.PSL, which starts it."""

import argparse
import sys
from pathlib import Path

from isabelle_psl import __version__
from isabelle_psl.cli.options import run_until_stopped
from isabelle_psl.errors import PslError
from isabelle_psl.jedit.service import serve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--component-version", required=True, metavar="VERSION", help="that of the theory PSL")
    add("login_file", type=Path, metavar="FILE", help="where to write the address and password")


def run(args: argparse.Namespace) -> int:
    if args.component_version != __version__:
        raise PslError(
            f"The theory PSL is of version {args.component_version}, but the engine in "
            f"{sys.prefix} is of version {__version__}.\n"
            'Run "isabelle-psl component" with the one you want, then restart Isabelle.'
        )
    run_until_stopped(serve(args.login_file))
    return 0
