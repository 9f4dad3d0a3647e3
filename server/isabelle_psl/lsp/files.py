"""The texts the server knows: open buffers first, the disk otherwise."""

from functools import lru_cache
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from pygls.uris import to_fs_path

from isabelle_psl.errors import PslError
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.theory import Analysis, analyse, read_source
from isabelle_psl.theory.files import normalised


class Files:
    def __init__(self, encoding: str = "utf-16") -> None:
        self.encoding = encoding
        self.open: dict[str, Buffer] = {}
        self._analyses: dict[Path, Analysis] = {}

    def put(self, buffer: Buffer) -> None:
        self.open[buffer.uri] = buffer
        self.forget_analyses(buffer.path)

    def close(self, buffer: Buffer) -> None:
        del self.open[buffer.uri]
        self.forget_analyses(buffer.path)

    def forget_analyses(self, changed: Path | None = None) -> None:
        """Those that depend on a file, or all."""
        self._analyses = {
            path: analysis
            for path, analysis in self._analyses.items()
            if changed and changed != path and changed not in analysis.imported_files
            # A problem may be an import that could not be followed, and now can.
            if not analysis.problems
        }

    def snapshot(self) -> "Files":
        """A copy for another thread."""
        copy = Files(self.encoding)
        copy.open = dict(self.open)
        return copy

    def at(self, path: Path) -> Buffer:
        for buffer in self.open.values():
            if buffer.path == path:
                return buffer
        return Buffer(path.as_uri(), path, _disk_text(path), None, self.encoding)

    def analysis(self, buffer: Buffer) -> Analysis:
        known = self._analyses.get(buffer.path)
        if known is None or known.text != buffer.text:
            known = analyse(buffer.path, buffer.text, lambda path: self.at(path).text)
            self._analyses[buffer.path] = known
        return known


def path_of(uri: str) -> Path:
    """A buffer that is no file gets a place in the working folder."""
    parts = urlsplit(uri)
    if parts.scheme == "file" and (path := to_fs_path(uri)):
        return normalised(Path(path))
    return Path.cwd() / f"{parts.scheme}-{PurePosixPath(unquote(parts.path)).name}"


def is_file_uri(uri: str) -> bool:
    return uri.startswith("file:")


def _disk_text(path: Path) -> str:
    try:
        status = path.stat()
    except OSError as error:
        raise PslError(f"{path}: cannot read: {error.strerror}") from error
    return _read(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=512)
def _read(path: Path, _modified: int, _size: int) -> str:
    return read_source(path).text
