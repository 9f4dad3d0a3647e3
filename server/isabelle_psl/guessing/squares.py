"""Squares as hints for an inequality: with them it is linear in its monomials."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.terms import subterms
from isabelle_psl.guessing.arithmetic import power_rules
from isabelle_psl.guessing.numbers import NUMBERS, comparison, conjuncts, is_nonlinear
from isabelle_psl.guessing.polynomials import (
    Polynomial,
    TooLarge,
    Unknowns,
    added,
    completed_squares,
    polynomial_text,
    scaled,
)
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import NAT, sides

_MOST_SQUARES = 6
_MOST_HINT_LISTS = 5


async def squares(goal: FirstSubgoal) -> Sequence[Proposal]:
    if not any(map(is_nonlinear, subterms(*goal.clause.terms))):
        return []
    unknowns = Unknowns()
    lists: list[list[Polynomial]] = []
    with suppress(TooLarge):
        for roots in _hints(goal.clause.solved(), unknowns):
            if roots and roots not in lists:
                lists.append(roots)
    names = [await goal.operand(term) for term in unknowns.terms] if lists else []
    rules = dict.fromkeys(("power2_eq_square", *power_rules(goal.clause.terms), "algebra_simps"))
    proposals: list[Proposal] = []
    for roots in lists[:_MOST_HINT_LISTS]:
        facts = (f"zero_le_power2[of {quoted(polynomial_text(root, names))}]" for root in roots)
        proposals.append((step(f"simp add: {' '.join(rules)}", *facts), step("argo")))
    return proposals


def _hints(clause: Clause, unknowns: Unknowns) -> Iterator[list[Polynomial]]:
    if not (claim := comparison(clause.conclusion)):
        return
    smaller, greater, _ = claim
    type = smaller.type
    if type == NAT or not (type in NUMBERS or type.is_variable):
        return
    surplus = unknowns.difference(greater, smaller)
    known: list[Polynomial] = []
    for premise in (part for whole in clause.premises for part in conjuncts(whole)):
        if (bound := comparison(premise)) and bound[0].type == type:
            known.append(unknowns.difference(bound[1], bound[0]))
        elif (pair := sides(premise)) and pair[0].type == type:
            known += [zero := unknowns.difference(*pair), scaled(zero, -1)]
    yield list(islice(completed_squares(surplus), _MOST_SQUARES))
    pairs = combinations(range(len(unknowns.terms)), 2)
    signed: Iterator[Polynomial] = (
        {(a,): Fraction(1), (b,): Fraction(sign)} for a, b in pairs for sign in (-1, 1)
    )
    yield list(islice(signed, _MOST_SQUARES))
    for premise_surplus in known:
        rest = added(surplus, premise_surplus, -1)
        yield list(islice(completed_squares(rest), _MOST_SQUARES))
