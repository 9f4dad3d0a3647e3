"""`isabelle-psl doctor`: what works in this Isabelle, and what to do about the rest."""

import argparse
from pathlib import Path

from isabelle_psl.cli.options import add_isabelle_options, run_until_stopped, settings_from
from isabelle_psl.cli.text import printable
from isabelle_psl.prover.discovery import choice_notice, find_isabelle
from isabelle_psl.proving.runners.diagnosis import Health, findings
from isabelle_psl.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    """0 if all that is needed works, 1 if some of it is missing, 2 without a working Isabelle."""
    settings = settings_from(args, Path.cwd())
    trying = f"Trying {find_isabelle(settings.isabelle).tool} ..."
    print(printable(choice_notice(settings.isabelle) or trying), flush=True)
    return 1 if Health.MISSING in run_until_stopped(_examine(settings)) else 0


async def _examine(settings: Settings) -> set[Health]:
    seen = set()
    async for finding in findings(settings):
        print(printable(f"{finding.health.value:8} {finding.part}: {finding.advice}"), flush=True)
        seen.add(finding.health)
    return seen
