"""Paths from the command line to the files they stand for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from stat import S_IWOTH

from isabelle_psl.errors import PslError


def collect_files(paths: Iterable[Path | str], suffixes: Iterable[str]) -> list[Path]:
    """Each file once, in the order given. Folders are searched, except for what is hidden."""
    endings = tuple(suffixes)
    kinds = " or ".join(endings)
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        try:
            if path.is_dir():
                found = list(_search(path, endings))
                if not found:
                    raise PslError(f"{path}: no {kinds} file in this folder")
            elif not path.exists():
                raise PslError(f"{path}: no such file or folder")
            elif path.suffix not in endings:
                raise PslError(f"{path}: not a {kinds} file")
            else:
                found = [path]
        except OSError as error:
            raise PslError(f"{error.filename or path}: cannot read: {error.strerror}") from error
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _search(folder: Path, endings: tuple[str, ...]) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if name.endswith(endings) and not name.startswith("."):
                yield Path(parent, name)


def normalised(path: Path) -> Path:
    """Absolute and without `..`. Symbolic links stay: Isabelle finds imports beside the link."""
    return Path(os.path.normpath(path.absolute()))


def is_file(path: Path) -> bool:
    """False, too, for a name that the file system refuses."""
    return os.path.isfile(path)  # noqa: PTH113


def is_foreign(file: Path) -> bool:
    """Root can change our programs anyway. Whoever owns a link chooses what it leads to."""
    if not hasattr(os, "geteuid"):
        return False
    return not {file.lstat().st_uid, file.stat().st_uid} <= {0, os.geteuid()}


def is_users_file(path: Path) -> bool:
    """A file, and not one that anybody could have left there, as in /tmp."""
    try:
        return is_file(path) and not (is_foreign(path) and path.parent.stat().st_mode & S_IWOTH)
    except OSError:
        return False
