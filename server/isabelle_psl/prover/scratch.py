"""Copies of a theory's surroundings, so that its commands never write beside the user's files."""

import hashlib
import re
import shutil
from collections.abc import Mapping
from pathlib import Path, PurePath

from isabelle_psl.errors import PslError
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.mentions import mentioned_folders

# What Isabelle refuses in a path, and bytes that are not UTF-8.
_REFUSED = re.compile(r"""[\x00-\x1f\\/$:"'<>|?*\ud800-\udfff]|\A~~?\Z""")
_LARGEST_COPY = 256 * 1024 * 1024


class Scratch:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._originals: dict[str, str] = {}
        # Isabelle may abbreviate the start of a path.
        own = rf"{re.escape(folder.parent.name)}/{re.escape(folder.name)}"
        start = rf"(?:{re.escape(folder.parent.parent.as_posix())}/|(?<![^\s\"(])[^\s\"(]*)"
        self._path = re.compile(rf"{start}{own}(/files\d*(?![^/\s\"]))?")

    def mirror(
        self, theory: Path, text: str, files: Mapping[Path, int | str], copy: str = ""
    ) -> Path:
        """The copy of the theory. Relative paths lead from it to the same files.

        `copy` is a number, for a copy that is to stand beside others of the same theory.
        """

        def copy_of(path: Path) -> Path:
            folder = normalised(path).parent
            names = folder_names(folder)
            self._originals |= {n: o for n, o in zip(names, _names(folder), strict=True) if n != o}
            target = self.folder.joinpath(f"files{copy}", *names, path.name)
            target.parent.mkdir(parents=True, exist_ok=True)
            return target

        try:
            for file, version in files.items():
                if isinstance(version, str):
                    copy_of(file).write_bytes(version.encode(errors="replace"))
                elif file.stat().st_size <= _LARGEST_COPY:
                    shutil.copyfile(file, copy_of(file))
            for folder in mentioned_folders(theory, text):
                copy_of(folder / "any")
            copy_of(theory).write_text(text, encoding="utf-8", errors="replace")
        except OSError as error:
            raise PslError(f"{theory}: cannot make a scratch copy: {error.strerror}") from error
        return copy_of(theory)

    def remove(self, copy: str) -> None:
        shutil.rmtree(self.folder / f"files{copy}", ignore_errors=True)

    def with_original_paths(self, message: str) -> str:
        message = self._path.sub(lambda match: "" if match[1] else "...", message)
        for stand_in, original in self._originals.items():
            message = message.replace(stand_in, original)
        return message


def folder_names(folder: PurePath) -> list[str]:
    """The way to a folder's copy. A name that a theory could mention stays as it is."""
    return [_stand_in(name) if _REFUSED.search(name) else name for name in _names(folder)]


def _names(folder: PurePath) -> list[str]:
    return [folder.drive, *folder.parts[1:]] if folder.drive else [*folder.parts[1:]]


def _stand_in(name: str) -> str:
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
    return f"{_REFUSED.sub('_', name)[:40]}-{digest[:12]}"
