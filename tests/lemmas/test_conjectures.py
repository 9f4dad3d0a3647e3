"""Testing, and the three sources of conjectures."""

import pytest

from isabelle_psl.engine.term_queries import ConstantDefinition
from isabelle_psl.engine.terms import Kind, Symbol
from isabelle_psl.lemmas.conjectures.advice import Adviser, ConjectureSource
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, NAT, NOT, constant, equation, function_type
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing import tester as testing
from tests.lemmas.programs import (
    app,
    at_most,
    cons,
    equal,
    head,
    insert,
    m,
    n,
    nil,
    onto,
    ordered,
    rev,
    signature,
    size,
    sort,
    spin,
    take,
    xs,
    ys,
    zs,
)


async def suggested(source, goal, *functions):
    adviser = Adviser(signature(*functions))
    return [
        item.lemmas
        for item in await adviser.consult(MeteredProver(None, None, None, 1), source, goal)
    ]


@pytest.mark.parametrize(
    ("clause", "believed", "refuted"),
    [
        (equal(rev(rev(xs)), xs), True, False),
        (equal(rev(app(xs, ys)), app(rev(xs), rev(ys))), False, True),
        (Clause((ordered(xs),), ordered(insert(n, xs))), True, False),
        (Clause((), ordered(insert(n, xs))), False, True),
        (Clause((ordered(xs), NOT(ordered(xs))), ordered(ys)), False, False),
        (equal(head(app(xs, xs)), head(xs)), True, False),
        (equal(head(nil), n), False, False),
        (equal(spin(n), n), False, False),
    ],
    ids=repr,
)
def test_only_rows_that_can_be_computed_count(clause, believed, refuted):
    tester = testing.Tester(signature(app, rev, insert, ordered, head, spin))
    assert (tester.believes(clause), tester.refutes(clause)) == (believed, refuted)


async def test_a_repeated_subterm_becomes_a_variable_and_keeps_its_premise():
    stuck = Clause((ordered(sort(xs)),), ordered(insert(n, sort(xs))))
    found = await suggested(ConjectureSource.GENERALISATIONS, stuck, ordered, sort, insert)
    assert (Clause((ordered(xs),), ordered(insert(n, xs))).numbered(),) in found


async def test_the_hypothesis_is_used_backwards():
    stuck = equal(rev(app(rev(xs), cons(n, nil))), cons(n, xs), equation(rev(rev(xs)), xs))
    found = await suggested(ConjectureSource.GENERALISATIONS, stuck, rev, app)
    assert (equal(rev(app(xs, cons(n, nil))), cons(n, rev(xs))).numbered(),) in found


async def test_a_common_function_is_cancelled_and_variables_are_taken_apart():
    stuck = equal(rev(app(app(xs, xs), xs)), rev(app(xs, app(xs, xs))), ordered(ys))
    found = await suggested(ConjectureSource.GENERALISATIONS, stuck, rev, app, ordered)
    assert (equal(app(app(xs, ys), zs), app(xs, app(ys, zs))).numbered(),) in found


async def test_contradictory_premises_give_a_rule():
    stuck = Clause((NOT(at_most(n, m)), ordered(ys), NOT(at_most(m, n))), ordered(xs))
    found = await suggested(ConjectureSource.GENERALISATIONS, stuck, ordered)
    assert found == [(Clause((NOT(at_most(n, m)),), at_most(m, n)).numbered(),)]


async def test_an_accumulator_is_explained_by_the_other_functions():
    found = await suggested(
        ConjectureSource.REWRITES, equal(onto(xs, nil), rev(xs)), onto, rev, app
    )
    assert found[0] == (equal(onto(xs, ys), app(rev(xs), ys)).numbered(),)


async def test_a_function_is_distributed_over_an_operator():
    found = await suggested(ConjectureSource.REWRITES, equal(rev(app(rev(xs), ys)), zs), rev, app)
    assert (equal(rev(app(xs, ys)), app(rev(ys), rev(xs))).numbered(),) in found


async def test_a_generalised_subterm_keeps_the_property_that_matters():
    stuck = equal(take(size(xs), app(rev(xs), ys)), rev(xs))
    (found,) = await suggested(ConjectureSource.CONDITIONS, stuck, take, size, app, rev)
    assert found == (
        equal(take(size(xs), app(xs, ys)), xs).numbered(),
        equal(size(rev(xs)), size(xs)).numbered(),
    )


def test_nested_quantifiers_run_out_of_fuel_instead_of_running_for_ever():
    exists = constant("HOL.Ex", function_type(NAT, BOOL), BOOL)
    claim = at_most(n, n)
    for _ in range(12):
        claim = exists(Symbol(Kind.LAMBDA, "", function_type(NAT, BOOL))(claim))
    tester = testing.Tester(signature())
    assert not tester.believes(Clause((), claim))
    assert not tester.refutes(Clause((), claim))


@pytest.mark.parametrize("function", [size, constant("Nat.Suc", NAT, NAT), cons], ids=repr)
def test_an_equation_with_a_function_for_a_pattern_says_nothing(function):
    applying = constant("T.applying", function.type, NAT, NAT)
    known = signature(size)
    equations = ((applying(function(), n), n),)
    definitions = {**known.definitions, applying: ConstantDefinition(equations)}
    tester = testing.Tester(Signature(definitions, known.datatypes))
    clause = equal(applying(function(), n), n)
    assert (tester.believes(clause), tester.refutes(clause)) == (False, False)
