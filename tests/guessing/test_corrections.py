"""What the author of a statement may have meant, before any of it is proved."""

import pytest

from isabelle_psl.engine.printing import proposition_text
from isabelle_psl.guessing import Corrections
from tests.guessing.formulas import Theory, state, subgoal


async def corrections(text, is_false=False, parameters="", **theory):
    goal = subgoal(text, parameters)
    return [found async for found in Corrections(Theory(**theory), state(goal), goal, is_false)]


@pytest.mark.parametrize(
    ("goal", "is_false", "premises"),
    [
        ("hd(l) == n / m + k % m", False, r"l \<noteq> [], m \<noteq> 0"),
        ("nth(l, 0) == sum(f, S)", False, "0 < length l, finite S"),
        ("n / 2 == sum(f, atMost(n))", False, ""),
        ("All(lambda k: n / k == n)", False, ""),
        ("drop(n - 1, l) == l", False, ""),
        (
            "drop(n - 1, l) == l",
            True,
            r"(n - 1) \<le> length l, 1 \<le> n, n \<noteq> 0, l \<noteq> [], distinct l",
        ),
        ("x - 1 < 1", True, r"x \<noteq> 0, 0 \<le> x, 0 < x"),
        ("n < m", True, r"n \<noteq> 0, m \<noteq> 0, n \<noteq> m, n \<le> m, m \<le> n"),
    ],
)
async def test_the_premises_that_may_be_missing(goal, is_false, premises):
    mistakes = [found.mistake for found in await corrections(goal, is_false)]
    assert ", ".join(mistakes).replace("The claim is proved with the premise ", "") == premises


async def test_a_premise_comes_with_the_claims_that_test_it():
    (found,) = await corrections("hd(l) == n", parameters="n")
    case, denial = found.failure
    claims = (found.statement, found.shown, found.contradiction, denial)
    assert [case, *map(proposition_text, claims)] == [
        "l = []",
        r'"l \<noteq> [] \<Longrightarrow> (hd l) = n" for n :: nat',
        r'"l \<noteq> [] \<Longrightarrow> (hd l) = n" for l :: list and n :: nat',
        r'"l \<noteq> [] \<Longrightarrow> False" for n :: nat',
        r'"l = [] \<Longrightarrow> \<not> ((hd l) = n)" for n :: nat',
    ]
    assert (await corrections("b ==> hd(l) == n"))[0].failure is None
    assert (await corrections("hd(l) == n", is_false=True))[0].failure is None


@pytest.mark.parametrize("is_false", [False, True])
async def test_a_free_variable_that_is_almost_a_constant(is_false):
    goal, names = "sum(fiz, S) == sum(fizgig, S)", ("fit", "s", "Fizz", "fizz", "fizgig")
    found, *others = await corrections(goal, is_false, names=names)
    assert found.mistake == "fiz is a free variable, and Fizz is a constant"
    assert (found.shown.text, found.is_evident) == ('"(sum Fizz S) = (sum fizgig S)"', is_false)
    assert [other.mistake for other in others] == ["The claim is proved with the premise finite S"]


async def test_a_type_without_laws_is_tried_as_each_type_of_numbers():
    found = await corrections("a * 1 == a", sort=("one", "times"))
    assert [proposition_text(each.shown) for each in found] == [
        f'"(a * 1) = a" for a :: {name}' for name in ("nat", "int", "real")
    ]
    mistake = "The type of a is only of the classes one, times, and the claim is proved for nat"
    assert found[0].mistake == mistake
    assert await corrections("a * 1 == a", sort=("ring",)) == []
