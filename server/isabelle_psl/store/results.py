"""Proofs and failed attempts in the store. A proof from here has to be checked before use."""

import asyncio
import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Generic, TypeVar

from isabelle_psl.result import Outcome
from isabelle_psl.store.database import Database, default_path
from isabelle_psl.store.keys import GoalKey
from isabelle_psl.store.records import Record, decoded, encoded

T = TypeVar("T")

_MOST_CANDIDATES = 4
_FINISH = "UPDATE attempts SET run_finished = 1 WHERE file = ? AND search = ?"
_SMT = re.compile(r"\bsmt\b")


@dataclass(frozen=True)
class Tried(Generic[T]):
    """The longest attempt at a goal that is still open."""

    seconds: float
    result: T
    run_finished: bool = False


class Store:
    def __init__(self, on_warning: Callable[[str], None], path: Path | None = None) -> None:
        self._on_warning = on_warning
        self._warnings: list[str] = []
        self._database = Database(path or default_path(), self._warnings.append)

    async def proofs(self, key: GoalKey, *, smt: bool, goal: str = "") -> list[Record]:
        """The likeliest first. `goal`, as Isabelle prints it, finds them at other places too."""
        query = """SELECT result FROM proofs
            WHERE file = :file AND :strategy IN ('', strategy)
            AND (place IN (:place, :former_place) OR (goal = :goal AND goal <> ''))
            ORDER BY goal = :goal DESC, place = :place DESC, strategy = :strategy DESC,
            saved DESC"""
        values = asdict(key) | {"file": _name(key.file), "goal": _text(goal)}
        rows = await self._run(lambda db: db.execute(query, values).fetchall(), writes=False)
        usable: dict[str, Record] = {}
        for record in filter(None, (decoded(row) for (row,) in rows or ())):
            is_proof = record.outcome is Outcome.PROVED
            if is_proof and record.script and (smt or not _SMT.search(record.script)):
                usable.setdefault(record.script, record)
        return list(usable.values())[:_MOST_CANDIDATES]

    async def has_proofs(self, file: Path) -> bool:
        query = "SELECT 1 FROM proofs WHERE file = ? LIMIT 1"
        return bool(
            await self._run(lambda db: db.execute(query, [_name(file)]).fetchall(), writes=False)
        )

    async def proved_places(self, file: Path) -> set[str]:
        query = "SELECT place FROM proofs WHERE file = ?"
        rows = await self._run(lambda db: db.execute(query, [_name(file)]).fetchall(), writes=False)
        return {place for (place,) in rows or ()}

    async def keep_proof(self, key: GoalKey, result: object) -> None:
        """Earlier ones stay: a proof that fails today may only be waiting for an undo."""
        record = Record.of(result)
        texts = (_text(record.script or ""), _text(record.goal), encoded(record))
        row = (_name(key.file), key.place, key.strategy, *texts, time.time())
        statement = "INSERT OR REPLACE INTO proofs VALUES (?, ?, ?, ?, ?, ?, ?)"
        await self._run(lambda db: db.execute(statement, row).rowcount, writes=True)

    async def attempts(self, file: Path, search: str) -> dict[str, Tried[Record]]:
        """By context."""
        query = """SELECT context, seconds, result, run_finished FROM attempts
            WHERE file = ? AND search = ? AND typeof(seconds) = 'real'"""
        values = (_name(file), search)
        rows = await self._run(lambda db: db.execute(query, values).fetchall(), writes=False)
        return {
            context: Tried(seconds, result, bool(finished))
            for context, seconds, row, finished in rows or ()
            if (result := decoded(row))
        }

    async def keep_attempt(self, file: Path, search: str, context: str, tried: Tried[T]) -> None:
        key, result = (_name(file), context, search), encoded(Record.of(tried.result))
        where = "WHERE file = ? AND context = ? AND search = ?"

        # Not an upsert, which the SQLite of long-lived distributions lacks.
        def keep(db: sqlite3.Connection) -> None:
            # A short run by day must not undo what the night has tried.
            longer = "typeof(seconds) = 'real' AND seconds > ?"
            db.execute(f"DELETE FROM attempts {where} AND NOT ({longer})", (*key, tried.seconds))
            row = (*key, tried.seconds, result)
            db.execute("INSERT OR IGNORE INTO attempts VALUES (?, ?, ?, ?, ?, 0)", row)
            db.execute(f"UPDATE attempts SET run_finished = 0 {where}", key)

        await self._run(keep, writes=True)

    async def finish_run(self, search: str, contexts: Iterable[tuple[Path, set[str]]]) -> None:
        """Also drops the attempts at texts that these files no longer have."""

        def finish(db: sqlite3.Connection) -> None:
            for path, current in contexts:
                file = _name(path)
                rows = db.execute("SELECT context FROM attempts WHERE file = ?", [file]).fetchall()
                gone = [(file, context) for (context,) in rows if context not in current]
                db.executemany("DELETE FROM attempts WHERE file = ? AND context = ?", gone)
                db.execute(_FINISH, (file, search))

        await self._run(finish, writes=True)

    async def finish_search(self, file: Path, search: str) -> None:
        """Drops nothing, since another kind of run may want its attempts."""
        await self._run(lambda db: db.execute(_FINISH, (_name(file), search)).rowcount, writes=True)

    async def _run(self, work: Callable[[sqlite3.Connection], T], *, writes: bool) -> T | None:
        # Shielded, so that Ctrl-C does not take back a result on its way in.
        value = await asyncio.shield(asyncio.to_thread(self._database.run, work, writes=writes))
        while self._warnings:
            self._on_warning(self._warnings.pop(0))
        return value


def _name(file: Path) -> str:
    return _text(os.path.normcase(os.path.realpath(file)))


def _text(text: str) -> str:
    """SQLite refuses the surrogates that stand for undecodable bytes."""
    return text.encode(errors="backslashreplace").decode()
