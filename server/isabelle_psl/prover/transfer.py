"""Bring a file with a known SHA-256 over HTTP, going on from whatever arrived before."""

import hashlib
import http.client
import re
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path

from isabelle_psl.errors import PslError

_CHUNK_BYTES = 1 << 20
_SILENCE_SECONDS = 30

OnBytes = Callable[[int, int | None], None]
"""Told the bytes of the file that are there so far, and its size if known."""


class TransferFailed(PslError):
    """The network or the server failed. Trouble with the disk is an OSError."""


def fetch(url: str, sha256: str, file: Path, on_bytes: OnBytes) -> None:
    """Complete `file`. After a failure it holds what arrived, unless that is known to be wrong."""
    if _size(file) and _sha256(file) == sha256:
        return
    pieced_together = _complete(url, file, on_bytes)
    received = _sha256(file)
    if received != sha256 and pieced_together:
        # The fault may be in the piece that we kept, and not in the server's file.
        file.unlink()
        _complete(url, file, on_bytes)
        received = _sha256(file)
    if received != sha256:
        file.unlink()
        raise TransferFailed(
            f"{url} is not the file we expect, and was discarded.\n"
            f"  expected SHA-256 {sha256}\n"
            f"  received SHA-256 {received}"
        )


def _complete(url: str, file: Path, on_bytes: OnBytes) -> bool:
    """Ask again for as long as that gets further. True if earlier bytes were built upon."""
    while True:
        before = _size(file)
        try:
            return _request_rest(url, file, on_bytes) > 0
        except TransferFailed as error:
            kept = _size(file)
            if not kept:
                file.unlink(missing_ok=True)
                raise
            if kept <= before:
                raise TransferFailed(
                    f"{error}\n{kept} bytes are kept in {file}. Run this again to go on from there."
                ) from error


def _request_rest(url: str, file: Path, on_bytes: OnBytes) -> int:
    """Returns the place in the file at which the server began."""
    response, start, size = _open(url, _size(file))
    with response, file.open("ab" if start else "wb") as output:
        done = start
        on_bytes(done, size)
        while chunk := _read(url, response):
            done += output.write(chunk)
            on_bytes(done, size)
    if size is not None and done < size:
        raise TransferFailed(f"The download of {url} broke off after {done} of {size} bytes.")
    return start


def _open(url: str, start: int) -> tuple[http.client.HTTPResponse, int, int | None]:
    """A response from `start` or else from the beginning; which of the two; and the whole size."""
    request = urllib.request.Request(url, headers={"Range": f"bytes={start}-"} if start else {})
    with _network_errors(url):
        try:
            response = urllib.request.urlopen(request, timeout=_SILENCE_SECONDS)
        except urllib.error.HTTPError as error:
            error.close()
            if start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return _open(url, 0)
            raise
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        return response, 0, response.length
    sent = re.fullmatch(r"bytes (\d+)-\d+/(?:(\d+)|\*)", response.getheader("Content-Range", ""))
    if sent and int(sent[1]) == start:
        return response, start, int(sent[2]) if sent[2] else None
    response.close()
    if start:
        return _open(url, 0)
    raise TransferFailed(f"Cannot download {url}: the server sent a part that was not asked for.")


def _read(url: str, response: http.client.HTTPResponse) -> bytes:
    with _network_errors(url):
        # `read` would wait for a whole chunk, and lose what it has if the connection fails.
        return response.read1(_CHUNK_BYTES)


@contextmanager
def _network_errors(url: str) -> Iterator[None]:
    try:
        yield
    except (OSError, http.client.HTTPException) as error:
        raise TransferFailed(f"Cannot download {url}: {_reason(error)}.") from error


def _reason(error: BaseException) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code} {error.reason}"
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, OSError):
        error = error.reason
    return getattr(error, "strerror", None) or str(error)


def _size(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0


def _sha256(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
