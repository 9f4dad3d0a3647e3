"""The algebra of the combinators, on random strategies and goals."""

import asyncio

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.toy_prover import ToyProver, scripts

ATOMS = ["close", "even", "down", "up", "flip", "split", "either"]
ATOMS += ["Skip", "Fail", "Defer", "Subgoal", "IsSolved"]


def combined(members):
    lists = st.tuples(st.sampled_from(["Thens", "Alts", "Ors"]), st.lists(members, max_size=3))
    unary = st.tuples(st.sampled_from(["Repeat", "RepeatN", "Solve1", "Cut 2", "Each"]), members)
    return lists.map(lambda x: f"{x[0]} [{', '.join(x[1])}]") | unary.map("{0[0]} ({0[1]})".format)


strategies = st.recursive(st.sampled_from(ATOMS), combined, max_leaves=4)
goals = st.lists(st.integers(0, 5), min_size=1, max_size=2)
lists = st.sampled_from(["Thens", "Alts", "Ors"])
quick = settings(max_examples=60)


def run(text, goals, deepen=False, width=2):
    loop = asyncio.new_event_loop()
    try:
        return loop.run_until_complete(scripts(text, goals, ToyProver(width), deepen, depth=4))
    finally:
        loop.close()


@quick
@given(lists, strategies, strategies, strategies, goals)
def test_associativity(name, a, b, c, goals):
    flat = run(f"{name} [{a}, {b}, {c}]", goals)
    assert run(f"{name} [{name} [{a}, {b}], {c}]", goals) == flat
    assert run(f"{name} [{a}, {name} [{b}, {c}]]", goals) == flat


@quick
@given(lists, strategies, goals)
def test_units(name, a, goals):
    unit = "Skip" if name == "Thens" else "Fail"
    assert (
        run(f"{name} [{unit}, {a}]", goals) == run(f"{name} [{a}, {unit}]", goals) == run(a, goals)
    )
    assert run(f"{name} []", goals) == run(unit, goals)


@quick
@given(strategies, strategies, strategies, goals)
def test_thens_distributes_over_alts(a, b, c, goals):
    assert run(f"Thens [Alts [{a}, {b}], {c}]", goals) == run(
        f"Alts [Thens [{a}, {c}], Thens [{b}, {c}]]", goals
    )


@quick
@given(strategies, st.integers(1, 3), st.integers(1, 3), goals)
def test_cut(a, m, n, goals):
    cut, whole = run(f"Cut {n} ({a})", goals), run(a, goals)
    assert cut == whole[: len(cut)]
    assert len(cut) <= n
    assert bool(cut) == bool(whole)
    assert run(f"Cut {m} (Cut {n} ({a}))", goals) == run(f"Cut {min(m, n)} ({a})", goals)


@quick
@given(st.lists(st.sampled_from(["close", "even", "down", "split", "either"]), min_size=1), goals)
def test_repeat_unfolds(methods, goals):
    a = f"Alts [{', '.join(methods[:2])}]"
    assert run(f"Repeat ({a})", goals) == run(f"Ors [Thens [{a}, Repeat ({a})], Skip]", goals)


@quick
@given(strategies, goals)
def test_repeat_never_fails(a, goals):
    assert run(f"Repeat ({a})", goals)


@quick
@given(strategies, strategies, goals, st.booleans())
def test_parallel_against_sequential(a, b, goals, deepen):
    pair = f"[{a}, {b}]"
    thens = run(f"Thens {pair}", goals)
    assert sorted(run(f"PAlts {pair}", goals, deepen)) == sorted(run(f"Alts {pair}", goals))
    assert sorted(run(f"PThenAll {pair}", goals, deepen)) == sorted(thens)
    one = run(f"PThenOne {pair}", goals, deepen)
    assert set(one) <= set(thens)
    assert bool(one) == bool(thens)
    winners = [results for results in (run(a, goals), run(b, goals)) if results] or [[]]
    assert run(f"POrs {pair}", goals) in winners
    assert run(f"Pool {pair}", goals, width=1) == run(f"Ors {pair}", goals)


@settings(max_examples=300)
@given(strategies, strategies, goals)
def test_deepening_against_depth_first(a, b, goals):
    for text in (f"Thens [{a}, {b}]", f"Ors [Thens [up, up, {a}], {b}]"):
        assert sorted(run(text, goals, deepen=True)) == sorted(run(text, goals))
