"""The form of a proof with its lemmas above the theorem."""

from isabelle_psl.engine.proofs import Block, Claim, Isar, Proposition
from isabelle_psl.lemmas import lifted
from isabelle_psl.result import Lifted
from tests.engine.trees import THESIS, by, lemma, steps


def test_a_goal_with_parameters_keeps_its_show():
    show = Claim("show", Proposition('"Q n"', (("n", None),)), by("metis two"))
    proof = Isar((lemma("one", "auto"), lemma("two", "metis one"), show))
    assert lifted((Block(ending=proof),)) == Lifted(
        'lemma one: "P"\n  by auto\n\nlemma two: "P"\n  by (metis one)',
        'proof -\n  show "Q n" for n by (metis two)\nqed',
    )


def test_nothing_is_lifted_past_other_steps():
    proof = Isar((lemma("one", "auto"), Claim("show", THESIS, by("metis one"))))
    assert lifted((Block(ending=proof),))
    assert lifted((Block(steps("rule"), proof),)) is None
