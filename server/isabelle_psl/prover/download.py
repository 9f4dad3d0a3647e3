"""Fetch an official Isabelle release, check it against its pinned checksum, and unpack it."""

import hashlib
import http.client
import platform
import ssl
import tarfile
import tempfile
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import (
    HOMEPAGE,
    HOW_TO_POINT,
    Installation,
    IsabelleNotFound,
    find_isabelle,
)

RELEASE_NAME = "Isabelle2024"

_CHUNK_BYTES = 1 << 20
_SILENCE_SECONDS = 30
_SCRATCH_PREFIX = ".partial-"

Stage = Literal["Downloading", "Unpacking"]
OnProgress = Callable[[Stage, int, int | None], None]
"""Told the stage, the bytes of the archive done so far, and its size if known."""


@dataclass(frozen=True)
class Release:
    """An archive whose one top folder is `name`."""

    name: str
    url: str
    sha256: str


# Only platforms with a pinned checksum: we never run a download that we could not check.
_RELEASES = {
    ("Linux", "x86_64"): Release(
        RELEASE_NAME,
        f"{HOMEPAGE}/website-{RELEASE_NAME}/dist/{RELEASE_NAME}_linux.tar.gz",
        "603aaaf8abea36597af3b0651d2c162a86c0a0dd4420766f47e5724039639267",
    ),
}


def pinned_release() -> Release | None:
    """The release we can download for this machine, if any."""
    return _RELEASES.get((platform.system(), platform.machine()))


def manual_instructions() -> str:
    return (
        f"Install {RELEASE_NAME} from {HOMEPAGE}/website-{RELEASE_NAME}/ yourself,\n"
        f"then {HOW_TO_POINT}."
    )


def install_release(release: Release, folder: Path, on_progress: OnProgress) -> Installation:
    """Put the release at `folder / release.name`: all of it, or on any failure nothing."""
    target = folder / release.name
    if target.exists():
        return _installed_at(target)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Beside the target, so that the final rename is atomic.
        with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder) as scratch:
            archive = Path(scratch, "archive.tar.gz")
            _download(release, archive, on_progress)
            unpacked = _unpack(release, archive, on_progress)
            _move_unless_present(unpacked, target)
    except OSError as error:
        raise _failure(f"Cannot write {release.name} to {folder}: {_reason(error)}.") from error
    return _installed_at(target)


def _installed_at(target: Path) -> Installation:
    try:
        return find_isabelle(target)
    except IsabelleNotFound:
        raise PslError(f"{target} is not a whole Isabelle. Delete it and try again.") from None


def _download(release: Release, archive: Path, on_progress: OnProgress) -> None:
    digest = hashlib.sha256()
    with archive.open("wb") as file:
        try:
            with urllib.request.urlopen(release.url, timeout=_SILENCE_SECONDS) as response:
                size: int | None = response.length
                on_progress("Downloading", 0, size)
                while chunk := response.read(_CHUNK_BYTES):
                    file.write(chunk)
                    digest.update(chunk)
                    on_progress("Downloading", file.tell(), size)
        except (
            urllib.error.URLError,
            http.client.HTTPException,
            ConnectionError,
            TimeoutError,
            ssl.SSLError,
        ) as error:
            raise _failure(f"Cannot download {release.url}: {_reason(error)}.") from error
        if size is not None and file.tell() < size:
            raise _failure(
                f"The download of {release.url} broke off after {file.tell()} of {size} bytes."
            )
    if digest.hexdigest() != release.sha256:
        raise _failure(
            f"{release.url} is not the file we expect, and was discarded.\n"
            f"  expected SHA-256 {release.sha256}\n"
            f"  received SHA-256 {digest.hexdigest()}"
        )


def _unpack(release: Release, archive: Path, on_progress: OnProgress) -> Path:
    destination = archive.with_name("unpacked").resolve()
    size = archive.stat().st_size
    try:
        with archive.open("rb") as file, tarfile.open(fileobj=file, mode="r:gz") as tar:
            tar.extraction_filter = lambda member, _: member
            for member in tar:
                if _admit(member, destination):
                    tar.extract(member, destination)
                on_progress("Unpacking", file.tell(), size)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise _failure(f"Cannot unpack {release.url}: {error}.") from error
    on_progress("Unpacking", size, size)
    try:
        return find_isabelle(destination / release.name).home
    except IsabelleNotFound:
        raise _failure(f"{release.url} does not hold {release.name}/bin/isabelle.") from None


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
        # Another process may have installed the same release meanwhile.
        if not target.is_dir():
            raise


def _reason(error: BaseException) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code} {error.reason}"
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, OSError):
        error = error.reason
    return getattr(error, "strerror", None) or str(error)


def _failure(cause: str) -> IsabelleNotFound:
    return IsabelleNotFound(f"{cause}\n{manual_instructions()}")
