"""`isabelle-psl component`: the plugin for Isabelle/jEdit, and the session PSL."""

import argparse
import sys
from pathlib import Path

from isabelle_psl.cli.options import settings_from
from isabelle_psl.cli.text import printable
from isabelle_psl.jedit.registration import register, unregister
from isabelle_psl.prover.discovery import choice_notice, find_isabelle
from isabelle_psl.resources import ISABELLE_DIR


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--remove", action="store_true", help="undo the registration")
    action.add_argument(
        "--path", action="store_true", help="only print its folder, for `isabelle build -d`"
    )
    parser.add_argument(
        "--isabelle", type=Path, metavar="PATH", help="Isabelle's folder, or its bin/isabelle"
    )


def run(args: argparse.Namespace) -> int:
    if args.path and sys.platform != "win32":
        print(ISABELLE_DIR)
        return 0
    chosen = settings_from(args, Path.cwd()).isabelle
    isabelle = find_isabelle(chosen)
    if notice := choice_notice(chosen):
        print(printable(notice), file=sys.stderr)
    if args.path:
        said = isabelle.isabelle_path(ISABELLE_DIR)
    elif not args.remove:
        register(isabelle)
        said = f"Registered with {isabelle.tool}.\nRestart Isabelle/jEdit: it then has a menu PSL."
    elif unregister(isabelle):
        said = f"Removed from {isabelle.tool}."
    else:
        said = f"It was not registered with {isabelle.tool}."
    print(printable(said))
    return 0
