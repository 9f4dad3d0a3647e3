"""Words whose meaning comes from above the engine."""

import pytest

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.extension import Extension
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from tests.engine.toy_prover import ToyProver, strategy
from tests.engine.trees import steps


async def texts(text, goal, **extensions):
    prover = ToyProver()
    search = Search(prover, prover.state((goal,)), Limits(depth=8), extensions=extensions)
    return [text_of(*script_of(trail)) async for trail in search.results(strategy(text))]


def proposing(calls, *methods):
    async def propose(call):
        calls.append(call)
        return steps(*methods)

    return propose


async def test_each_proposed_step_that_passes_is_a_result():
    extension = Extension(proposing([], "up", "close", "down"))
    assert await texts("Conjecture", 3, Conjecture=extension) == ["apply up", "apply down"]


async def test_a_deeper_round_does_not_ask_again():
    calls = []
    text = "Thens [Conjecture, Repeat (down), close]"
    assert await texts(text, 4, Conjecture=Extension(proposing(calls, "up")))
    assert len(calls) == 1


@pytest.mark.parametrize(("per_budget", "seconds"), [(False, [1]), (True, [1, 2])])
async def test_asking_again_under_another_budget(per_budget, seconds):
    calls = []
    text = "Ors [Within 1 (Conjecture), Within 2 (Conjecture)]"
    await texts(text, 1, Conjecture=Extension(proposing(calls), per_budget=per_budget))
    assert [call.budget.left for call in calls] == seconds


@pytest.mark.parametrize("limit", ["Within", "PerStep"])
@pytest.mark.parametrize(("speculative", "expected"), [(False, ["apply slow"]), (True, [])])
async def test_only_speculative_steps_are_limited(limit, speculative, expected):
    extension = Extension(proposing([], "slow"), speculative=speculative)
    assert await texts(f"{limit} 0.5 (Conjecture)", 1, Conjecture=extension) == expected


@pytest.mark.parametrize(("goal", "expected"), [(1, ["apply down\napply close"]), (2, [])])
async def test_a_member_is_a_search_of_its_own_that_has_the_extensions(goal, expected):
    found = []

    async def invent(call):
        if solution := await call.members[0](await call.memo.state(call.node)):
            found.append(text_of(*solution.items))
        return []

    down = Extension(proposing([], "down"))
    text = "Invent (Thens [Conjecture, close, IsSolved])"
    await texts(text, goal, Invent=Extension(invent), Conjecture=down)
    assert found == expected
