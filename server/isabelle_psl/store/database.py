"""The file of the store: its format, and what happens when it cannot be used.

`PRAGMA user_version` is the format. `result` is a JSON object, whose keys records.py lists.
`place`, `strategy`, `context` and `search` are SHA-256 digests; `strategy` is empty for the
default. A new format needs an entry in MIGRATIONS, and a dump beside tests/store/format-1.sql.
"""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

from isabelle_psl.folders import cache_folder

T = TypeVar("T")

PATH_VARIABLE = "ISABELLE_PSL_STORE"
_APPLICATION_ID = int.from_bytes(b"iPSL")
# The statements at index n lead from format n to n + 1. Released ones never change.
MIGRATIONS: list[tuple[str, ...]] = [
    (
        """CREATE TABLE proofs (
            file TEXT NOT NULL, place TEXT NOT NULL, strategy TEXT NOT NULL, script TEXT NOT NULL,
            goal TEXT NOT NULL, result TEXT NOT NULL, saved REAL NOT NULL,
            PRIMARY KEY (file, place, strategy, script))""",
        """CREATE TABLE attempts (
            file TEXT NOT NULL, context TEXT NOT NULL, search TEXT NOT NULL,
            seconds REAL NOT NULL, result TEXT NOT NULL, run_finished INTEGER NOT NULL,
            PRIMARY KEY (file, context, search))""",
    ),
]
_TABLES = {"proofs", "attempts"}
_LOCK_SECONDS = 20
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class _Foreign(Exception):
    """The file is sound, but not ours to change."""


class _TableLost(sqlite3.DatabaseError):
    pass


def default_path() -> Path:
    return Path(os.environ.get(PATH_VARIABLE) or cache_folder() / "results.sqlite").absolute()


class Database:
    """Never raises: a run goes on without its store, and says so once."""

    def __init__(self, path: Path, on_warning: Callable[[str], None]) -> None:
        self.path = path
        self._on_warning = on_warning
        self._warned: set[str] = set()

    def run(self, work: Callable[[sqlite3.Connection], T], *, writes: bool) -> T | None:
        """One transaction, on a connection of its own, since another run may replace the file."""
        for last_try in (False, True):
            identity = self._identity()
            if not (writes or identity):
                return None
            try:
                return self._transaction(work, writes)
            except (sqlite3.Error, OSError, _Foreign) as error:
                if last_try or not (_is_damage(error) and self._set_aside(identity, error)):
                    self._warn(f"The store {self.path} is not used: {error}")
                    return None
        return None

    def _transaction(self, work: Callable[[sqlite3.Connection], T], writes: bool) -> T:
        if not self.path.exists():
            # It holds parts of the user's theories.
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                self.path.touch(0o600, exist_ok=False)
        # The default journal, since WAL does not work in a home folder on the network.
        with closing(sqlite3.connect(self.path, _LOCK_SECONDS, isolation_level=None)) as db:
            db.text_factory = lambda data: data.decode(errors="replace")
            current = _pragma(db, "user_version") == len(MIGRATIONS)
            db.execute("BEGIN" if current and not writes else "BEGIN IMMEDIATE")
            _migrate(db)
            present = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
            if lost := sorted(_TABLES - present):
                raise _TableLost(f"the table {lost[0]} is missing")
            value = work(db)
            db.execute("COMMIT")
            return value

    def _set_aside(self, identity: int | None, error: Exception) -> bool:
        """Kept, since what it holds may have taken a night to find."""
        if identity != self._identity():
            return True  # another run has just done so
        aside = self.path.with_name(f"{self.path.name}.damaged-{time.time_ns()}")
        try:
            self.path.rename(aside)
        except FileNotFoundError:
            return True
        except OSError:
            return False
        self._warn(f"The store was damaged ({error}), and is now {aside}. A new one is begun")
        return True

    def _identity(self) -> int | None:
        try:
            return self.path.stat().st_ino or -1
        except OSError:
            return None

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._on_warning(message)


def _migrate(db: sqlite3.Connection) -> None:
    version = _pragma(db, "user_version")
    is_empty = not version and not db.execute("SELECT 1 FROM sqlite_master").fetchone()
    if not is_empty and _pragma(db, "application_id") != _APPLICATION_ID:
        raise _Foreign("it is the database of another program")
    if version > len(MIGRATIONS):
        raise _Foreign(f"its format {version} is from a newer isabelle-psl")
    if version < len(MIGRATIONS):
        for statements in MIGRATIONS[version:]:
            for statement in statements:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _pragma(db: sqlite3.Connection, name: str) -> int:
    return int(db.execute(f"PRAGMA {name}").fetchone()[0])


def _is_damage(error: Exception) -> bool:
    """Any other error may be that of an old SQLite, or ours, and the file is not to blame."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in _DAMAGED or isinstance(error, _TableLost)
