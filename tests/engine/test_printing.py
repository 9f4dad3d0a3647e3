"""The text of `apply` scripts and Isar proofs, each inside the other."""

from textwrap import dedent

import pytest

from isabelle_psl.engine.printing import proposition_text, text_of
from isabelle_psl.engine.proofs import Block, Case, Claim, Isar, Proposition, applies, mapped
from isabelle_psl.engine.steps import DONE, SORRY, Apply, Focus, Method
from tests.engine.trees import THESIS, by, steps

CASE = Proposition("?case")
INNER = Isar((Claim("show", THESIS, by("simp")),), using=("Cons.IH",))
INDUCTION = Isar(
    (
        Case("Nil", body=(Claim("show", CASE, Block(ending=SORRY)),)),
        Case(
            "Cons",
            ("x", "xs"),
            (
                Claim("have", Proposition('"P xs"'), INNER, "step"),
                Claim("show", CASE, by("cases xs", "clarsimp", "metis step"), chained=True),
            ),
        ),
    ),
    Method.parse("induct xs"),
    ("assms",),
    closing=Method("auto"),
)


def test_a_structured_induction():
    assert text_of(INDUCTION) == dedent("""\
        using assms
        proof (induct xs)
          case Nil
          show ?case sorry
        next
          case (Cons x xs)
          have step: "P xs"
            using Cons.IH
          proof -
            show ?thesis by simp
          qed
          then show ?case
            apply (cases xs)
            apply clarsimp
            apply (metis step)
            done
        qed auto""")


def test_isar_inside_a_script():
    isar = Isar((Claim("show", THESIS, by("simp")),))
    script = Block((*steps("rule"), Block(ending=isar, focus=Focus(("n",)))), DONE)
    assert text_of(script) == dedent("""\
        apply rule
        subgoal for n
          proof -
            show ?thesis by simp
          qed
        done""")


@pytest.mark.parametrize(
    ("block", "text"),
    [
        (Block(steps("auto", "auto"), SORRY), "apply auto\napply auto\nsorry"),
        (Block(ending=SORRY, focus=Focus()), "subgoal sorry"),
        (Block(steps("auto"), DONE, using=("assms",)), "using assms\nby auto"),
        (Block(steps("rule"), by("induct n", "auto")), "apply rule\nby (induct n) auto"),
    ],
)
@pytest.mark.parametrize("inside", [False, True])
def test_the_ending_of_a_block(block, text, inside):
    # A proof that ran as one step is printed as it ran, even in the plain form of a script.
    assert text_of(Block(ending=block) if inside else block, plain=inside) == text


def test_variables_of_one_type_are_fixed_together():
    fixes = (("m", "nat"), ("xs", None), ("n", "nat"))
    assert proposition_text(Proposition('"P"', fixes)) == '"P" for m n :: nat and xs'


def test_every_step_is_reached_in_the_order_of_the_text():
    names = [step.method.name for step in applies(Block(steps("rule"), INDUCTION))]
    assert names == ["rule", "simp", "cases", "clarsimp", "metis"]
    assert mapped(INDUCTION, lambda step: step) == INDUCTION
    assert text_of(mapped(INDUCTION, lambda _: Apply(Method("blast")))).count("by blast") == 2
