"""`Best` and `Chance`, on the toy prover, whose steps take 0.01 s and `slow` takes 1 s."""

import asyncio
import gc
from contextlib import aclosing

import pytest

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.extension import Extension
from isabelle_psl.engine.search import Search
from isabelle_psl.errors import PslError
from tests.engine.toy_prover import ToyProver, first_script, scripts, search, strategy
from tests.engine.trees import steps


async def first(text, goals, prover=None, extensions=None, **limits):
    prover = prover or ToyProver(width=1)
    run = Search(prover, prover.state(tuple(goals)), Limits(**limits), extensions=extensions)
    async with aclosing(run.results(strategy(text))) as results:
        trail = await anext(results, None)
    commands = (c for _, step, _ in trail.moves() for c in step.commands) if trail else ["none"]
    return " ".join(commands).replace("apply ", "").removesuffix(" done")


def methods(prover):
    return [question[-1].removeprefix("apply ") for question in prover.asked]


async def test_it_chains_its_members_and_closes_the_focus_once():
    assert await first("Best [down, close]", [3]) == "down down down close"
    assert await first("Best [down, Thens [close, IsSolved]]", [1]) == "down close"
    assert await first_script("Best [down, close]", [1]) == "by down close"
    inner = "Thens [Subgoal, Best [Thens [close, IsSolved]]]"
    assert await scripts(inner, [0, 5]) == ["subgoal close done"]
    assert await scripts("Thens [close, Best []]", [0]) == ["close done"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Best [Chance 10 (close), Chance 50 (even)]", "even"),
        ("Best [Chance 50 (close), Chance 10 (even)]", "close"),
        ("Best [close, even]", "close"),
        ("Best [Chance 60 (PerStep 1 (close)), Chance 10 (even)]", "even"),
        ("Best [Chance 10 (Best [Chance 90 (close)]), Chance 10 (even)]", "even"),
    ],
)
async def test_the_best_chance_for_the_time_goes_first(text, expected):
    assert await first(text, [0]) == expected


async def test_an_endless_branch_hides_no_proof():
    assert await first("Best [Chance 90 (up), Chance 2 (down), close]", [2]) == "down down close"


async def test_a_subgoal_is_searched_once_wherever_it_is_met():
    prover = ToyProver(width=1)
    proof = await first("Best [Chance 5 (flip), Chance 60 (close)]", [1, 1, 1], prover)
    assert proof == " ".join(["subgoal flip close done"] * 3)
    failures = [
        frames for frames, _, step in prover.asked if "close" in step and frames[-1] == (1,)
    ]
    assert len(failures) == 1


async def test_a_step_that_ran_out_gets_more_time_after_the_cheap_ones():
    prover = ToyProver(width=1)
    assert await first("Best [Chance 90 (slow), Chance 10 (close)]", [1], prover) == "slow"
    assert methods(prover) == ["slow", "slow", "close", "slow", "slow", "done"]


async def test_no_step_gets_more_than_step_timeout():
    prover = ToyProver(width=1)
    assert await first("Best [slow]", [1], prover, step=0.5) == "none"
    assert methods(prover) == ["slow"] * 3


async def test_a_within_around_it_ends_it():
    assert await first("Within 0.5 (Best [slow, up])", [1]) == "none"


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(
    "best", ["Best [slow]", "Best [Within 0.1 (slow)]", "Best [Thens [Best [slow], IsSolved]]"]
)
async def test_it_ends_when_a_within_leaves_too_little_for_a_longer_limit(best, width):
    assert await first(f"Ors [Within 0.3 ({best}), flip]", [1], ToyProver(width=width)) == "flip"


async def test_a_refuted_subgoal_is_dropped():
    prover = ToyProver(width=1)
    await first("Best [Chance 90 (Within 0.01 (Quickcheck)), Chance 10 (up)]", [11], prover)
    assert max(frames[-1] for frames, _, step in prover.asked if step == "apply up") == (12,)


async def test_it_ends_when_only_circles_are_left():
    assert await scripts("Best [flip, same]", [2]) == []
    assert await scripts("Best []", [2]) == []


async def test_max_depth_bounds_it_and_is_blamed():
    run = search([0], depth=5)
    assert [trail async for trail in run.results(strategy("Best [up]"))] == []
    assert run.atoms.cut_off


async def test_further_proofs_come_on_demand_and_deeper_rounds_repeat_none():
    assert await scripts("Best [close, even]", [0]) == ["close done", "even done"]
    both = await scripts("Thens [Alts [Skip, Thens [up, up, up]], Best [down, close]]", [0])
    assert both == ["close done", "up up up down down down close done"]


async def test_it_uses_its_cores_and_leaves_nothing_running():
    prover = ToyProver(width=2)
    assert await first("Best [Chance 90 (hang), down, close]", [0], prover) == "close"
    assert (prover.most_running, prover.running, prover.cancelled) == (2, 0, 1)


async def test_cancelling_it_stops_every_attempt():
    prover = ToyProver(width=2)
    task = asyncio.create_task(first("Best [hang, Thens [up, hang]]", [0], prover))
    while prover.asked.count((((1,),), (), "apply hang")) == 0:
        await asyncio.sleep(0)
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)
    assert prover.running == 0
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_a_fault_in_a_member_is_passed_on():
    async def broken(call):
        raise PslError("Isabelle has gone")

    with pytest.raises(PslError, match="has gone"):
        await first("Best [up, Conjecture]", [0], extensions={"Conjecture": Extension(broken)})


@pytest.mark.parametrize(("progresses", "is_first"), [(True, True), (False, False)])
async def test_long_work_keeps_its_turn_while_it_makes_progress(progresses, is_first):
    async def patient(call):
        for _ in range(40):
            await call.budget.turn(0)
            call.budget.spend(0.1)
            if progresses:
                call.budget.note_progress()
        return steps("even")

    text = "Best [Conjecture, PerStep 1.5 (slow)]"
    proof = await first(text, [0], extensions={"Conjecture": Extension(patient)})
    assert proof == ("even" if is_first else "slow")


async def test_an_endless_search_holds_a_bounded_number_of_states():
    prover = ToyProver(width=1)
    task = asyncio.create_task(first("Best [up, either, split]", [10**6], prover, depth=10**6))
    while len(prover.asked) < 3000:
        assert not task.done()
        await asyncio.sleep(0)
    gc.collect()
    held = len(prover.alive)
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)
    assert held < 800


@pytest.mark.parametrize("percent", ["0", "100.5"])
def test_a_chance_is_a_percentage(percent):
    with pytest.raises(PslError, match=f"at most 100 percent, not {percent}"):
        strategy(f"Chance {percent} (Auto)")


async def test_outside_best_a_chance_changes_nothing():
    assert await scripts("Chance 1 (either)", [3]) == await scripts("either", [3])
