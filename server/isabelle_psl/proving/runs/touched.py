"""Whether what a run has read has changed since, and which goals such a change touches."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.development import Development, Member
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.settings import PROJECT_FILE
from isabelle_psl.theory import BrokenProof, GoalSite, Source, read_source, write_source
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.outer_syntax import tokens

_Stamp = tuple[int, int] | None


def basis_of(theory: Theory, site: GoalSite) -> str:
    """A digest of all that its result depends on."""
    text, end = theory.source.text, site.end
    if isinstance(site, BrokenProof):
        end = len(text) if site.declares else theorem_around(text, theory.keywords, site.start)[1]
        end = max((token.end for token in tokens(text, site.start, end)), default=end)
    closure = _closure(theory.development, theory.path)
    stamps = [_stamp(file) for member in closure for file in member.files]
    parts = (theory.path, theory.settings, stamps, site.start, site.followed_by_proof)
    texts = (repr(parts), text[:end].rstrip(), *(member.text for member in closure[:-1]))
    return hashlib.sha256("\0".join(texts).encode(errors="surrogatepass")).hexdigest()


class Inputs:
    """Theories count by their text, so that saving one as it is changes nothing."""

    def __init__(
        self, files: Sequence[Path], development: Development, listing: Callable[[], Sequence[Path]]
    ) -> None:
        """`listing` gives `files` as they are now."""
        members = {m.path: m for path in development.given for m in _closure(development, path)}
        self._texts = {path: development.text(path) for path in (*development.given, *members)}
        self._files, self._listing = list(files), listing
        self._development = development
        homes = {path.parent for path in (*self._texts, *map(normalised, files))}
        above = {folder for home in homes for folder in (home, *home.parents)}
        others = {folder / name for folder in above for name in ("ROOT", PROJECT_FILE)}
        others.update(file for member in members.values() for file in member.files)
        others.update(set(map(normalised, files)) - self._texts.keys())
        self._stamps = {path: _stamp(path) for path in others}
        self._unchanged_at: dict[Path, _Stamp] = {}
        self._writing = threading.Lock()
        folders = {*homes, *(path.parent for path, stamp in self._stamps.items() if stamp)}
        self.folders = set(filter(Path.is_dir, folders))

    def have_changed(self) -> bool:
        with self._writing:
            return (
                any(_stamp(path) != stamp for path, stamp in self._stamps.items())
                or any(map(self._has_other_text, self._texts))
                or self._listed() != self._files
                # Also an import that was missing, and is now there.
                or self._development.is_stale(apart_from=Path())
            )

    def write(self, source: Source, text: str) -> None:
        """That is no change."""
        with self._writing:
            write_source(source, text)
            self._texts[normalised(source.path)] = text

    def accept(self) -> None:
        """Only what changes from now on counts."""
        with self._writing:
            self._stamps = {path: _stamp(path) for path in (*self._stamps, *self._texts)}
            self._texts, self._files = {}, self._listed()
            self._development = Development()

    def _has_other_text(self, path: Path) -> bool:
        if (stamp := _stamp(path)) and stamp == self._unchanged_at.get(path):
            return False
        with suppress(PslError):
            if read_source(path).text == self._texts[path]:
                self._unchanged_at[path] = stamp
                return False
        return True

    def _listed(self) -> list[Path]:
        with suppress(PslError):
            return list(self._listing())
        return []


def _closure(development: Development, path: Path) -> Sequence[Member]:
    with suppress(PslError):
        return development.closure(path)
    return ()


def _stamp(file: Path) -> _Stamp:
    with suppress(OSError):
        status = file.stat()
        return status.st_mtime_ns, status.st_size
    return None
