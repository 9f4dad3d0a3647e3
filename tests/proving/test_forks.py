"""Proofs that are checked beside the goal below them, on the real Isabelle."""

import asyncio
import json

import pytest

from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.settings import Settings
from tests.running import PATIENCE

pytestmark = pytest.mark.isabelle

# The method `gate` waits until there is a file of that name.
THEORY = r"""theory T imports Main begin
method_setup gate = \<open>Scan.lift Args.name >> (fn name => K (SIMPLE_METHOD (fn st =>
  (while not (File.exists (Path.explode "FOLDER" + Path.basic name))
   do ignore (Isabelle_System.bash "sleep 0.1"); Seq.single st))))\<close>
consts c :: nat
BODY
end"""


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=2, timeout=60)) as workspace:
        yield workspace


@pytest.fixture
async def load(workspace, tmp_path):
    text = THEORY.replace("FOLDER", str(tmp_path))
    yield lambda body: workspace.open(tmp_path / "T.thy", text.replace("BODY", body))
    (tmp_path / "go").touch()
    await workspace.forget(tmp_path / "T.thy")


async def test_a_goal_is_proved_while_a_proof_above_it_still_runs(load, tmp_path):
    document = await load('lemma slow: "c = c" by (gate go) simp lemma "rev [x] = [x]" sorry')
    result = await asyncio.wait_for(document.prove(document.sites[0]), PATIENCE)
    assert (result.outcome, result.assumes) == (Outcome.PROVED, ())
    assert document.checker.reached < len(document.checker.spans) - 3
    (tmp_path / "go").touch()
    assert await document.problems() == []


async def test_a_proof_from_an_unchecked_theorem_waits_and_then_names_it(load, tmp_path):
    document = await load('lemma bad [simp]: "c = 1" by (gate go) simp lemma "c + c = 2" sorry')
    waiting = asyncio.Event()

    def on_progress(message):
        if "proofs above" in message:
            waiting.set()

    search = asyncio.create_task(document.prove(document.sites[0], on_progress=on_progress))
    await asyncio.wait_for(waiting.wait(), PATIENCE)
    assert not search.done()
    (tmp_path / "go").touch()
    assert (await search).assumes == ("bad",)
    assert [problem.line for problem in await document.problems()] == [6]


async def test_forked_proofs_have_the_errors_of_those_run_in_line(load, workspace, tmp_path):
    body = r"""locale l = fixes n :: nat assumes big: "n > 1" begin
      lemma inner: "n > 0" using big by simp
      lemma wrong: "n > 5" using big by simp
    end
    interpretation two: l 2 by standard simp
    lemma twice: "c = c" by simp
    lemma twice: "c \<le> c" by simp
    lemma steps: "c < Suc c" proof - have "c = 7" by simp show ?thesis by simp qed
    schematic_goal sum: "(1::nat) + 1 = ?x" by (rule one_add_one)
    lemma "(2::nat) = 1 + 1" by (rule sum[symmetric])
    thm_deps steps two.inner
    typedef one = "{0::nat}" by auto
    lemma "Rep_one x = 0" using Rep_one by auto
    lemma unfinished: "c = c \<and> c = 0" apply (rule conjI) apply (rule refl) done
    locale m = fixes n :: nat assumes bigger: "n > 2"
    sublocale m < l using bigger by unfold_locales simp
    lemma (in m) outer: "n > 0" by (rule inner)
    global_interpretation three: m 3 by standard simp
    class pointed = fixes point :: 'a
    instance nat :: pointed .."""
    forked = await load(body)
    problems = await forked.problems()
    assert any(map(forked.checker.proved_goal, range(len(forked.checker.spans))))
    assert [problem.line for problem in problems] == [8, 12, 13, 19]
    async with Workspace(Settings(jobs=1)) as single:
        in_line = await single.open(forked.path, forked.analysis.text)
        assert await in_line.problems() == problems


async def test_a_goal_does_not_wait_for_the_proofs_of_an_import(load, workspace, tmp_path):
    lower = await load('lemma slow: "c = c" by (gate go) simp')
    lower.path.write_text(lower.analysis.text)
    text = 'theory U imports T begin lemma "rev [x] = [x]" sorry end'
    upper = await asyncio.wait_for(workspace.open(tmp_path / "U.thy", text), PATIENCE)
    result = await asyncio.wait_for(upper.prove(upper.sites[0]), PATIENCE)
    assert result.outcome is Outcome.PROVED
    assert upper.checker.unchecked(0)


async def test_commands_that_wait_for_a_proof_do_not_keep_it_from_running(
    load, workspace, tmp_path
):
    lower = await load('lemma slow: "c = c" apply (gate go) by simp')
    lower.path.write_text(lower.analysis.text)
    # Each holds one of the two cores until the proof has ended.
    waits = r"ML \<open>File.append (Path.explode {}) {}; Thm.consolidate @{{thms slow}}\<close>"
    checks = []
    for name in "UV":
        command = waits.format(json.dumps(str(tmp_path / name)), '"once"')
        text = f"theory {name} imports T begin {command} end"
        upper = await workspace.open(tmp_path / f"{name}.thy", text)
        checks.append(upper.problems)
    both = asyncio.gather(*(check() for check in checks))
    async with asyncio.timeout(PATIENCE):
        while not any((tmp_path / name).exists() for name in "UV"):
            await asyncio.sleep(0.05)
        (tmp_path / "go").touch()
        assert await both == [[], []]
    assert [(tmp_path / name).read_text() for name in "UV"] == ["once", "once"]


@pytest.mark.parametrize(("proof", "is_put_in"), [("by simp", True), ("apply simp done", False)])
async def test_a_proof_is_withheld_if_isabelle_has_lost_its_lemma(load, proof, is_put_in):
    document = await load(f'lemma bad [simp]: "c = 1" {proof} lemma "c + c = 2" sorry')
    result = await document.prove(document.sites[0])
    assert (result.assumes, result.replaces_hole) == (("bad",), is_put_in)
    assert ("has no bad until T.thy:6 is mended" in result.message) != is_put_in
