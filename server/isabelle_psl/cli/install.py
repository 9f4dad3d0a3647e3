"""`isabelle-psl install`: download Isabelle, with the user's consent."""

import argparse
import os
import sys
from pathlib import Path

from rich.console import Console
from rich.progress import (
    BarColumn,
    DownloadColumn,
    Progress,
    TaskID,
    TextColumn,
    TimeRemainingColumn,
    TransferSpeedColumn,
)

from isabelle_psl.prover.discovery import (
    Installation,
    IsabelleNotFound,
    cache_folder,
    find_isabelle,
)
from isabelle_psl.prover.download import (
    Release,
    Stage,
    install_release,
    manual_instructions,
    pinned_release,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-y", "--yes", action="store_true", help="download without asking")


def run(args: argparse.Namespace) -> int:
    installation = ensure_isabelle(None, consented=args.yes)
    print(f"Isabelle is at {installation.home}")
    return 0


def ensure_isabelle(explicit: Path | None, *, consented: bool = False) -> Installation:
    """Find Isabelle, or offer to download it. Talks on stderr only: stdout may be JSON."""
    try:
        return find_isabelle(explicit)
    except IsabelleNotFound:
        # A download would not mend a wrong path, which would still win the next time.
        if explicit is not None or os.environ.get("ISABELLE_TOOL"):
            raise
    release = pinned_release()
    if release is None:
        raise IsabelleNotFound(
            "Isabelle was not found, and no download is pinned for this platform.\n"
            + manual_instructions()
        )
    if not (consented or _ask_consent(release)):
        raise IsabelleNotFound(
            "Isabelle was not found. `isabelle-psl install --yes` downloads it. Or:\n"
            + manual_instructions()
        )
    return _install_showing_progress(release)


def _ask_consent(release: Release) -> bool:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(
        f"Isabelle was not found. {release.name} can be downloaded now (several GB on disk)\n"
        f"  from {release.url}\n"
        f"  into {cache_folder()}\n"
        "Download it? [y/N] ",
        end="",
        file=sys.stderr,
        flush=True,
    )
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _install_showing_progress(release: Release) -> Installation:
    progress = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        TransferSpeedColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
    )
    bars: dict[Stage, TaskID] = {}

    def show(stage: Stage, done: int, total: int | None) -> None:
        if stage not in bars:
            bars[stage] = progress.add_task(f"{stage} {release.name}", total=total)
        progress.update(bars[stage], completed=done)

    with progress:
        return install_release(release, cache_folder(), show)
