"""What is said about a statement that cannot be proved as it stands."""

import pytest

from isabelle_psl.proving import Outcome
from tests.searching import Goals

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Slips imports Main begin
fun twice where "twice [] = []" | "twice (x # xs) = x # x # twice xs"
lemma function_name: "length (twise xs) = 2 * length xs" oops
lemma in_assumption: assumes "lenght xs = 0" shows "twice xs = []" oops
lemma still_false: "length (twise xs) = length xs" oops
lemma lawless: "x * (y + 1) = x * y + x" oops
lemma numerals: "2 + 2 = 5 - 1" oops
lemma partial: "butlast xs @ [last xs] = xs" oops
lemma bounded: "length (take n xs) = n" oops
lemma plainly_false: "twice xs = xs" oops
lemma vacuous: "xs = [] \<Longrightarrow> hd xs = (0::nat)" oops
lemma lawful: "(a::'a::ring) * b = b * a" oops
end
"""


@pytest.mark.parametrize(
    ("name", "mistake", "correction"),
    [
        (
            "function_name",
            "twise is a free variable, and twice is a constant",
            '"length (twice xs) = 2 * length xs"',
        ),
        (
            "in_assumption",
            "lenght is a free variable, and length is a constant",
            r'"length xs = 0 \<Longrightarrow> twice xs = []"',
        ),
        ("still_false", "twise is a free variable, and twice is a constant", None),
        (
            "lawless",
            "The type of x is only of the classes one, plus, times, "
            "and the claim is proved for nat",
            '"x * (y + 1) = x * y + x" for x y :: nat',
        ),
        (
            "partial",
            r"The claim fails for xs = []. The claim is proved with the premise xs \<noteq> []",
            r'"xs \<noteq> [] \<Longrightarrow> butlast xs @ [last xs] = xs"',
        ),
        (
            "bounded",
            r"The claim is proved with the premise n \<le> length xs",
            r'"n \<le> length xs \<Longrightarrow> length (take n xs) = n" for n :: nat',
        ),
        ("plainly_false", None, None),
        ("vacuous", None, None),
        ("lawful", None, None),
    ],
)
async def test_the_mistake_is_named(goals, name, mistake, correction):
    result = await goals.prove(name, "Auto_Solve")
    assert result.outcome in (Outcome.REFUTED, Outcome.EXHAUSTED)
    assert (result.mistake, result.correction) == (mistake, correction)


@pytest.mark.parametrize("name", ["lawless", "numerals", "bounded", "in_assumption"])
async def test_the_correction_is_a_lemma_that_can_be_proved(goals, name):
    correction = (await goals.prove(name, "Auto_Solve")).correction
    assert await goals.problems_with(f"oops lemma {correction} by auto") == []


async def test_a_claim_is_not_said_to_fail_on_the_word_of_a_lemma_with_sorry(goals):
    unproved = r'lemma [simp]: "hd [] \<noteq> (0::nat)" sorry'
    claim = r'lemma first: "hd (map (\<lambda>_. 0::nat) xs) = 0" oops'
    text = f"theory Slips imports Main begin {unproved} {claim} end"
    result = await Goals(goals.workspace, goals.path, text).prove("first", "Auto_Solve")
    assert result.mistake.startswith("The claim is proved with the premise")
