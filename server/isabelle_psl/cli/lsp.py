"""Run the language server on standard input and output."""

import argparse
import logging


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="the only transport; some editors insist on the flag"
    )


def run(args: argparse.Namespace) -> int:
    # Imported here: the protocol's types take longer to load than other commands take to run.
    from isabelle_psl.lsp.server import serve

    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(name)s: %(message)s")
    return serve()
