"""`isabelle-psl ide`: the engine behind the theory PSL.PSL or jEdit's plugin, which start it."""

import argparse
import sys
from pathlib import Path

from isabelle_psl import __version__
from isabelle_psl.cli.options import run_until_stopped
from isabelle_psl.errors import PslError
from isabelle_psl.jedit.engine import serve_plugin
from isabelle_psl.jedit.service import serve
from isabelle_psl.prover.discovery import Installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--component-version", required=True, metavar="VERSION", help="that of the theory PSL")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--plugin", type=Path, metavar="HOME", help="serve the jEdit of the Isabelle in HOME")
    add("login_file", type=Path, metavar="FILE", nargs="?", help="for the address and password")


def run(args: argparse.Namespace) -> int:
    if args.component_version != __version__:
        caller = "plugin" if args.plugin else "theory PSL"
        raise PslError(
            f"The {caller} is of version {args.component_version}, but the engine in "
            f"{sys.prefix} is of version {__version__}.\n"
            'Run "isabelle-psl component" with the one you want, then restart Isabelle.'
        )
    if args.plugin:
        run_until_stopped(serve_plugin(Installation(args.plugin, args.plugin / "bin" / "isabelle")))
    else:
        run_until_stopped(serve(args.login_file))
    return 0
