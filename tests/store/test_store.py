import json
import resource
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from isabelle_psl.result import Lifted, Outcome, Result
from isabelle_psl.store import GoalKey, Store, Tried, database

FILE = Path("/theories/Thé.thy")
KEY = GoalKey(FILE, "place", "")
PROOF = Result(
    Outcome.PROVED,
    "by (simp add: a)",
    1.5,
    0.01,
    "x \\<and> y",
    assumes=("a",),
    replaces_hole=True,
    lifted=Lifted("lemma l: ...", "by (rule l)"),
)
STORED = replace(PROOF, stored=True)
TIMEOUT = Result(Outcome.TIMEOUT, message="late", ran_out=True)


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cache" / "results.sqlite"


@pytest.fixture
def store(path, warnings):
    return Store(warnings.append, path)


def sql(path, script):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


async def scripts(store, key=KEY, **options):
    return [result.script for result in await store.proofs(key, **{"smt": False} | options)]


async def test_a_proof_comes_back_whole_in_another_run(store, path, warnings):
    assert await scripts(store) == []
    assert not path.exists()
    await store.keep_proof(KEY, PROOF)
    assert await Store(warnings.append, path).proofs(KEY, smt=False) == [STORED]
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert warnings == []


async def test_which_proofs_are_candidates(store):
    special = replace(KEY, strategy="special")
    for key, script in [(KEY, "by old"), (KEY, "by new"), (special, "by it"), (KEY, "by (smt z)")]:
        await store.keep_proof(key, replace(PROOF, script=script))
    assert await scripts(store) == ["by new", "by old", "by it"]
    assert (await scripts(store, smt=True))[0] == "by (smt z)"
    assert await scripts(store, special) == ["by it"]
    assert await scripts(store, replace(KEY, place="other")) == []
    assert await scripts(store, replace(special, place=""), goal=PROOF.goal) == ["by it"]
    assert await scripts(store, replace(KEY, file=FILE.parent / "sub" / FILE.name)) == []


async def test_the_longest_attempt_stays_until_its_text_is_gone(store):
    for context, seconds in [("kept", 250), ("kept", 2), ("edited", 2)]:
        result = replace(TIMEOUT, seconds=seconds)
        await store.keep_attempt(FILE, "search", context, Tried(seconds, result))
    longest = Tried(250, replace(TIMEOUT, seconds=250, stored=True))
    assert (await store.attempts(FILE, "search"))["kept"] == longest
    assert await store.attempts(FILE, "other limits") == {}
    await store.finish_run("search", [(FILE, {"kept"})])
    assert await store.attempts(FILE, "search") == {"kept": replace(longest, run_finished=True)}


async def test_format_1_opens(store, path, warnings):
    sql(path, (Path(__file__).parent / "format-1.sql").read_text(encoding="utf-8"))
    assert await store.proofs(KEY, smt=False) == [STORED]
    assert await store.attempts(FILE, "search") == {
        "context": Tried(10, replace(TIMEOUT, stored=True), run_finished=True)
    }
    assert warnings == []


async def test_a_migration_keeps_what_is_there_and_a_newer_store_is_left_alone(
    store, path, warnings, monkeypatch
):
    await store.keep_proof(KEY, PROOF)
    with monkeypatch.context() as newer:
        newer.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, ("CREATE TABLE more (x)",)])
        assert await scripts(store) == [PROOF.script]
    before = path.read_bytes()
    await store.keep_proof(KEY, replace(PROOF, script="by other"))
    assert await scripts(store) == []
    assert path.read_bytes() == before
    assert warnings == [f"The store {path} is not used: its format 2 is from a newer isabelle-psl"]


