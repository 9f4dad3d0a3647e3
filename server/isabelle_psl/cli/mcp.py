"""Serve the Model Context Protocol on standard input and output."""

import argparse
import asyncio
from functools import partial
from pathlib import Path

from isabelle_psl.cli.options import add_isabelle_options, add_search_options, settings_from
from isabelle_psl.cli.overnight import add_store_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    add_search_options(parser)
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    settings_from(args, Path.cwd())  # a bad option should not wait for the first call
    from isabelle_psl.mcp.server import serve  # slow to import

    asyncio.run(serve(partial(settings_from, args)))
    return 0
