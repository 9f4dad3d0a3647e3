"""Whole runs, on the real Isabelle."""

import os
from collections import Counter

import pytest

from tests.lsp.test_process import start as start_editor
from tests.overnight.project import FILES, write_project
from tests.running import goal, theory

pytestmark = pytest.mark.isabelle

SQUARE = r"""theory Square imports Main begin
definition square :: "nat \<Rightarrow> nat" where "square n = n * n"
lemma of_two: "square 2 = 4" sorry
lemma of_three: "square 3 = 9" sorry
end"""


def test_a_development_is_loaded_once_in_import_order(start, tmp_path):
    folder = write_project(tmp_path / "project", tmp_path / "log")
    run = start("project/upper", "project/lower", "--jobs", "2", "--diff")
    assert run.wait() == 1, run.err
    assert list(run.outcomes.items()) == [
        ("twice_even", "proved"),
        ("twice_zero", "proved"),
        ("twice_one", "proved"),
        ("unlisted", "proved"),
        ("twin_even", "refuted"),
    ]
    theories = [name for name in FILES if name.endswith(".thy")]
    assert Counter((tmp_path / "log").read_text().split()) == dict.fromkeys(theories, 1)
    assert "+        lemma twice_one" in run.err
    assert "Building" not in run.err
    assert "oops" in (folder / "upper" / "A_Top.thy").read_text()


def test_a_missing_session_stops_only_its_own_theory(start, tmp_path):
    (tmp_path / "Lonely.thy").write_text("theory Lonely imports No.Such begin lemma x: P sorry end")
    (tmp_path / "Square.thy").write_text(SQUARE)
    run = start(".")
    assert run.wait() == 2
    assert run.outcomes == {"x": "error", "of_two": "proved", "of_three": "proved"}


def test_a_budget_returns_to_the_goals_that_ran_out(start, tmp_path):
    pause = "Exn.capture (Timeout.apply (seconds 3.0) nap) ()"
    slowly = rf'User "tactic \<open>fn st => ({pause}; Seq.single st)\<close>"'
    goals = [
        goal("slow", "spin", f"Thens [{slowly}, Auto_Solve]"),
        goal("endless", "spin"),
        goal("quick"),
    ]
    options = ["--budget", "10m", "--timeout", "10", "--step-timeout", "600", "--jobs", "2"]
    run = start(theory(tmp_path, *goals), *options, "--report", "night.html")
    assert run.wait() == 1
    assert list(run.outcomes.items()) == [
        ("quick", "proved"),
        ("slow", "proved"),
        ("endless", "timeout"),
    ]
    assert (tmp_path / "endless").read_text() == "xx"
    assert "No proof within 10 s; another --budget" in (tmp_path / "night.html").read_text()


def test_the_budget_also_ends_a_theory_that_is_still_loading(start, tmp_path):
    path = theory(tmp_path, r"ML \<open>nap ()\<close>", goal("behind"))
    run = start(path, "--budget", "1s", "--timeout", "600")
    assert run.wait() == 1
    assert "The budget ended" in run.goals["behind"]["message"]


async def test_two_runs_at_once_a_damaged_store_and_the_editor_in_the_morning(
    start, tmp_path, monkeypatch
):
    store, path = tmp_path / "store", tmp_path / "Square.thy"
    monkeypatch.setenv("ISABELLE_PSL_STORE", str(store))
    store.write_bytes(os.urandom(10_000))
    path.write_text(SQUARE)
    runs = [start(path, "--write", "--jobs", "1") for _ in range(2)]
    assert sorted(run.wait() for run in runs) == [0, 2]
    assert [list(run.outcomes.values()) for run in runs] == [["proved"] * 2] * 2
    said = "".join(run.err for run in runs)
    assert "The store was damaged" in said
    assert "the file changed since it was read" in said
    assert path.read_text().count("square_def") == 2

    # Only the first stored proof still holds.
    editor = await start_editor(tmp_path, patience=180)
    page = editor.open(SQUARE.replace("n * n", "n + n"), path.name)
    await page.outcomes("proved")
    assert "in an earlier run" in await page.hover("sorry")
    await editor.until(lambda: editor.statuses[-1].state == "idle")
    assert (editor.statuses[-1].proved, editor.statuses[-1].open) == (1, 1)
    await editor.client.shutdown_session()
    await editor.client.stop()

    again = start(path)
    assert again.wait() == 1
    assert [(g["outcome"], g["stored"]) for g in again.goals.values()] == [
        ("proved", True),
        ("refuted", False),
    ]


def test_each_theory_has_the_settings_of_its_own_project(start, tmp_path):
    for name, strategy in (("One", "Fail"), ("Two", "Auto_Solve")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "isabelle-psl.toml").write_text(f'strategy = "{strategy}"')
        text = f'theory {name} imports Main begin lemma {name}: "True" sorry end'
        (tmp_path / name / f"{name}.thy").write_text(text)
    run = start("One", "Two")
    assert (run.wait(), run.outcomes) == (1, {"One": "exhausted", "Two": "proved"})
