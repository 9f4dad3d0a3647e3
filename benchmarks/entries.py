"""Entries of the AFP, drawn by lot, and copies of them that build without the rest."""

import random
import re
import shutil
import zlib
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.proving.model.catalogue import built_by, roots_for, sessions_in
from isabelle_psl.proving.model.development import Development, libraries_of
from isabelle_psl.theory import Session


@dataclass(frozen=True)
class Entry:
    session: Session
    files: list[Path]
    foreign: list[Path]
    """The theories of other sessions than HOL that building it loads."""

    @property
    def name(self):
        return self.session.name


_ON_LIBRARY = re.compile(
    r'(?s)=\s*"HOL-Library"\s*\+(.*?\n\s*)(?:sessions\b|(?=directories|theories))'
)


class Archive:
    """With `has_library`, entries on HOL-Library count too. Their copies need no heap of it."""

    def __init__(self, thys, has_library=False):
        self.thys, self._bases = thys, ("HOL", "HOL-Library") if has_library else ("HOL",)
        self.entries = sessions_in([thys])
        self.known = {s.name: s for s in (*sessions_in([find_isabelle().home]), *self.entries)}

    def by_lot(self, seed):
        """Those with one session, whose ancestors are HOL and entries."""
        for session in random.Random(seed).sample(self.entries, len(self.entries)):
            if sum(other.root_dir == session.root_dir for other in self.entries) == 1:
                try:
                    yield self._entry(session)
                except (PslError, LookupError):
                    continue

    def named(self, name):
        return self._entry(self.known[name])

    def copy(self, names, folder):
        roots = roots_for(names, self.entries)
        for root in roots:
            file = shutil.copytree(root, folder / root.name) / "ROOT"
            if "HOL-Library" in self._bases:
                file.write_text(
                    _ON_LIBRARY.sub(r'= HOL +\1sessions "HOL-Library" ', file.read_text())
                )
        (folder / "ROOTS").write_text("".join(f"{root.name}\n" for root in roots))

    def _entry(self, session):
        files = list(dict.fromkeys(built_by(session)))
        waiting, parent = list(files), session.parent
        while parent not in self._bases:
            if self.known[parent] not in self.entries:
                raise LookupError(parent)
            waiting += built_by(self.known[parent])
            parent = self.known[parent].parent
        return Entry(
            session, files, [file for file in self.loaded_by(waiting) if file not in files]
        )

    def loaded_by(self, files):
        """With all their imports, but for the session HOL."""
        waiting, loaded, development = list(files), {}, Development()
        while waiting:
            if (file := waiting.pop()) not in loaded:
                closure = development.closure(file)
                loaded |= dict.fromkeys(member.path for member in closure)
                waiting += filter(None, map(self._file_of, libraries_of(closure)))
        return list(loaded)

    def _file_of(self, theory):
        session, _, name = theory.rpartition(".")
        if session in ("", "HOL"):
            return None
        files = [folder / f"{name}.thy" for folder in self.known[session].directories]
        return [file for file in files if file.exists()][0]  # noqa: RUF015


def part_of(entry):
    """Its name reserves it for tuning, or for figures."""
    return ("tune", "report")[zlib.crc32(entry.name.encode()) % 2]


def lines_of(files):
    return sum(file.read_bytes().count(b"\n") for file in files)
