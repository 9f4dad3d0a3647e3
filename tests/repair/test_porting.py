"""What a run learns, and the size and style of its repairs."""

import pytest

pytestmark = pytest.mark.isabelle

TOTAL = r"""fun total :: "nat list \<Rightarrow> nat"
  where "total [] = 0" | "total (x # xs) = x + total xs"
lemma total_app: "total (xs @ ys) = total xs + total ys" by (induct xs) auto
"""
USE = 'lemma "total (xs @ xs) = 2 * total xs" by (simp add: total_append)\n'


async def test_a_new_name_serves_antiquotations_in_ml(repair):
    done = await repair(TOTAL + r"ML \<open>val rules = @{thms total_append}\<close>" + "\n" + USE)
    assert "@{thms total_app}" in done.body
    assert {outcome for _, outcome in done.outcomes} == {"proved"}


async def test_a_new_name_serves_a_step_that_fails_for_a_second_reason(repair):
    mendable = 'lemma "total (rev xs @ [1]) = Suc (total (rev xs))" by (rule total_append)\n'
    false = 'lemma "total (xs @ [1]) = total xs" by (simp add: total_append)\n'
    done = await repair(TOTAL + mendable + false + USE, timeout=10)
    assert "total_append" not in done.body
    assert sorted(outcome for _, outcome in done.outcomes).count("refuted") == 1


async def test_a_selection_follows_its_rule(repair):
    rules = r'inductive ev :: "nat \<Rightarrow> bool"'
    rules += r' where "ev n \<Longrightarrow> ev (Suc (Suc n))" | "ev 0"'
    uses = 'lemma "ev 0" by (rule ev.intros({0}))\n'
    uses += 'lemma "ev (Suc (Suc 0))" by (rule ev.intros({1})[OF ev.intros({0})])'
    done = await repair(f"{rules}\n{uses.format(1, 2)}")
    assert done.body == f"{rules}\n{uses.format(2, 1)}"


async def test_a_short_proof_goes_before_an_import(repair):
    done = await repair('lemma "(a::nat) mod 2 < 2" by (simp add: divmod_digit_0)')
    assert done.body == 'lemma "(a::nat) mod 2 < 2" by simp'
    assert done.results[0].moved == (("divmod_digit_0", "HOL-Library.Divides"),)


async def test_an_induction_in_one_line_does_not_become_a_script(repair):
    lemma = 'lemma "total (rev xs) = total xs" by (induct xs) auto'
    done = await repair(TOTAL.partition("lemma")[0] + lemma)
    assert done.outcomes == [(None, "proved")]
    assert "apply" not in done.body
    assert done.results[0].is_long
    assert any("three times" in note for note in done.results[0].notes())


async def test_a_variable_of_today_is_not_taken_for_old_syntax(repair):
    lemma = 'lemma "op + 1 = (op :: nat) + 2" by simp'
    done = await repair(lemma)
    assert (done.body, done.outcomes) == (lemma, [(None, "refuted")])
