"""Install an official Isabelle release: fetch its archive, unpack it, and move it into place."""

import shutil
import sys
import tarfile
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import Installation, IsabelleNotFound, find_isabelle
from isabelle_psl.prover.releases import Release, manual_instructions
from isabelle_psl.prover.transfer import TransferFailed, fetch

LOCK_NAME = ".install-lock"

_SCRATCH_PREFIX = ".partial-"

Stage = Literal["Waiting", "Downloading", "Unpacking"]
OnProgress = Callable[[Stage, int, int | None], None]
"""Told the stage, the bytes of the archive done so far, and its size if known."""


def downloaded(release: Release, folder: Path) -> Installation | None:
    """The release, if `install_release` has put it into the folder."""
    target = folder / release.top_folder
    return _installed_at(target) if target.exists() else None


def partial_archive(release: Release, folder: Path) -> Path:
    """Where the archive is kept from its first byte until it is unpacked."""
    return folder / f"{release.url.rpartition('/')[2]}.part"


def install_release(release: Release, folder: Path, on_progress: OnProgress) -> Installation:
    """Put the release into the folder: all of it, or on any failure at most its partial archive."""
    if found := downloaded(release, folder):
        return found
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / LOCK_NAME).open("ab") as lock:
            if _wait_for_turn(lock, on_progress):
                _remove_scratch_of_killed_runs(folder)
            return downloaded(release, folder) or _install(release, folder, on_progress)
    except TransferFailed as error:
        raise _failure(release, str(error)) from error
    except OSError as error:
        cause = f"Cannot write {release.name} to {folder}: {error.strerror or error}."
        raise _failure(release, cause) from error


def _wait_for_turn(lock: BinaryIO, on_progress: OnProgress) -> bool:
    """Keep other installs out until the file is closed or we die. False if there are no locks."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        on_progress("Waiting", 0, None)
        fcntl.flock(lock, fcntl.LOCK_EX)
    except OSError:  # as on some network file systems
        return False
    return True


def _remove_scratch_of_killed_runs(folder: Path) -> None:
    for scratch in folder.glob(f"{_SCRATCH_PREFIX}*"):
        shutil.rmtree(scratch, ignore_errors=True)


def _install(release: Release, folder: Path, on_progress: OnProgress) -> Installation:
    archive, target = partial_archive(release, folder), folder / release.top_folder
    fetch(release.url, release.sha256, archive, partial(on_progress, "Downloading"))
    # Beside the target, so that the final rename is atomic.
    with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder) as scratch:
        try:
            unpacked = _unpack(release, archive, Path(scratch).resolve(), on_progress)
        except IsabelleNotFound:
            archive.unlink(missing_ok=True)  # it would fail in the same way again
            raise
        _move_unless_present(unpacked, target)
    archive.unlink(missing_ok=True)
    return _installed_at(target)


def _installed_at(target: Path) -> Installation:
    try:
        return find_isabelle(target)
    except IsabelleNotFound:
        raise PslError(f"{target} is not a whole Isabelle. Delete it and try again.") from None


def _unpack(release: Release, archive: Path, destination: Path, on_progress: OnProgress) -> Path:
    size = archive.stat().st_size
    try:
        with archive.open("rb") as file, tarfile.open(fileobj=file, mode="r:gz") as tar:
            tar.extraction_filter = lambda member, _: member
            for member in tar:
                if _admit(member, destination):
                    tar.extract(member, destination)
                on_progress("Unpacking", file.tell(), size)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise _failure(release, f"Cannot unpack {release.url}: {error}.") from error
    on_progress("Unpacking", size, size)
    unpacked = destination / release.top_folder
    try:
        find_isabelle(unpacked)
    except IsabelleNotFound:
        cause = f"{release.url} does not hold {release.top_folder}/bin/isabelle."
        raise _failure(release, cause) from None
    return unpacked


def _admit(member: tarfile.TarInfo, destination: Path) -> bool:
    """Make the member harmless, say to leave it out, or refuse the archive.

    This stands in for `tarfile.data_filter`, which the Python of Debian 12 lacks.
    """

    def inside(path: Path) -> bool:
        return path.resolve().is_relative_to(destination)

    place = destination / member.name
    if not inside(place) or (member.islnk() and not inside(destination / member.linkname)):
        raise tarfile.TarError(f"{member.name} leads out of the folder")
    if member.isdev() or (member.issym() and not inside(place.parent / member.linkname)):
        return False
    member.mode = (member.mode & 0o755) | (0o700 if member.isdir() else 0o600)
    member.uid, member.gid, member.uname, member.gname = -1, -1, "", ""
    return True


def _move_unless_present(unpacked: Path, target: Path) -> None:
    try:
        unpacked.rename(target)
    except OSError:
        # Without locks, another process may have installed the same release meanwhile.
        if not target.is_dir():
            raise


def _failure(release: Release, cause: str) -> IsabelleNotFound:
    return IsabelleNotFound(f"{cause}\n{manual_instructions(release.name)}")
