"""Lemma invention on the real prover."""

import pytest

from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.service.edits import Offer, checked_offer
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Source

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Invented imports Main begin
datatype 'a seq = Empty | Link 'a "'a seq"
fun join where "join Empty t = t" | "join (Link a s) t = Link a (join s t)"
fun flip where "flip Empty = Empty" | "flip (Link a s) = join (flip s) (Link a Empty)"
fun place :: "nat \<Rightarrow> nat list \<Rightarrow> nat list" where
  "place n [] = [n]"
| "place n (m # ms) = (if n \<le> m then n # m # ms else m # place n ms)"
lemma twice: "flip (flip s) = s"
  oops
lemma assumed: assumes "sorted ns" shows "sorted (place a (place b ns))"
  oops
lemma several: "\<And>ms. length (place a (place b ms)) = length ms + 2" "a \<in> set (place a ns)"
  oops
lemma wrong: "flip s = s"
  oops
lemma repeated: "join s (join s s) = join (join s s) s"
  oops
locale marking = fixes mark :: "'a \<Rightarrow> 'a" begin
fun marked where "marked [] ys = ys" | "marked (x # xs) ys = marked xs (mark x # ys)"
lemma in_locale: "marked xs [] = rev (map mark xs)"
  oops
end
end
"""


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=1, timeout=120)) as workspace:
        yield workspace


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("lemmas") / "Invented.thy"


@pytest.fixture
def prove(workspace, path):
    async def run(name, strategy="Invent_Lemmas"):
        document = await workspace.open(path, THEORY)
        site = next(site for site in document.sites if site.name == name)
        return site, await document.prove(site, strategy)

    return run


@pytest.mark.parametrize("name", ["twice", "assumed", "several", "in_locale"])
async def test_the_lemmas_pass_inside_the_proof_and_above_it(workspace, path, prove, name):
    site, result = await prove(name)
    assert result.outcome is Outcome.PROVED
    assert "  have " in result.script
    assert "invented_" not in result.script
    # Without its type, Isabelle would warn of a new type variable.
    assert (':: "\'a seq"' in result.script) == (name == "twice")
    theory = Theory(Source(path, THEORY, "utf-8", b"", b""), workspace.settings)
    offer = await checked_offer(LocalRunner(lambda _: workspace), theory, site, Offer(result))
    assert offer.with_lemmas[0].new_text.startswith("lemma ")


async def test_a_false_goal_gets_no_conjecture(prove):
    _, result = await prove("wrong")
    assert (result.script, result.conjecture) == (None, None)


async def test_generalize_inserts_a_statement_that_induction_can_prove(prove):
    _, result = await prove("repeated", "Cut 1 (Generalize)")
    assert "subgoal_tac" in result.script
    assert "join (join xs ys) zs = join xs (join ys zs)" in result.remaining[1]


async def test_conjecture_inserts_a_lemma_about_the_functions(prove):
    _, result = await prove("in_locale", "Thens [Conjecture, Simp]")
    assert "marked xs ys = " in result.script
    assert "marked" not in result.remaining[0].rpartition("Longrightarrow")[2]
