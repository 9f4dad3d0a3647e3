"""Proofs and failed attempts in the store. A proof from here has to be checked before use."""

import asyncio
import json
import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TypeVar

from isabelle_psl.engine.steps import Lifted
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.store.database import Database, default_path
from isabelle_psl.store.keys import GoalKey

T = TypeVar("T")

_MOST_CANDIDATES = 4
_SMT = re.compile(r"\bsmt\b")


@dataclass(frozen=True)
class Tried:
    """The longest attempt at a goal that is still open."""

    seconds: float
    result: Result
    run_finished: bool = False


class Store:
    def __init__(self, on_warning: Callable[[str], None], path: Path | None = None) -> None:
        self._on_warning = on_warning
        self._warnings: list[str] = []
        self._database = Database(path or default_path(), self._warnings.append)

    async def proofs(self, key: GoalKey, *, smt: bool, goal: str = "") -> list[Result]:
        """The likeliest first. `goal`, as Isabelle prints it, finds them without their place."""
        query = f"""SELECT result FROM proofs
            WHERE file = :file AND {"goal = :goal" if goal else "place = :place"}
            AND :strategy IN ('', strategy) ORDER BY strategy = :strategy DESC, saved DESC"""
        values = asdict(key) | {"file": _name(key.file), "goal": _text(goal)}
        rows = await self._run(lambda db: db.execute(query, values).fetchall(), writes=False)
        found = {r.script: r for (row,) in rows or () if (r := _decoded(row)) and r.script}
        usable = [r for script, r in found.items() if smt or not _SMT.search(script)]
        return [r for r in usable if r.outcome is Outcome.PROVED][:_MOST_CANDIDATES]

    async def proved_places(self, file: Path) -> set[str]:
        query = "SELECT place FROM proofs WHERE file = ?"
        rows = await self._run(lambda db: db.execute(query, [_name(file)]).fetchall(), writes=False)
        return {place for (place,) in rows or ()}

    async def keep_proof(self, key: GoalKey, result: Result) -> None:
        """Earlier ones stay: a proof that fails today may only be waiting for an undo."""
        texts = (_text(result.script or ""), _text(result.goal), _encoded(result))
        row = (_name(key.file), key.place, key.strategy, *texts, time.time())
        statement = "INSERT OR REPLACE INTO proofs VALUES (?, ?, ?, ?, ?, ?, ?)"
        await self._run(lambda db: db.execute(statement, row).rowcount, writes=True)

    async def attempts(self, file: Path, search: str) -> dict[str, Tried]:
        """By context."""
        query = """SELECT context, seconds, result, run_finished FROM attempts
            WHERE file = ? AND search = ? AND typeof(seconds) = 'real'"""
        values = (_name(file), search)
        rows = await self._run(lambda db: db.execute(query, values).fetchall(), writes=False)
        return {
            context: Tried(seconds, result, bool(finished))
            for context, seconds, row, finished in rows or ()
            if (result := _decoded(row))
        }

    async def keep_attempt(self, file: Path, search: str, context: str, tried: Tried) -> None:
        # A short run by day must not undo what the night has tried.
        statement = """INSERT INTO attempts VALUES (?, ?, ?, ?, ?, 0) ON CONFLICT DO UPDATE SET
            result = iif(excluded.seconds >= seconds, excluded.result, result),
            seconds = max(excluded.seconds, seconds), run_finished = 0"""
        row = (_name(file), context, search, tried.seconds, _encoded(tried.result))
        await self._run(lambda db: db.execute(statement, row).rowcount, writes=True)

    async def finish_run(self, search: str, contexts: Iterable[tuple[Path, set[str]]]) -> None:
        """Also drops the attempts at texts that these files no longer have."""

        def finish(db: sqlite3.Connection) -> None:
            for path, current in contexts:
                file = _name(path)
                rows = db.execute("SELECT context FROM attempts WHERE file = ?", [file]).fetchall()
                gone = [(file, context) for (context,) in rows if context not in current]
                db.executemany("DELETE FROM attempts WHERE file = ? AND context = ?", gone)
                update = "UPDATE attempts SET run_finished = 1 WHERE file = ? AND search = ?"
                db.execute(update, (file, search))

        await self._run(finish, writes=True)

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


def _encoded(result: Result) -> str:
    return json.dumps(asdict(result))


def _decoded(row: object) -> Result | None:
    """None for a damaged row. Fields of later releases are passed over."""
    try:
        values = json.loads(row) if isinstance(row, str) else {}
        known = {f.name: values[f.name] for f in fields(Result) if f.name in values}
        known |= {name: tuple(map(str, known.get(name, ()))) for name in ("remaining", "assumes")}
        lifted = known.get("lifted")
        known["lifted"] = lifted and Lifted(str(lifted["lemmas"]), str(lifted["script"]))
        known |= {"seconds": float(known.get("seconds", 0)), "stored": True}
        known["outcome"] = Outcome(known["outcome"])
        result = Result(**known)
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    texts = (result.script, result.goal, result.message, result.counterexample, result.conjecture)
    return result if all(isinstance(text, str | None) for text in texts) else None
