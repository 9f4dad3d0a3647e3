"""Shortening inside Isar proofs."""

from textwrap import dedent

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, Case, Claim, Isar, Proposition
from isabelle_psl.engine.prover import Answer, Failure, State, StateShape
from isabelle_psl.engine.shorten import shorten
from isabelle_psl.engine.steps import Method
from isabelle_psl.lemmas import lifted
from isabelle_psl.result import Lifted
from tests.engine.trees import THESIS, by, lemma

END = State(StateShape((), open=False, level=0), None)
WITH_LEMMAS = Isar(
    (
        lemma("needed", "induct xs arbitrary: ys", "auto", fixes=(("xs", None), ("n", "nat"))),
        lemma("helper", "blast"),
        lemma("spare", "simp add: helper"),
        Claim("show", THESIS, by("auto simp: needed spare")),
    ),
    using=("assms",),
)


class Reader:
    """A prover that passes any text that has all these pieces."""

    def __init__(self, *pieces, seconds=0.01):
        self._seconds = seconds
        self._pieces = pieces
        self.checks = 0

    async def check(self, state, script, limit):
        self.checks += 1
        if all(piece in script for piece in self._pieces):
            return Answer(END, self._seconds)
        return Answer(None, self._seconds, Failure.FAILED)

    async def unused(self, state, script, facts, limit):
        return Answer(())


async def shortened(proof, prover, effort=10.0):
    start = State(StateShape(("goal",)), None)
    best = await shorten(prover, start, (Block(ending=proof),), END.shape, 1.0, effort)
    assert text_of(*best.script) == best.text
    return best


async def test_lemmas_go_with_their_last_use_in_both_forms():
    best = await shortened(WITH_LEMMAS, Reader("induct xs", "simp: needed"))
    assert best.text == dedent("""\
        using assms
        proof -
          have needed: "P" for xs and n :: nat by (induct xs) auto
          show ?thesis by (auto simp: needed)
        qed""")
    assert lifted(best.script) == Lifted(
        'lemma needed: "P" for n :: nat\n  by (induct xs) auto',
        "using assms\nby (auto simp: needed)",
    )


async def test_a_proof_that_needs_no_lemma_becomes_a_script():
    best = await shortened(WITH_LEMMAS, Reader())
    assert (best.text, lifted(best.script)) == ("using assms\nby auto", None)


async def test_cases_are_entered_and_a_chained_fact_stays():
    show = Claim("show", Proposition("?case"), by("simp add: idle", "metis a b"), chained=True)
    body = (Claim("have", Proposition('"Q"'), by("simp_all"), "fact"), show)
    proof = Isar((Case("Suc", ("n",), body),), Method.parse("induct n"))
    best = await shortened(proof, Reader("metis a"))
    assert best.text == dedent("""\
        proof (induct n)
          case (Suc n)
          have fact: "Q" by simp
          then show ?case by (metis a)
        qed""")
    assert lifted(best.script) is None


async def test_methods_are_exchanged_for_speed_only_outside_isar():
    proof = by("induct n", "auto")
    assert "auto" not in (await shortened(proof, Reader("induct n", seconds=0.1))).text
    isar = Isar((Claim("show", Proposition('"P"', (("n", None),)), proof),))
    assert (await shortened(isar, Reader("induct n", seconds=0.1))).text == text_of(isar)


async def test_shortening_stops_when_its_effort_is_spent():
    prover = Reader(text_of(WITH_LEMMAS))
    best = await shortened(WITH_LEMMAS, prover, effort=0.02)
    assert (best.text, prover.checks) == (text_of(WITH_LEMMAS), 3)
