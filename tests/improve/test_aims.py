"""Each aim on the real Isabelle: what it changes, and what it has to leave."""

import itertools

import pytest

from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runs.improvements import improve
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from tests.repair.conftest import Repaired, runner

__all__ = ["runner"]
pytestmark = pytest.mark.isabelle

_NUMBERS = itertools.count()
# It works until it has counted so far, and then goes on as `auto` does.
SLOW = r"""method_setup slow = \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD (fn st =>
  (funpow 300000000 I (); auto_tac ctxt st)))\<close>
"""
COLOURS = """datatype colour = Red | Green | Blue | Mixed colour colour
fun hue :: "colour \\<Rightarrow> nat" where
  "hue Red = 1" | "hue Green = 2" | "hue Blue = 3" | "hue (Mixed a b) = hue a * hue b"
"""
EXPLAINED = r"""lemma "hue Red < 2"
proof -
  txt \<open>Why.\<close>
  have a: "hue Blue = 3" by simp
  (* kept *)
  have "hue Red = 1" by simp
  have b: "hue Green = 2" by simp
  show ?thesis by simp
qed"""


@pytest.fixture
def improved(runner, tmp_path):
    async def run(body, aims, budget=None, name=None, **settings):
        settings = Settings(**{"jobs": 1, "timeout": 10, "store": False} | settings)
        path, done = tmp_path / f"{name or f'I{next(_NUMBERS)}'}.thy", Repaired()
        path.write_bytes(f"theory {path.stem} imports Main begin\n{body}\nend\n".encode())
        theory = Theory(read_source(path), settings)
        changes = await improve([theory], tuple(aims.split(",")), done, runner, budget)
        text = changes[theory.path].text if changes else theory.source.text
        done.bodies.append(text.partition("\n")[2].removesuffix("\nend\n"))
        return done

    return run


async def test_a_slow_step_is_replaced_and_a_quick_one_stays(improved):
    quick = 'lemma quick: "rev (rev xs) = xs" by (metis rev_rev_ident)\n'
    done = await improved(f'{SLOW}{quick}lemma "xs @ [] = xs" by slow (* why *)', "speed")
    assert done.body.endswith(f'{quick}lemma "xs @ [] = xs" by simp (* why *)')
    ((made,),) = (result.improvements for result in done.results)
    assert made.seconds_after <= min(made.seconds_before / 2, made.seconds_before - 0.2)


async def test_the_slowest_proof_comes_first(improved):
    slower = SLOW.replace("slow", "slower").replace("I ()", "I (funpow 900000000 I ())")
    lemmas = 'lemma a: "xs @ [] = xs" by slow\nlemma b: "[] @ ys = ys" by slower'
    done = await improved(SLOW + slower + lemmas, "speed")
    assert [site.name for site in done.sites] == ["b", "a"]


async def test_a_change_rests_on_no_sorry_that_the_old_proof_did_not(improved):
    body = f"""{SLOW}definition "big = (7::nat)"
lemma unproved [simp]: "3 < big" sorry
lemma "3 < big" by (unfold big_def) slow"""
    done = await improved(body, "speed")
    assert "big_def" in done.body.splitlines()[-1] and "slow" not in done.body.splitlines()[-1]


async def test_smt_gives_way_to_a_method_without_a_solver(improved):
    lemma = 'lemma "(x::int) < y \\<Longrightarrow> f x < x \\<Longrightarrow> f x + 1 < y"'
    done = await improved(f"{lemma}\n  by (smt (z3))", "smt")
    if done.messages:
        pytest.skip("this Isabelle has no z3 whose proofs replay")
    assert done.body == f"{lemma}\n  by auto"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('lemma "hue Red = 1" using refl by (simp add: rev_append)', 'lemma "hue Red = 1" by simp'),
        (
            'lemma "0 < hue c"\nproof (induct c)\n  case (Mixed a b)\n  then show ?case by simp\n'
            "qed simp_all",
            'lemma "0 < hue c"\n  by (induct c) simp_all',
        ),
        (EXPLAINED, EXPLAINED.replace('  have b: "hue Green = 2" by simp\n', "")),
    ],
    ids=["facts", "a block", "a claim, but none beside prose"],
)
async def test_what_is_idle_goes_and_a_second_run_changes_nothing(improved, before, after):
    assert (await improved(COLOURS + before, "length")).body == COLOURS + after
    assert (await improved(COLOURS + after, "length")).body == COLOURS + after


async def test_like_cases_are_left_to_qed(improved):
    like = "".join(
        f"  case {c}\n  then show ?case by simp\nnext\n" for c in ("Red", "Green", "Blue")
    )
    hard = """  case (Mixed a b)
  then obtain k l where "hue a = Suc k" "hue b = Suc l" by blast
  then show ?case by (intro exI[of _ "k * l + k + l"]) simp
qed"""
    start = 'lemma "\\<exists>n. hue c = Suc n"\nproof (induct c)\n'
    done = await improved(COLOURS + start + like + hard, "length", strategy="Fail")
    assert "case Red" not in done.body and "case Blue" not in done.body


async def test_a_tactic_becomes_an_instance(improved):
    start = 'lemma "\\<exists>n::nat. n * n = 49 \\<and> n = n"\n'
    done = await improved(start + "  apply (rule_tac x=7 in exI)\n  apply simp\n  done", "isar")
    assert done.body == start + "  by (rule exI[where x=7]) simp"


async def test_only_theorems_that_pass_without_a_hole_are_touched(improved):
    body = """lemma holed: "A \\<and> B" apply (rule conjI) sorry
lemma failing: "rev xs = xs" apply simp done
schematic_goal open_ended: "?n = (1::nat)" apply (rule refl) done
lemma slipped: "True" aply simp done
lemma fine: "True" apply simp done"""
    done = await improved(body, "isar,length")
    assert done.body == body.replace('"True" apply simp done', '"True" by simp')
    assert len(done.messages) == 2


async def test_the_store_gives_the_same_change_again_and_then_leaves_it(improved):
    body = f'{SLOW}lemma "xs @ [] = xs" by slow'
    first = await improved(body, "speed,isar", name="Kept", store=True)
    again = await improved("\n" + body, "speed,isar", name="Kept", store=True)
    assert again.body == "\n" + first.body
    assert again.results[0].stored and again.results[0].improvements[0].line == 5


async def test_a_budget_that_ends_during_loading_is_trouble(improved):
    done = await improved(f'{SLOW}lemma "xs @ [] = xs" by slow', "speed", RunBudget(0.01))
    assert done.results == [] and "not checked within the budget" in done.messages[0]
