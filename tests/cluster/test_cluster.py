"""`--cluster`, with a client that has no Isabelle of its own."""

import os
import shutil

import pytest

from isabelle_psl.cluster import parcel
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from tests.cli.conftest import REPLAY, THEORIES, assert_all_was_recorded, stand_in
from tests.overnight.project import write_project
from tests.running import SLOW, assert_ended, descendants, goal, theory, until


@pytest.fixture
def submit(start, cluster):
    def run(*arguments, **options):
        environment = os.environ | {"ISABELLE_TOOL": "/no/isabelle/here"}
        return start(*arguments, "--cluster", cluster.address, env=environment, **options)

    return run


@pytest.mark.isabelle
def test_two_workers_without_our_files_and_one_of_them_killed(submit, cluster, tmp_path):
    folder = write_project(tmp_path / "project")
    theory(tmp_path, goal("held", "hold"), goal("also_held", "shell"), name="Held")
    (tmp_path / "script").write_text(f"until [ -e {tmp_path}/go ]; do sleep 0.1; done")
    run = submit("Held.thy", "project", "--write", *SLOW)
    until(lambda: "Waiting for a worker" in run.err)
    hidden = folder.rename(tmp_path / "hidden")
    workers = [cluster.add_worker() for _ in range(2)]
    run.reach("held")
    run.reach("also_held")
    hidden.rename(folder)
    waiting = until(lambda: [w for w in workers if descendants(w.pid, "sleep")])[0]
    (victim,) = set(workers) - {waiting}
    (warm,), lost = descendants(waiting.pid, "poly"), descendants(victim.pid)
    victim.kill()
    assert_ended(lost)
    (tmp_path / "go").touch()
    until(lambda: len(run.goals) >= 4)
    assert descendants(waiting.pid, "poly") in ([warm], [])
    assert run.wait() == 1, run.err
    assert [name for name, outcome in run.outcomes.items() if outcome != "proved"] == ["twin_even"]
    assert len(run.goals) == 7
    assert "has gone; others take its goals" in run.err
    assert "oops" not in (folder / "upper" / "A_Top.thy").read_text()
    assert_ended([warm])
    assert waiting.poll() is None


@pytest.mark.isabelle
def test_a_killed_client_leaves_no_isabelle_on_the_cluster(submit, cluster, tmp_path):
    worker = cluster.add_worker()
    run = submit(theory(tmp_path, goal("held", "hold")), *SLOW)
    run.reach("held")
    processes = descendants(worker.pid)
    run.process.kill()
    assert_ended(processes)
    assert (descendants(worker.pid), worker.poll()) == ([], None)


def test_a_recorded_isabelle_gives_the_same_results_through_a_worker(submit, cluster, tmp_path):
    tool = stand_in(tmp_path / "Isabelle", REPLAY / "recordings" / "project.jsonl")
    cluster.add_worker(ISABELLE_TOOL=str(tool))
    shutil.copytree(THEORIES / "project", tmp_path / "project")
    run = submit("project", "--step-timeout", "0.3", "--write")
    assert run.wait() == 1, run.err
    assert sorted(run.outcomes.values()) == ["error", "error", "exhausted", "proved", "proved"]
    assert f"\n{tmp_path}/project/Faulty.thy:9: Failed to apply initial proof method" in run.err
    assert 'show "seven > 0" by simp' in (tmp_path / "project" / "Faulty.thy").read_text()
    assert_all_was_recorded(tmp_path / "Isabelle")


def test_a_worker_without_isabelle_is_named(submit, cluster, tmp_path):
    cluster.add_worker(ISABELLE_TOOL="/no/isabelle/either")
    run = submit(theory(tmp_path, goal("any")))
    assert run.wait() == 2
    assert "isabelle-psl: The worker tcp://127.0.0.1:" in run.err
    assert "/no/isabelle/either does not exist" in run.err


def test_a_lost_scheduler_ends_the_run(submit, cluster, tmp_path):
    run = submit(theory(tmp_path, goal("any")), "--report", "night.html")
    until(lambda: "Waiting for a worker" in run.err)
    cluster.scheduler.kill()
    assert run.wait() == 2
    assert run.err.endswith("is lost: its scheduler has gone\n")
    assert "Traceback" not in run.err
    assert "its scheduler has gone" in (tmp_path / "night.html").read_text()


def test_only_the_sessions_that_are_needed_are_sent(tmp_path, monkeypatch):
    shelf = write_project(tmp_path / "shelf")
    path = tmp_path / "User.thy"
    path.write_text("theory User imports Lower.Middle begin lemma P sorry end")
    source = read_source(path)
    theories = [Theory(source, Settings(dirs=(shelf,), timeout=7))]
    settings = parcel.pack(theories).unpack(tmp_path / "worker", jobs=3)[0].settings
    copy = tmp_path.joinpath("worker", *shelf.parts[1:])
    assert (settings.dirs, settings.timeout, settings.jobs) == ((copy / "lower",), 7, 3)
    assert [folder.name for folder in copy.iterdir()] == ["lower"]
    assert (copy / "lower" / "ml" / "helper.ML").read_text() == "val helper = 1;"
    monkeypatch.setattr(parcel, "MAX_PARCEL_BYTES", 100)
    with pytest.raises(PslError, match=r"the largest file is .*sub/Base\.thy"):
        parcel.pack(theories)


def test_importers_are_sent_for_the_check_of_edits(tmp_path):
    (tmp_path / "Low.thy").write_text("theory Low imports Main begin lemma P oops end")
    (tmp_path / "High.thy").write_text("theory High imports Low begin end")
    theories = [Theory(read_source(tmp_path / "Low.thy"))]
    sent = [{name[-1] for name in parcel.pack(theories, asked).files} for asked in (False, True)]
    assert sent == [{"Low.thy"}, {"Low.thy", "High.thy"}]


@pytest.mark.isabelle
def test_workers_improve_proofs(submit, cluster, tmp_path):
    cluster.add_worker()
    file = tmp_path / "Long.thy"
    file.write_text("theory Long imports Main begin lemma True apply simp done end")
    run = submit(".", "--write", "--for", "isar", command="improve")
    assert run.wait() == 0, run.err
    assert file.read_text().endswith("lemma True by simp end")


@pytest.mark.isabelle
def test_workers_repair_the_texts_that_earlier_rounds_have_made(submit, cluster, tmp_path):
    cluster.add_worker()
    low, high = tmp_path / "Low.thy", tmp_path / "High.thy"
    low.write_text(
        'theory Low imports Main begin definition "one = (1::nat)" lemmas unit = one_deff end'
    )
    uses = 'lemma w: "one = 1" by (rule unit)\nlemma h: "one = 1" using unit by blastt'
    high.write_text(f"theory High imports Low begin {uses} end")
    run = submit(".", "--write", command="repair")
    assert run.wait() == 0, run.err
    assert "unit = one_def end" in low.read_text()
    assert "using unit by simp end" in high.read_text()


@pytest.mark.isabelle
def test_workers_load_a_ported_ml_file(submit, cluster, tmp_path):
    cluster.add_worker()
    (tmp_path / "tool.ML").write_text("val name = Context.theory_name @{theory}")
    (tmp_path / "Tool.thy").write_text('theory Tool imports Main begin\nML_file "tool.ML"\nend')
    run = submit(".", "--write", command="repair")
    assert run.wait() == 0, run.err + run.out
    assert (tmp_path / "tool.ML").read_text() == "val name = Context.theory_base_name @{theory}"
