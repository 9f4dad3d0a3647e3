"""What `Learned` can and cannot reach, and the steps that are counted in work."""

import json
import os
import subprocess
import sys

import pytest

from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.settings import Settings
from tests.learning.theories import LEARNED, SECRET

pytestmark = pytest.mark.isabelle

TAUGHT = 'lemma taught: "P [1]" by magic\n'


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=2, timeout=60)) as workspace:
        yield workspace


@pytest.fixture(scope="module")
def prove(workspace, tmp_path_factory):
    path = tmp_path_factory.mktemp("theories") / "T.thy"

    async def run(body, strategy=LEARNED, imports="Main"):
        own = SECRET if imports == "Main" else ""
        text = f"theory T imports {imports} begin\n{own}{body}\nend"
        document = await workspace.open(path, text)
        await document.problems()
        return await document.prove(document.sites[0], strategy)

    run.folder = path.parent
    return run


@pytest.mark.parametrize(
    ("body", "script"),
    [
        (TAUGHT + 'lemma "P [2]" sorry', "by magic"),
        ('lemma "P [2]" proof - have "P [3]" by magic show ?thesis sorry qed', "by magic"),
        ('lemma "P [2]" sorry\n' + TAUGHT, None),
        ('lemma "P [2]" try_hard by magic', None),
        ('lemma "P [2]" proof - have "P [3]" sorry show ?thesis by magic qed', None),
        ('lemma "P [1] \\<and> False" by magic\nlemma "P [2]" sorry', None),
    ],
    ids=["above", "same proof", "below", "its own", "later in its own", "failed"],
)
async def test_only_steps_that_passed_before_the_goal_reach_it(prove, body, script):
    assert (await prove(body)).script == script


async def test_it_follows_an_edit(prove):
    goal = 'lemma "P [2]" sorry'
    assert (await prove(TAUGHT + goal)).script == "by magic"
    assert (
        await prove(TAUGHT.replace("magic", "(rule secret)") + goal)
    ).script == "by (rule secret)"


async def test_unlearned_has_no_lessons(prove):
    result = await prove(TAUGHT + 'lemma "P [2]" sorry', f"Unlearned ({LEARNED})")
    assert result.outcome is Outcome.EXHAUSTED


async def test_a_step_is_adapted_to_variables_and_constants(prove):
    body = r"""definition f :: "nat \<Rightarrow> nat" where "f n = n"
      definition g :: "nat \<Rightarrow> nat" where "g n = 0 + n"
      lemma "foldr ((#) \<circ> f) xs [] = xs" by (induct xs) (auto simp add: f_def)
      lemma "foldr ((#) \<circ> g) ns [] = ns" sorry"""
    assert (await prove(body)).script == "by (induct ns) (auto simp: g_def)"


async def test_a_fact_that_similar_goals_used_is_ranked_first(prove):
    body = r"""axiomatization Q R :: "nat \<Rightarrow> bool" where
        used: "R n \<or> True \<Longrightarrow> Q n" and idle: "Q n \<Longrightarrow> Q (n + 0)"
      lemma "Q 1 \<and> Q 5" by (simp add: used) lemma "Q 4 \<and> Q 1" by (simp add: used)
      lemma "Q (2 + 0)" sorry"""
    ranked = 'Thens [Facts 1 (User "metis"), IsSolved]'
    assert (await prove(body, ranked)).script == "by (metis used)"
    assert (await prove(body, f"Unlearned ({ranked})")).script is None


async def test_it_learns_from_an_import(prove):
    (prove.folder / "Low.thy").write_text(f"theory Low imports Main begin\n{SECRET}{TAUGHT}end")
    assert (await prove('lemma "P [2]" sorry', imports="Low")).script == "by magic"


async def test_the_assumptions_of_the_statement_are_chained(prove):
    body = r'lemma assumes "xs \<noteq> []" shows "hd (rev xs) = last xs \<and> 0 < size xs" sorry'
    result = await prove(body, 'Thens [Assumptions, User "simp add: hd_rev", IsSolved]')
    assert result.script == "using assms by (simp add: hd_rev)"


async def test_quick_hammer_finds_and_replays_a_proof_from_chained_and_own_facts(prove):
    body = r"""axiomatization Q R S :: "nat \<Rightarrow> bool" where
        qr: "Q n \<Longrightarrow> R (Suc n)" and rs: "R n \<Longrightarrow> S n"
      lemma assumes "Q 7" shows "\<exists>n. S n" using assms sorry"""
    result = await prove(body, "Thens [QuickHammer, IsSolved]")
    assert result.outcome is Outcome.PROVED and "qr" in result.script and "rs" in result.script


async def test_the_limit_of_a_step_counts_work_and_not_waiting(prove):
    def after(code):
        return (
            f'PerStep 0.5 (User "tactic \\<open>fn st => ({code}; Seq.single st)\\<close>, simp")'
        )

    waiting = after("OS.Process.sleep (seconds 0.8)")
    assert (await prove('lemma "True" sorry', waiting)).outcome is Outcome.PROVED
    working = after("let fun f n : unit = f (1 - n) in f 0 end")
    assert (await prove('lemma "True" sorry', working)).ran_out


def psl(*arguments, **options):
    command = [sys.executable, "-m", "isabelle_psl", *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.parametrize("whole", [[], ["--whole"]])
def test_judge_keeps_a_goals_own_proof_from_it(tmp_path, whole):
    first = 'lemma "P [1]" proof - show ?thesis by magic qed\n'
    text = f'theory T imports Main begin\n{SECRET}{first}lemma "P [2]" by magic\nend'
    (tmp_path / "T.thy").write_text(text)
    psl("judge", "T.thy", "--strategy", LEARNED, *whole, cwd=tmp_path)
    rows = map(json.loads, (tmp_path / "judge.jsonl").read_text().splitlines())
    assert [row["outcome"] for row in rows] == ["exhausted", "proved"]


def test_it_learns_from_the_source_of_a_heap(tmp_path):
    files = {
        "low/ROOT": "session Taught = HOL + theories Low",
        "low/Low.thy": f"theory Low imports Main begin\n{SECRET}{TAUGHT}end",
        "top/Top.thy": 'theory Top imports Taught.Low begin lemma "P [2]" sorry end',
        "top/isabelle-psl.toml": 'session = "Taught"\ndirs = ["../low"]',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    home = {**os.environ, "USER_HOME": str(tmp_path)}
    run = psl("prove", "--json", "--no-store", "--strategy", LEARNED, tmp_path / "top", env=home)
    assert json.loads(run.stdout)["script"] == "by magic", run.stderr
