"""The options of every command that runs Isabelle."""

import argparse
import asyncio
import importlib.util
import signal
import sys
from collections.abc import Coroutine
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from isabelle_psl.cli.text import printable
from isabelle_psl.errors import PslError
from isabelle_psl.settings import SETTING_NAMES, STYLES, Settings, load_settings

T = TypeVar("T")


def add_isabelle_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--isabelle", type=Path, metavar="PATH", help="Isabelle's folder, or its bin/isabelle")
    add("-l", dest="session", metavar="SESSION", help="the logic (default: from ROOT, else HOL)")
    add("-d", dest="dirs", type=Path, action="append", metavar="DIR", help="a session folder")


def add_machine_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-j", "--jobs", type=int, metavar="N", help="cores to use (all)")
    add("--memory-limit", type=float, metavar="GIB", help="for Isabelle (80 %% of the machine's)")


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--timeout", type=float, metavar="SECONDS", help="for each goal (30)")
    add("--step-timeout", type=float, metavar="SECONDS", help="for each step (2)")
    add("--max-depth", type=int, metavar="N", help="the most steps that close nothing (100)")
    add_machine_options(parser)
    add("--style", choices=STYLES, help="of a proof of more than two steps (isar)")
    add("--smt", action="store_true", default=None, help="let Sledgehammer suggest smt")


def settings_from(args: argparse.Namespace, start: Path) -> Settings:
    given = {key: value for key, value in vars(args).items() if key in SETTING_NAMES}
    return load_settings(start, given, on_warning=_warn_once)


def require(library: str, purpose: str, extra: str = "") -> None:
    """Before the run, and not after it."""
    if not importlib.util.find_spec(library):
        how = f"with its extra, [{extra}]" if extra else "with pip, or start it through run.py"
        raise PslError(f"{purpose}: install isabelle-psl {how}")


@cache
def _warn_once(message: str) -> None:
    print(printable(message), file=sys.stderr)


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T:
    """SIGTERM and SIGHUP are like Ctrl-C: the work is cancelled, and KeyboardInterrupt raised."""

    async def stoppable() -> T:
        task = asyncio.current_task()
        assert task

        def stop() -> None:
            # Once: `timeout` and service managers signal twice, which would cut the tidying short.
            if not task.cancelling():
                task.cancel()

        # Windows has neither, and only the main thread gets them.
        with suppress(NotImplementedError, RuntimeError):
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop)
            if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
                asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, stop)
        return await work

    try:
        return asyncio.run(stoppable())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
