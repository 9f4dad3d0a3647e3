"""Steps from instances of their facts."""

import shlex
from pathlib import Path

import pytest

from isabelle_psl.prover.instances import instances_for
from isabelle_psl.proving import Workspace
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.repair.candidates import Candidates
from isabelle_psl.proving.repair.instances import instantiated
from isabelle_psl.proving.runners.document import _Host
from isabelle_psl.proving.runners.jobs import job_of
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from tests.running import isabelle_with

pytestmark = pytest.mark.isabelle

PLANE = r"""
locale plane = fixes on :: "'p \<Rightarrow> 'l \<Rightarrow> bool" and line
  assumes through: "on p (line p q) \<and> on q (line p q)"
    and unique: "\<lbrakk>on p l; on q l; on p m; on q m\<rbrakk>
      \<Longrightarrow> p = q \<or> l = m"
begin
definition "col p q r \<longleftrightarrow> (\<exists>l. on p l \<and> on q l \<and> on r l)"
lemma assumes "col a b c" "col a b d" "\<not> col a c d" shows "\<not> distinct [a, b]"
  by (smt (nosuchsolver) assms col_def unique)
end
"""


async def test_instances_of_the_facts_prove_what_smt_did(runner, tmp_path):
    path = tmp_path / "Plane.thy"
    path.write_text(f"theory Plane imports Main begin{PLANE}end")

    async def proofs(document):
        (site,) = (await document.failures()).sites
        state, prover = (await document.checker.place_at(site.start)).state, document.prover()
        found = await instances_for(prover, state, ["assms", "col_def", "unique"], 60)
        parts = ["using", *found.facts, "unfolding", *found.unfolding]
        parts += ["using", *found.equalities] if found.equalities else []
        too_few = await instances_for(prover, state, ["assms", "col_def"], 6)
        return found, too_few, await prover.check(state, " ".join([*parts, "by satx"]), 60)

    found, too_few, checked = await runner.begun(Theory(read_source(path)), proofs)
    assert checked.value, checked.message
    assert "col_def[of a c d]" in found.facts
    assert too_few is None


async def test_cvc5_gets_the_limit_at_which_it_does_not_abort(tmp_path):
    solver, asked = tmp_path / "cvc5", tmp_path / "asked"
    solver.write_text(f'#!/bin/sh\necho "$@" >> {shlex.quote(str(asked))}\necho unknown\n')
    solver.chmod(0o755)
    settings = Settings(isabelle=Path(isabelle_with(tmp_path, CVC5_SOLVER=solver)))
    async with Workspace(settings) as workspace:
        text = "theory T imports Main begin lemma P oops end"
        document = await workspace.open(tmp_path / "T.thy", text)
        state = (await document.checker.place_at(document.sites[0].start)).state
        assert await instances_for(document.prover(), state, [], 60) is None
    limits = {word for word in asked.read_text().split() if word.startswith("--tlimit")}
    assert limits == {"--tlimit-per=20000"}


NO_SOLVER = "smt (nosuchsolver)"
STEPS = {
    "arithmetic": (
        r"""lemma fixes f :: "int \<Rightarrow> int" assumes up: "\<And>x. f x + 2 \<le> f (x + 1)"
  shows "f a + 2 \<le> max (f (a + 1)) b" """,
        f"by ({NO_SOLVER} up)",
        "using up[of a]\nby linarith",
    ),
    "a parameter": (
        r"""lemma assumes all: "\<And>x. P x" shows "\<forall>y. P (f y)" """,
        f"by (rule allI, {NO_SOLVER} all)",
        'apply (rule allI)\nsubgoal for y\n  using all[of "f y"]\n  by argo\ndone',
    ),
    "several subgoals": (
        r"""lemma assumes all: "\<And>x. P x" shows "P a \<and> P b" """,
        f"by (rule conjI; {NO_SOLVER} all)",
        "apply (rule conjI)\nusing all[of a]\napply argo\nusing all[of b]\napply argo\ndone",
    ),
    "a chained fact without a name": (
        r"""lemma "rev (rev [a]) = [a]" proof - have "rev (rev xs) = xs" for xs :: "'a list" by simp
  moreover have True .. ultimately show ?thesis""",
        f"by ({NO_SOLVER})",
        'using \\<open>\\<And>xs. rev (rev xs) = xs\\<close>[of "[a]"]\nby argo',
    ),
}


@pytest.mark.parametrize("kind", STEPS)
async def test_the_instances_for_a_step(runner, tmp_path, kind):
    above, step, expected = STEPS[kind]
    path, below = tmp_path / "Step.thy", " qed" * ("proof" in above)
    path.write_text(f"theory Step imports Main begin\n{above}\n{step}{below}\nend")

    async def from_instances(repairer):
        candidates = Candidates(repairer._passage, repairer._means, repairer._news, 60)
        return (await instantiated(candidates, await repairer._aim(candidates))).version.text

    async def mended(document):
        (site,) = (await document.failures()).sites
        return await job_of(site).work(_Host(document, document.prover()), site, from_instances)

    text = await runner.begun(Theory(read_source(path)), mended)
    assert text == f"{above}\n{expected}{below}\n"
