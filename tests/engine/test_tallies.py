"""What a search counts for `--explain`."""

import pytest

from isabelle_psl.engine.furthest import Furthest
from isabelle_psl.engine.tallies import MOST_ROWS, with_tallies
from isabelle_psl.language.strategy import Combinator, Named
from tests.engine.toy_prover import ToyProver, search, strategy


def rows(tally, depth=0):
    yield depth, tally.name, *tally.counts()
    for member in (member for member in tally.members if member.name):
        yield from rows(member, depth + 1)


async def traced(text, goals, **limits):
    counted, run = with_tallies(strategy(text)), search(goals, **limits)
    run.atoms.furthest = Furthest()
    async for _ in run.results(counted, deepen=False):
        pass
    return counted.tally, run.atoms.furthest.dead_end


async def test_each_use_of_a_word_has_its_own_row():
    tally, _ = await traced("Thens [either, Ors [close, down], close]", [3])
    assert list(rows(tally)) == [
        (0, "Thens", 1, 1, 0),
        (1, 'User "either"', 1, 2, 0),
        (1, "Ors", 2, 2, 0),
        (2, 'User "close"', 2, 0, 2),
        (2, 'User "down"', 2, 2, 0),
        (1, 'User "close"', 2, 1, 1),
    ]


async def test_what_runs_out_counts_for_all_around_it():
    tally, end = await traced("Alts [Thens [down, slow], close]", [3], step=0.5)
    assert [(t.ran_out, t.overdue) for t in (tally, *tally.members)] == [
        (1, "slow"),
        (1, "slow"),
        (0, ""),
    ]
    assert end.answer.ran_out


async def test_closing_a_subgoal_is_further_than_many_steps():
    _, end = await traced("Alts [Thens [up, up, up, close], Thens [even, IsSolved]]", [2, 5])
    assert (end.node.shape.subgoals, end.what.commands) == (("5",), ("done",))


@pytest.mark.parametrize(
    "text",
    [
        "Best [Best [Chance 30 (split), down], Chance 80 (close)]",
        "Thens [Repeat (Ors [close, split, down]), IsSolved]",
        "Each (PThenOne [Alts [either, down], Repeat (Ors [close, down])])",
    ],
)
async def test_counting_changes_no_question(text):
    asked = []
    for wrap in (lambda plain: plain, with_tallies):
        prover = ToyProver(width=1)
        results = search([3, 2], prover).results(wrap(strategy(text)))
        assert await anext(results)
        await results.aclose()
        asked.append(prover.asked)
    assert asked[0] == asked[1]


def test_the_default_has_its_named_parts():
    names = [name for _, name, *_ in rows(with_tallies(strategy("Default")).tally)]
    assert {"Rewriting_Steps", "Planning_Steps", "Hammer", "Invent_Lemmas"} <= set(names)
    assert "Thens" not in names
    assert len(names) < 20


def test_an_exponential_tree_has_few_rows():
    huge = strategy("close")
    for level in range(40):
        huge = Named(f"Level{level}", Combinator("Alts", (huge, huge)))
    assert MOST_ROWS / 2 < len(list(rows(with_tallies(huge).tally))) <= MOST_ROWS
