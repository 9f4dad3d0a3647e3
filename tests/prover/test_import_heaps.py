"""What a development imports from other sessions is loaded once."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from isabelle_psl.prover import agent_heap as heaps
from isabelle_psl.prover.agent_heap import HeapInUse, agent_heap, prune
from tests.releases.conftest import Imitation

HOME = Path("Isabelle")
ONE, BOTH = frozenset({"Lib.One"}), frozenset({"Lib.One", "Lib.Two"})
DAY = 24 * 3600


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(heaps, "cache_folder", lambda: tmp_path / "cache")


def test_a_second_run_waits_for_it():
    with agent_heap("HOL", HOME, imports=ONE), pytest.raises(HeapInUse):
        agent_heap("HOL", HOME, imports=ONE).__enter__()


def test_one_that_was_built_serves_a_run_that_imports_less():
    with agent_heap("HOL", HOME, imports=BOTH) as full:
        assert 'theories "Lib.One" "Lib.Two"' in (full.folder / "ROOT").read_text()
    with agent_heap("HOL", HOME, imports=ONE) as less:
        assert less != full
    full.has_started()
    with agent_heap("HOL", HOME, imports=ONE) as less:
        assert less == full


def test_a_name_stays_a_name():
    with agent_heap("HOL", HOME, imports=frozenset({'Lib.One" session Evil'})) as heap:
        assert heap is None


def test_old_ones_are_pruned_but_not_one_in_use_nor_a_heap_of_the_user(tmp_path, monkeypatch):
    folder, names = tmp_path / "heaps" / "polyml", {}
    folder.mkdir(parents=True)
    (folder / "Users_Own").write_text("x" * 100)
    os.utime(folder / "Users_Own", (0, 0))
    for theory, days in {"New": 0, "Recent": 2, "Old": 40, "Held": 50}.items():
        with agent_heap("HOL", HOME, imports=frozenset({f"Lib.{theory}"})) as heap:
            names[heap.session] = theory
        (folder / heap.session).write_text("x" * 100)
        for file in (folder / heap.session, heap.folder / "ROOT"):
            os.utime(file, (0, file.stat().st_mtime - days * DAY))

    def left():
        with heaps.FileLock(heap.folder / "lock"):
            prune(folder.parent)
        return {names.get(file.name, file.name) for file in folder.iterdir()}

    assert left() == {"New", "Recent", "Held", "Users_Own"}
    monkeypatch.setattr(heaps, "_MOST_BYTES", 150)
    assert left() == {"New", "Held", "Users_Own"}


@pytest.mark.isabelle
def test_two_runs_load_it_once_and_a_change_loads_it_again(tmp_path):
    copy, log, project = Imitation(tmp_path / "copy"), tmp_path / "log", tmp_path / "project"
    noted = f'ML \\<open>File.append (Path.explode "{log}") "x"\\<close>'
    base = f'theory Base imports Main begin {noted} definition "c = (1::nat)" PROOF end'
    files = {
        "ROOTS": "lib\nuse\n",
        "lib/ROOT": "session Lib = HOL + theories Base",
        "lib/Base.thy": base.replace("PROOF", ""),
        "use/ROOT": "session Use = HOL + sessions Lib theories Top",
        "use/Top.thy": 'theory Top imports Lib.Base begin lemma "c + c = 2" sorry end',
    }
    for name, text in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)

    def proved():
        run = copy.run("prove", "use/Top.thy", "--no-store", cwd=project)
        assert run.returncode == 0, run.stderr
        return run.stderr

    with ThreadPoolExecutor() as threads:
        for run in [threads.submit(proved) for _ in range(2)]:
            run.result()
    proved()
    assert log.read_text() == "x"
    (project / "lib/Base.thy").write_text(base.replace("PROOF", 'lemma "c > 0" sorry'))
    assert "The imports are read from source, since no heap can be made of them" in proved()
    assert log.read_text() == "xxx"
    proved()
    assert log.read_text() == "xxxx"
