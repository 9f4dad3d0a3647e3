"""Run the language server on standard input and output."""

import argparse
import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from isabelle_psl.lsp.provers import Workspace
    from isabelle_psl.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="the only transport; some editors insist on the flag"
    )


def run(args: argparse.Namespace) -> int:
    # Imported here: the protocol's types take longer to load than other commands take to run.
    from isabelle_psl.lsp.server import serve

    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(name)s: %(message)s")
    return serve(_workspace)


def _workspace(settings: "Settings", on_status: Callable[[str], None]) -> "Workspace":
    from isabelle_psl.proving import Workspace

    return Workspace(settings, on_status=on_status)