async def test_the_database_of_another_program_is_left_alone(store, path, warnings):
    sql(path, "CREATE TABLE addresses (name)")
    before = path.read_bytes()
    await store.keep_proof(KEY, PROOF)
    assert path.read_bytes() == before
    assert "another program" in warnings[0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"not a database" * 100),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes()[:4096].ljust(20480, b"\xff")),
        lambda path: sql(path, "DROP TABLE proofs"),
    ],
    ids=["overwritten", "cut short", "pages lost", "table lost"],
)
async def test_a_damaged_store_is_set_aside(store, path, warnings, damage):
    await store.keep_proof(KEY, replace(PROOF, script="by earlier"))
    damage(path)
    damaged = path.read_bytes()
    await store.keep_proof(KEY, PROOF)
    assert await scripts(store) == [PROOF.script]
    (aside,) = path.parent.glob("*.damaged-*")
    assert aside.read_bytes() == damaged
    assert [str(aside) in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "row",
    [
        "{",
        "[]",
        "7",
        "[" * 100_000,
        json.dumps({"outcome": "bogus", "script": "by x"}),
        json.dumps({"outcome": "proved", "script": 3}),
        json.dumps({"outcome": "proved", "script": "by x", "seconds": "soon"}),
        json.dumps({"outcome": "proved", "script": "by x", "lifted": 1}),
    ],
    ids=range(8),
)
async def test_a_damaged_row_costs_that_row(store, path, row):
    await store.keep_proof(KEY, PROOF)
    sql(path, f"INSERT INTO proofs VALUES ('{FILE}', 'place', '', 'by x', '', '{row}', 1e12)")
    assert await scripts(store) == [PROOF.script]


async def test_a_store_that_cannot_be_made_is_mentioned_once(tmp_path, warnings):
    (tmp_path / "file").touch()
    store = Store(warnings.append, tmp_path / "file" / "results.sqlite")
    for _ in range(3):
        await store.keep_proof(KEY, PROOF)
    assert len(warnings) == 1
    assert "is not used" in warnings[0]


WRITER = """
import asyncio, sys
from pathlib import Path
from isabelle_psl.result import Outcome, Result
from isabelle_psl.store import GoalKey, Store

async def main(path, name):
    store = Store(print, Path(path))
    for number in range(60):
        key = GoalKey(Path("/T.thy"), f"{name}{number}", "")
        await store.keep_proof(key, Result(Outcome.PROVED, "by simp", goal="x" * 2000))
        await store.proofs(key, smt=False)

asyncio.run(main(*sys.argv[1:]))
"""


def writer(path, name, **options):
    command = [sys.executable, "-c", WRITER, path, name]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


async def test_runs_at_once_lose_nothing(store, path):
    writers = [writer(path, name) for name in "abc"]
    assert [(one.communicate()[0], one.returncode) for one in writers] == [("", 0)] * 3
    assert len(await store.proved_places(Path("/T.thy"))) == 180


async def test_a_full_disk_keeps_what_was_stored(store, path, warnings):
    await store.keep_proof(KEY, PROOF)
    limit = (path.stat().st_size + 20_000,) * 2
    full = writer(path, "a", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert "is not used" in full.communicate()[0]
    assert full.returncode == 0
    assert (await scripts(store), warnings) == ([PROOF.script], [])


async def test_an_error_that_is_no_corruption_leaves_the_file_alone(store, path, warnings):
    await store.keep_proof(KEY, PROOF)
    unknown = "SELECT a_function_of_a_later_sqlite()"
    database.Database(path, warnings.append).run(lambda db: db.execute(unknown), writes=True)
    assert await scripts(store) == [PROOF.script]
    assert list(path.parent.glob("*.damaged-*")) == []
    assert ["is not used" in warning for warning in warnings] == [True]


async def test_no_statement_needs_a_recent_sqlite(store, monkeypatch, warnings):
    statements, connect = [], sqlite3.connect

    def tracing(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(statements.append)
        return db

    monkeypatch.setattr(sqlite3, "connect", tracing)
    await store.keep_proof(KEY, PROOF)
    await store.keep_attempt(FILE, "search", "context", Tried(2, TIMEOUT))
    await store.proofs(KEY, smt=False, goal="x")
    await store.finish_run("search", [(FILE, set())])
    recent = ("ON CONFLICT", "IIF(", "RETURNING", "NULLS ", "SQLITE_SCHEMA", " OVER ", "->>")
    assert len(statements) > 10 and not warnings
    assert [word for word in recent if word in " ".join(statements).upper()] == []


async def test_a_proof_is_found_at_its_former_place_and_by_its_goal(store):
    for number in range(6):
        await store.keep_proof(KEY, replace(PROOF, script=f"by m{number}", goal=f"goal {number}"))
    moved = GoalKey(FILE, "new place", "", former_place=KEY.place)
    assert (await scripts(store, moved, goal="goal 0"))[:2] == ["by m0", "by m5"]
    assert await scripts(store, replace(KEY, place="renamed"), goal="goal 1") == ["by m1"]
