import asyncio
import gc

import pytest

from isabelle_psl.engine import memo
from tests.engine.toy_prover import ToyProver, first_script, scripts, search, strategy


@pytest.mark.parametrize(
    ("text", "goals", "expected"),
    [
        ("Skip", [1], [""]),
        ("Fail", [1], []),
        ("either", [5], ["either", "either back"]),
        ("Thens [either, even]", [4], ["either back even"]),
        ("Alts [down, Fail, up]", [1], ["down", "up"]),
        ("Ors [close, down, up]", [1], ["down"]),
        ("Thens [Ors [up, down], close]", [1], []),
        ("Thens [Alts [up, down], close]", [1], ["down close"]),
        ("Repeat (down)", [3], ["down down down"]),
        ("Repeat (close)", [3], [""]),
        ("Repeat (flip)", [2], ["flip"]),
        ("Repeat (same)", [2], [""]),
        ("RepeatN (Ors [even, Defer])", [2, 1, 4], ["even defer even"]),
        ("RepeatN (even)", [2, 1], []),
        ("Solve1 (Alts [down, even])", [2, 3], ["even"]),
        ("Solve1 (Thens [even, even])", [2, 2], []),
        ("Solve1 (Thens [even, IsSolved])", [2], ["even done"]),
        ("Cut 2 (Alts [up, down, flip])", [2], ["up", "down"]),
        ("IsSolved", [0], []),
        ("Thens [close, IsSolved, IsSolved]", [0], ["close done"]),
        ("Thens [Subgoal, close, IsSolved, even]", [0, 2], ["subgoal close done even"]),
        ("Quickcheck", [13], []),
        ("Nitpick", [12, 13], [""]),
        ("PThenOne [either, even]", [4], ["either back even"]),
        ("Pool [close, down, hang]", [1], ["down"]),
        (
            "Each (Ors [even, Thens [down, even]])",
            [2, 1],
            ["subgoal even done subgoal down even done"],
        ),
        ("Each (even)", [2, 1], []),
        ("Within 0.5 (slow)", [1], []),
        ("Within 1.5 (Thens [slow, slow])", [1, 2], []),
        ("Thens [Within 1.5 (slow), Within 1.5 (slow)]", [1, 2], ["slow slow"]),
        ("Ors [Within 0.5 (slow), Within 2 (slow)]", [1], ["slow"]),
    ],
)
async def test_meaning(text, goals, expected):
    assert await scripts(text, goals) == expected


async def test_a_step_that_runs_out_fails():
    assert await scripts("Ors [slow, down]", [1], step=0.5) == ["down"]


async def test_an_endless_branch_does_not_hide_a_short_proof():
    prover = ToyProver()
    results = search([0], prover, depth=100).results(strategy("Alts [Repeat (up), close]"))
    assert len((await anext(results)).moves()) == 1
    assert len(prover.asked) < 10
    await results.aclose()


@pytest.mark.parametrize("choice", ["Ors [{}, up]", "Cut 1 (Alts [{}, up])", "Pool [{}, up]"])
async def test_a_choice_does_not_move_past_a_branch_that_is_cut_off(choice):
    text = choice.format("Thens [Repeat (down), close]")
    assert await scripts(text, [6], ToyProver(width=1)) == ["down " * 6 + "close"]


async def test_a_branch_fails_at_the_final_depth():
    assert await scripts("Ors [Thens [Repeat (down), close], up]", [6], depth=4) == ["up"]


async def test_closing_many_subgoals_needs_no_depth():
    [script] = await scripts("Thens [Each (even), IsSolved]", [2] * 60, depth=2)
    assert script.count("even") == 60


async def test_a_deeper_round_asks_nothing_again(monkeypatch):
    monkeypatch.setattr(memo, "RECENT_STATES", 4)
    prover = ToyProver()
    await scripts("Thens [Repeat (Alts [up, Thens [up, up]]), Fail]", [0], prover)
    assert len(prover.asked) == len(set(prover.asked)) > 8


async def test_each_gives_up_at_once_on_a_subgoal_that_it_failed_on():
    prover = ToyProver()
    await scripts("Thens [Alts [Skip, Thens [Defer, up, Defer]], Each (even)]", [1, 2], prover)
    assert sum(question[-1] == "apply even" for question in prover.asked) == 1


@pytest.mark.parametrize(
    "text",
    [
        "POrs [hang, hang, down]",
        "Cut 1 (PAlts [hang, hang, down])",
        "PThenOne [Alts [up, down, Skip], Ors [Thens [Quickcheck, hang], down]]",
    ],
)
async def test_parallel_members_run_at_once_and_losers_are_cancelled(text):
    prover = ToyProver(width=3)
    assert await scripts(text, [13], prover) == ["down"]
    assert prover.most_running == 3
    assert (prover.cancelled, prover.running) == (2, 0)


async def test_pool_runs_one_member_for_each_core():
    prover = ToyProver(width=2)
    assert await scripts("Pool [hang, close, even, down, hang]", [1], prover) == ["down"]
    assert (prover.most_running, prover.running) == (2, 0)


async def test_cancelling_a_search_cancels_every_member():
    prover = ToyProver()
    task = asyncio.create_task(scripts("PAlts [hang, POrs [hang, hang]]", [1], prover))
    while prover.running < 3:
        await asyncio.sleep(0)
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)
    assert (prover.cancelled, prover.running) == (3, 0)


async def test_a_search_that_asks_nothing_can_still_be_stopped():
    forks = ", ".join(["Alts [Skip, Skip]"] * 60)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(scripts(f"Thens [{forks}, Fail]", [1]), 0.05)


async def test_abandoned_states_are_released_and_made_again_when_needed(monkeypatch):
    monkeypatch.setattr(memo, "RECENT_STATES", 4)
    prover = ToyProver()
    wide = "Alts [" + ", ".join(f"Thens [{', '.join(['up'] * n)}]" for n in range(1, 40)) + "]"
    text = f"Ors [Thens [{wide}, close], Thens [up, up, even]]"
    assert await scripts(text, [2], prover, deepen=False, depth=50) == ["up up even"]
    assert prover.most_alive < 8
    gc.collect()
    assert not prover.alive


@pytest.mark.parametrize(
    ("text", "goals", "expected"),
    [
        ("Thens [even, IsSolved]", [2], "by even"),
        ("Thens [same, down, even, IsSolved]", [3], "by down even"),
        ("Thens [split, even, even, IsSolved]", [4], "by split even+"),
        ("Thens [up, up, even, IsSolved]", [2], "apply up\napply up\napply even\ndone"),
        ("Thens [either, even]", [4], "apply either back\napply even"),
        ("Thens [Subgoal, even, IsSolved, Defer]", [2, 1, 3], "subgoal by even\ndefer"),
        ("Thens [Subgoal, down]", [2], "subgoal\n  apply down"),
    ],
)
async def test_script_text(text, goals, expected):
    assert await first_script(text, goals) == expected


async def test_plain_text_is_what_ran():
    assert await first_script("Thens [even, IsSolved]", [2], plain=True) == "apply even\ndone"
