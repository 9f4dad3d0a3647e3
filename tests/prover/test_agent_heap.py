"""The compiled agent between runs."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from isabelle_psl.prover import agent_heap as heaps
from isabelle_psl.prover.agent_heap import agent_heap
from tests.releases.conftest import Imitation

HOME = Path("Isabelle")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(heaps, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def test_only_one_run_at_a_time_may_build_it(cache):
    with agent_heap("HOL", HOME) as first, agent_heap("HOL", HOME) as second:
        assert (bool(first), second) == (True, None)
        with agent_heap("HOL-Library", HOME) as other:
            assert '= "HOL-Library" +' in (other.folder / "ROOT").read_text()
    with agent_heap("HOL", HOME) as later:
        assert later == first


def test_a_failure_is_remembered_for_that_isabelle_alone(cache):
    with agent_heap("HOL", HOME) as heap:
        heap.has_failed()
    with agent_heap("HOL", HOME) as again:
        assert again is None
    with agent_heap("HOL", Path("Other")) as other:
        assert other


def test_a_run_does_without_it_if_the_cache_or_the_name_is_of_no_use(cache):
    with agent_heap('HOL" + theories Evil', HOME) as heap:
        assert heap is None
    cache.write_text("not a folder")
    with agent_heap("HOL", HOME) as heap:
        assert heap is None


@pytest.mark.isabelle
def test_it_is_built_once_by_two_runs_and_again_when_we_change(tmp_path):
    copy, theory = Imitation(tmp_path / "copy"), tmp_path / "T.thy"
    theory.write_text("theory T imports Main begin lemma True sorry end")

    def proved():
        run = copy.run("prove", theory, "--no-store")
        assert run.returncode == 0, run.stderr
        return re.sub(r"After \d+ s: .*\n", "", run.stderr)

    def built():
        (heap,) = (file for file in copy.folder.glob("home/**/heaps/*/PSL_Agent_*"))
        return heap.stat().st_mtime_ns

    with ThreadPoolExecutor() as threads:
        assert [run.result() for run in [threads.submit(proved) for _ in range(2)]] == ["", ""]
    first = built()
    assert (proved(), built()) == ("", first)
    (copy.folder / "isabelle" / "agent" / "names.ML").write_text("val wrong : int = true")
    assert "similar names of facts is off" in proved()
    assert built() != first
