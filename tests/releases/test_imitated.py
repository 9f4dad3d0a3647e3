"""`prove`, `Hammer`, `doctor` and the component, under the signatures of each release."""

import json
import shutil

import pytest

from isabelle_psl.prover.by_server import NOTICE
from tests.plain_isabelle import messages_in
from tests.releases.conftest import HERE, RELEASES

pytestmark = pytest.mark.isabelle

OUTCOMES = {
    "twice_sum": "proved",
    "clashes": "proved",
    "invented": "proved",
    "hammered": "proved",
    "refuted": "refuted",
    "leaning": "exhausted",
    "nested": "proved",
    "cheated": "exhausted",
    "stopped": "proved",
}
LIVE = r"""theory Live imports PSL.PSL begin
definition double :: "nat \<Rightarrow> nat" where "double n = n + n"
fun twice :: "nat \<Rightarrow> nat" where "twice 0 = 0" | "twice (Suc n) = Suc (Suc (twice n))"
strategy Mine = Thens [Hammer, IsSolved]
lemma sum: "twice n = n + n" try_hard by (induct n) auto
lemma "double n = twice n" find_proof Mine oops
end"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def imitation(imitate, release):
    return imitate(*RELEASES[release])


def goals_of(run):
    return {goal["name"]: goal for goal in map(json.loads, run.stdout.splitlines())}


def proved_project(imitation, tmp_path):
    folder = shutil.copytree(HERE / "theories", tmp_path / "theories")
    options = ("--json", "--write", "--no-store", "--timeout", "120", "--jobs", "2")
    return imitation.run("prove", ".", *options, cwd=folder), folder


def test_prove_gives_the_same_results(imitation, release, tmp_path):
    run, folder = proved_project(imitation, tmp_path)
    goals = goals_of(run)
    assert {name: goal["outcome"] for name, goal in goals.items()} == OUTCOMES, run.stderr
    assert goals["twice_sum"]["script"].startswith("by (induct n")
    assert goals["invented"]["script"].startswith("proof -\n  have ")
    assert goals["hammered"]["assumes"] == ["twice_sum"]
    assert "uses refuted, which is refuted" in goals["leaning"]["message"]
    assert goals["clashes"]["breaks"]["line"] == 19
    assert "skip_proof" in goals["cheated"]["message"]
    assert (folder / "Top.thy").read_text().count("sorry") == 3
    errors = [line for line in run.stderr.splitlines() if ".thy:" in line]
    assert errors == [f"{folder / 'Base.thy'}:13: Failed to apply proof method:"]
    assert run.stderr.count(NOTICE) == release.startswith("no ")
    assert "PSL_" not in run.stderr + run.stdout


def test_doctor_tries_the_external_provers_alone(imitation, release):
    run = imitation.run("doctor")
    parts = {line[9:].partition(":")[0]: line.split()[0] for line in run.stdout.splitlines()[1:]}
    assert (parts["prover e"], parts["Quickcheck"]) == ("ok", "ok"), run.stdout
    assert not {"prover simp", "prover metis"} & set(parts)
    assert parts.get("Theories") == ("note" if release.startswith("no ") else None)
    assert "does not compile" not in run.stdout
    assert run.returncode == 0


async def test_the_component_finds_proofs(imitation, monkeypatch, tmp_path):
    assert imitation.run("component").returncode == 0
    for name, value in imitation.environment.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "Live.thy").write_text(LIVE)
    (tmp_path / "isabelle-psl.toml").write_text("store = false\ntimeout = 120")
    messages = await messages_in(tmp_path / "Live.thy")
    assert [text for kind, text in messages if kind == "error"] == []
    induction, hammered = (text for _, text in messages if text.startswith("Proof found"))
    assert "\nby (induct n" in induction
    assert "double_def" in hammered


def test_no_spelling_on_the_older_proof_commands(imitate, tmp_path):
    run, _ = proved_project(imitate("isabelle2024", "no_spellings"), tmp_path)
    assert {name: goal["outcome"] for name, goal in goals_of(run).items()} == OUTCOMES, run.stderr


def test_the_options_of_a_header_hold_in_its_theory_alone(imitate, tmp_path):
    imitation = imitate(*RELEASES["2026"])
    theories = {
        "A": 'imports Main options [timeout_scale = 2, quick_and_dirty] begin lemma a: "True"',
        "B": 'imports A begin theorem b: "True"',
        "C": 'imports Main options [no_such_option] begin lemma c: "True"',
    }
    for name, text in theories.items():
        (tmp_path / f"{name}.thy").write_text(f"theory {name} {text} sorry end")
    goals = goals_of(imitation.run("prove", "--json", "--no-store", tmp_path))
    assert [goal["outcome"] for goal in goals.values()] == ["proved", "proved", "error"]
    assert "C.thy:1: " in goals["c"]["message"] and "no_such_option" in goals["c"]["message"]
    noted = imitation.log.read_text().splitlines()
    assert {"lemma timeout_scale=2", "lemma quick_and_dirty="} <= set(noted)
    assert not [line for line in noted if line.startswith("theorem")]


@pytest.mark.parametrize("preludes", [("no_begin",), ("no_spellings",)])
def test_a_proof_that_never_ends_is_passed_on_the_server_too(imitate, preludes, tmp_path):
    imitation = imitate(*preludes)
    loading = imitation.folder / "server" / "isabelle_psl" / "proving" / "loading" / "loader.py"
    loading.write_text(loading.read_text().replace("COMMAND_SECONDS = 120", "COMMAND_SECONDS = 8"))
    (tmp_path / "T.thy").write_text(r"""theory T imports Main begin
      lemma endless: "True" by (tactic \<open>let fun f n = f (1 - n) in fn _ => f 0 end\<close>)
      lemma after: "True" sorry end""")
    run = imitation.run("prove", "--json", "--no-store", "--timeout", "2", tmp_path)
    assert "T.thy:2: 'by' did not finish within 8 s" in run.stderr
    assert goals_of(run)["after"]["outcome"] == "proved"


def test_nitpick_ignores_the_parameters_that_change_its_answer(imitate, tmp_path):
    (tmp_path / "T.thy").write_text(r"""theory T imports Main begin
      nitpick_params [satisfy, no_assms, expect = genuine, max_threads = 8]
      lemma true: "P \<longrightarrow> P" find_proof Thens [Nitpick, Auto_Solve] sorry end""")
    run = imitate("kodkodi").run("prove", "--json", "--no-store", tmp_path)
    assert goals_of(run)["true"]["script"] == "by auto"
