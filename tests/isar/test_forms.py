"""The text in which proofs and outlines are handed over, on the real prover."""

from textwrap import dedent

import pytest

from isabelle_psl.proving import Outcome
from tests.searching import Goals

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Forms imports Main begin
inductive steps :: "nat \<Rightarrow> bool" where
  start: "steps 0" | next_step: "steps n \<Longrightarrow> steps (n + 2)"
lemma cases: "steps (2 * n)" oops
datatype day = Mo | Tu | We | Th | Fr
fun late where "late Fr = True" | "late _ = False"
definition "free d = late d"
lemma many_cases: "late d \<longrightarrow> d = Fr \<and> free Fr" oops
lemma conjunction: "steps 0 \<and> rev (rev xs) = xs \<and> steps (0 + 2)" oops
lemma with_premise: "steps n \<Longrightarrow> b \<longrightarrow> steps (n + 2)" oops
lemma idle: "xs @ [] = xs" oops
lemma only_cases: "xs \<noteq> [] \<longrightarrow> length xs = Suc (length (tl xs))" oops
lemma claims: "rev (rev xs) = xs" "length (rev xs) = length xs" oops
lemma finished: "True" apply simp oops
datatype 'a seq = Empty | Link 'a "'a seq"
fun join where "join Empty t = t" | "join (Link a s) t = Link a (join s t)"
fun flip where "flip Empty = Empty" | "flip (Link a s) = join (flip s) (Link a Empty)"
lemma invented: "flip (flip s) = s" oops
fun orbit :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "orbit 0 n = n" | "orbit (Suc k) n = orbit k (if even n then n div 2 else 3 * n + 1)"
fun divisors :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "divisors n 0 = 0" | "divisors n (Suc k) = divisors n k + (if n mod Suc k = 0 then 1 else 0)"
fun roomy where "roomy n = (divisors (Suc n * Suc n) (Suc n * Suc n) mod 2 = 1)"
fun paces where "paces [] = True" | "paces (n # ns) = (roomy n \<and> paces ns)"
lemma wanting: "paces ns" sorry
lemma stuck: "\<exists>k. orbit k (Suc n) = 1" sorry
lemma abandoned: "\<exists>k. orbit k (Suc (2 * n)) = 1" oops
lemma overgeneralised: "(n::nat) = 0 \<longrightarrow>
  (\<exists>k. orbit k (m + 27) = 1) \<or> n = 1" oops
