"""Projects of several sessions, and goals that must not harm each other, on the real Isabelle."""

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.settings import Settings
from tests.searching import Goals

pytestmark = pytest.mark.isabelle


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=1)) as workspace:
        yield workspace


def test_a_sibling_that_does_not_build_is_read_from_source_and_tried_once(start, tmp_path):
    files = {
        "ROOTS": "low\nhigh\n",
        "low/ROOT": "session Low = HOL + theories Ground",
        "low/Ground.thy": "theory Ground imports Main begin consts c :: nat\n"
        'lemma c: "c = 1" sorry end',
        "high/ROOT": "session High = Low + theories Roof",
        "high/Roof.thy": 'theory Roof imports Low.Ground begin lemma two: "c + c = 2" sorry end',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    for target, is_built in (("High", True), ("high/Roof.thy", False)):
        run = start(target, "--no-store")
        assert (run.wait(), run.goals["two"]["assumes"]) == (0, ["c"]), run.err
        assert "The session Low is read from source: it does not build. Cheating" in run.err
        assert ("Building Low" in run.err) == is_built


def test_a_theory_on_another_logic_gets_a_result(start, tmp_path):
    text = 'theory Logic imports FOL.FOL begin lemma same: "P \\<longrightarrow> P" sorry end'
    (tmp_path / "Logic.thy").write_text(text)
    run = start("Logic.thy")
    assert (run.wait(), run.outcomes) == (0, {"same": "proved"}), run.err


async def test_a_goal_that_needs_a_failed_definition_is_not_searched(workspace, tmp_path):
    text = """theory T imports Main begin
    fun spin :: "nat \\<Rightarrow> nat" where "spin n = spin (Suc n)"
    lemma needs: "spin 0 = spin 1" sorry
    lemma apart: "rev [] = []" sorry end"""
    goals = Goals(workspace, tmp_path / "T.thy", text)
    result = await goals.prove("needs")
    assert (result.outcome, result.steps_tried) == (Outcome.ERROR, 0)
    assert "the error on line 2" in result.message
    assert (await goals.prove("apart")).outcome is Outcome.PROVED


@pytest.mark.parametrize("attribute", ["code", "code_unfold"])
async def test_a_counterexample_that_rests_on_sorry_refutes_nothing(workspace, tmp_path, attribute):
    text = f"""theory T imports Main begin
    definition next_one :: "nat \\<Rightarrow> nat" where "next_one n = Suc n"
    lemma false: "next_one n < n" oops
    lemma [{attribute}]: "next_one n = 0" sorry
    lemma true: "n < next_one n" oops end"""
    goals = Goals(workspace, tmp_path / "T.thy", text)
    assert (await goals.prove("false", "Fail")).outcome is Outcome.REFUTED
    assert (await goals.prove("true", "Fail")).outcome is Outcome.EXHAUSTED


@pytest.mark.parametrize("name", ["Nowhere", "No.Such", '"HOL-Library.Multisett"'])
async def test_a_missing_import_is_reported_before_isabelle_starts(tmp_path, name):
    async with Workspace(Settings(jobs=1)) as unused:
        with pytest.raises(PslError, match=r"T\.thy:1: cannot find the import"):
            await unused.open(tmp_path / "T.thy", f"theory T imports {name} begin end")
        assert not unused.has_started
