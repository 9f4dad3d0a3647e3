"""`isabelle-psl install`: download Isabelle, with the user's consent."""

import argparse
import os
import sys
from contextlib import suppress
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

from isabelle_psl.cli.text import printable
from isabelle_psl.folders import cache_folder
from isabelle_psl.prover.discovery import (
    HOW_TO_CHOOSE,
    Installation,
    IsabelleNotFound,
    choice_notice,
    find_isabelle,
)
from isabelle_psl.prover.download import Stage, downloaded, install_release, partial_archive
from isabelle_psl.prover.releases import SHA256, Release, manual_instructions, pinned_release

_NOT_FOUND = "Isabelle was not found."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-y", "--yes", action="store_true", help="download without asking")
    parser.add_argument(
        "--release",
        metavar="NAME",
        help=f"download this one, even if there is another Isabelle: {', '.join(SHA256)}",
    )


def run(args: argparse.Namespace) -> int:
    if args.release is None:
        installation = ensure_isabelle(None, consented=args.yes)
    else:
        installation = _ensure_release(pinned_release(args.release), consented=args.yes)
    print(f"Isabelle is at {installation.home}")
    return 0


def ensure_isabelle(explicit: Path | None, *, consented: bool = False) -> Installation:
    """Find Isabelle, or offer to download it. Talks on stderr only: stdout may be JSON."""
    try:
        installation = find_isabelle(explicit)
    except IsabelleNotFound:
        # A download would not mend a wrong path, which would still win the next time.
        if explicit is not None or os.environ.get("ISABELLE_TOOL"):
            raise
    else:
        if notice := choice_notice(explicit):
            _tell(notice)
        return installation
    try:
        release = pinned_release()
    except IsabelleNotFound as error:
        raise IsabelleNotFound(f"{_NOT_FOUND}\n{error}") from None
    if not consented:
        _get_consent(release, _NOT_FOUND, "isabelle-psl install --yes")
    return _install_showing_progress(release)


def _ensure_release(release: Release, *, consented: bool) -> Installation:
    installation = downloaded(release, cache_folder())
    if installation is None:
        if not consented:
            command = f"isabelle-psl install --release {release.name} --yes"
            _get_consent(release, f"{release.name} has not been downloaded.", command)
        installation = _install_showing_progress(release)
    try:
        default = find_isabelle().home
    except IsabelleNotFound as error:
        _tell(str(error))
    else:
        if default != installation.home:
            _tell(f"Other commands will use {default}. For {release.name}, {HOW_TO_CHOOSE}.")
    return installation


def _get_consent(release: Release, situation: str, command: str) -> None:
    """Raises unless the user says yes on a terminal. `command` downloads without asking."""
    if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
        _tell(
            f"{situation}\n{release.name} can be downloaded now (several GB on disk)\n"
            f"  from {release.url}\n"
            f"  into {cache_folder()}\n"
            + ("An earlier download goes on where it stopped.\n" if _begun(release) else "")
            + "Download it? [y/N] ",
            end="",
        )
        if sys.stdin.readline().strip().lower() in ("y", "yes"):
            return
    raise IsabelleNotFound(
        f"{situation} `{command}` downloads it. Or:\n{manual_instructions(release.name)}"
    )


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
        if stage == "Waiting":
            _tell(f"Waiting for another install into {cache_folder()} to end.")
        elif stage in bars:
            progress.update(bars[stage], completed=done, total=total)
        else:
            # Not an update from zero, which would count the bytes that we kept as speed.
            bars[stage] = progress.add_task(f"{stage} {release.name}", total=total, completed=done)

    try:
        with progress:
            return install_release(release, cache_folder(), show)
    except KeyboardInterrupt:
        if _begun(release):
            _tell("Interrupted. Run this again to go on where the download stopped.")
        raise


def _begun(release: Release) -> bool:
    with suppress(OSError):
        return partial_archive(release, cache_folder()).stat().st_size > 0
    return False


def _tell(message: str, end: str = "\n") -> None:
    print(printable(message), end=end, file=sys.stderr, flush=True)
