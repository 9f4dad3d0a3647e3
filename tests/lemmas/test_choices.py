"""Inductions, splits, rewrite rules and names."""

import pytest

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.prover import Answer, Failure
from isabelle_psl.lemmas.metering import MeteredProver, OutOfTime
from isabelle_psl.lemmas.search.cache import ConjectureCache
from isabelle_psl.lemmas.search.schemes import inductions, splits
from isabelle_psl.lemmas.search.statements import Statement
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.naming import lemma_names, readable
from isabelle_psl.lemmas.terms.ordering import Ordering
from tests.lemmas import programs
from tests.lemmas.programs import (
    app,
    at_most,
    cons,
    equal,
    insert,
    m,
    n,
    onto,
    ordered,
    rev,
    size,
    suc,
    take,
    xs,
    ys,
    zs,
)

SIGNATURE = programs.signature(app, rev, onto, take, size, ordered, insert)


@pytest.mark.parametrize(
    ("clause", "first"),
    [
        (equal(onto(xs, ys), app(rev(xs), ys)), "(induct xs arbitrary: ys)"),
        (equal(app(app(xs, ys), zs), app(xs, app(ys, zs))), "(induct xs arbitrary: ys)"),
        (Clause((), at_most(size(take(n, xs)), n)), "(induct n xs rule: take.induct)"),
    ],
)
def test_the_first_induction_follows_the_recursion(clause, first):
    assert str(inductions(clause, SIGNATURE)[0]) == first


def test_only_a_partly_matched_call_asks_for_a_split():
    assert splits(equal(take(suc(n), xs), take(m, ys)), SIGNATURE) == [xs]


@pytest.mark.parametrize(
    ("clause", "safe"),
    [
        (equal(rev(app(xs, ys)), app(rev(ys), rev(xs))), True),
        (equal(app(rev(ys), rev(xs)), rev(app(xs, ys))), False),
        (equal(size(app(xs, ys)), size(app(ys, xs))), True),
        (equal(xs, rev(rev(xs))), False),
        (Clause((ordered(xs),), ordered(insert(n, xs))), True),
        (Clause((ordered(cons(n, xs)),), ordered(xs)), False),
    ],
    ids=repr,
)
def test_the_simplifier_gets_no_lemma_that_loops(clause, safe):
    assert Ordering(SIGNATURE).simplifies(clause) is safe


def test_variables_are_named_by_type_and_hide_no_constant():
    names = readable([zs, m, ys], taken={"xs"}).values()
    assert [name.head.name for name in names] == ["ys", "n", "zs"]


@pytest.mark.parametrize(
    ("clause", "name"),
    [
        (equal(app(app(xs, ys), zs), app(xs, app(ys, zs))), "app_assoc"),
        (equal(app(xs, ys), app(ys, xs)), "app_commute"),
        (Clause((ordered(xs),), ordered(insert(n, xs))), "ordered_insert"),
    ],
)
def test_lemmas_are_named_after_their_functions(clause, name):
    names = lemma_names(clause)
    assert [next(names), next(names)] == [name, f"{name}_2"]


def test_a_statement_has_only_the_types_that_are_asked_for():
    statement = Statement(equal(xs, xs), "P xs n", {"xs": "'a list", "n": "nat"})
    assert statement.isar([]) == '"P xs n" for xs n'
    assert statement.isar() == '"P xs n" for xs :: "\'a list" and n :: nat'
    assert statement.isar(["n"]) == '"P xs n" for xs and n :: nat'


def test_the_cache_forgets_a_conjecture_when_a_function_below_it_changes():
    cache, clause = ConjectureCache(), equal(rev(rev(xs)), xs)
    cache.record(clause, SIGNATURE.meaning(clause)).given_up = True
    assert cache.record(clause, programs.signature(rev, app).meaning(clause)).given_up
    assert not cache.record(clause, programs.signature(rev).meaning(clause)).given_up


async def test_questions_are_charged_to_the_budget():
    async def slow(limit):
        return Answer(None, limit, Failure.TIMED_OUT)

    outer = Budget(100)
    prover = MeteredProver(None, None, Budget(60, outer), limit=1000)
    await prover.ask(slow)
    assert outer.left == pytest.approx(40, abs=1)
    with pytest.raises(OutOfTime):
        await prover.ask(slow)