end
"""
SPLIT = 'Best [Auto, Fastforce, Thens [Witness, Auto], Thens [User "induct n", Tidy]]'


def users(*methods):
    return "Thens [" + ", ".join(f'User "{method}"' for method in methods) + ", IsSolved]"


@pytest.mark.parametrize(
    ("name", "strategy", "script"),
    [
        (
            "cases",
            users("induct n", "simp_all", "rule start", "drule next_step", "simp"),
            """\
            proof (induct n)
              case 0
              show ?case by simp (rule start)
            next
              case (Suc n)
            """,
        ),
        (
            "many_cases",
            users("cases d", "simp_all", "unfold free_def, simp"),
            """\
            proof (cases d)
              case Fr
              then show ?thesis by (unfold free_def, simp)
            qed simp_all""",
        ),
        (
            "conjunction",
            users("intro conjI", "rule start", "simp", "rule next_step[OF start]"),
            """\
            proof (intro conjI)
              show "steps 0" by (rule start)
              show "rev (rev xs) = xs" by simp
              show "steps (0 + 2)" by (rule next_step[OF start])
            qed""",
        ),
        (
            "with_premise",
            users("cases b", "intro impI next_step, assumption", "simp"),
            "by (cases b) (intro impI next_step, assumption, simp)",
        ),
        ("idle", users("induct xs", "auto"), "by auto"),
        ("idle", "Thens [Subgoal, Auto, IsSolved, IsSolved]", "by auto"),
        ("only_cases", users("induct xs", "simp_all (no_asm)"), "by "),
        ("finished", "IsSolved", "done"),
        ("claims", users("induct xs", "simp_all"), "by simp_all"),
    ],
)
async def test_the_form_of_a_proof(goals, name, strategy, script):
    result = await goals.prove(name, strategy)
    assert result.outcome is Outcome.PROVED, result.message
    assert result.script.startswith(dedent(script)), result.script
    assert "apply" not in result.script
    assert "induct" not in result.script or name == "cases"
    assert await goals.problems_with(result.script) == []


@pytest.mark.parametrize(
    ("name", "strategy"),
    [
        ("conjunction", users("intro conjI", "rule start", "simp", "rule next_step[OF start]")),
        ("invented", "Invent_Lemmas"),
    ],
)
async def test_the_setting_asks_for_apply_scripts(goals, name, strategy):
    result = await goals.prove(name, strategy, style="apply")
    assert result.script.startswith("apply"), result.script
    assert "qed" not in result.script
    assert await goals.problems_with(result.script) == []


async def test_an_outline_has_the_proved_cases_and_sorry(goals):
    result = await goals.prove("stuck", SPLIT, max_depth=2)
    assert (result.outcome, result.script) == (Outcome.TIMEOUT, None)
    lines = result.outline.splitlines()
    assert lines[:2] == ["proof (induct n)", "  case 0"]
    assert lines[-3:] == ["  case (Suc n)", "  show ?case sorry", "qed"]
    assert result.outline.count("sorry") == 1
    assert await goals.problems_with(result.outline) == []


async def test_an_outline_says_what_its_proved_cases_assume(goals):
    text = """theory Forms imports Main begin consts odd_one :: "nat \\<Rightarrow> bool"
    lemma start [simp]: "odd_one 0" sorry lemma all: "odd_one n" sorry end"""
    result = await Goals(goals.workspace, goals.path, text).prove("all", SPLIT, max_depth=2)
    assert (result.outline.count("sorry"), result.assumes) == (1, ("start",))


async def test_the_outline_for_an_oops_adds_no_theorem(goals):
    result = await goals.prove("abandoned", SPLIT, max_depth=2)
    assert result.outline.endswith("sorry\noops")
    (problem,) = await goals.problems_with(f"{result.outline} thm abandoned")
    assert "abandoned" in problem.message


async def test_an_outline_whose_open_goal_is_false_is_not_offered(goals):
    def strategy(claim):
        return f'Best [Thens [User "cases n, subgoal_tac {claim}", Skip], Simp]'

    assert (await goals.prove("overgeneralised", strategy("True"), max_depth=1)).outline
    assert not (await goals.prove("overgeneralised", strategy("False"), max_depth=1)).outline


async def test_more_time_is_advised_only_after_late_progress(goals):
    result = await goals.prove(
        "stuck", 'Repeat (User "rule mp[of True]")', timeout=1, max_depth=9999
    )
    assert result.outcome is Outcome.TIMEOUT
    assert result.message == "No proof within 1 s"


async def test_an_outline_has_the_lemma_that_would_finish_it(goals):
    result = await goals.prove("wanting", "Within 6 (Invent (Fail))")
    assert result.script is None
    assert result.outline.startswith("proof -\n  have "), result.outline
    assert result.outline.count("sorry") == 1
    assert result.conjecture in result.outline
    assert await goals.problems_with(result.outline) == []


async def test_more_time_is_advised_when_a_case_has_just_been_proved(goals):
    slow = 'PerStep 9 (User "rule exI[of _ 0], (simp; fail), sleep 7")'
    endless = 'Chance 0.1 (User "rule mp[of True]")'
    strategy = f'Best [Chance 90 (User "induct n"), Chance 90 ({slow}), {endless}]'
    result = await goals.prove("stuck", strategy, timeout=11, step_timeout=9, max_depth=9999)
    assert result.message.endswith("still getting further; raise the setting timeout")
