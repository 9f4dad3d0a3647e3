"""Takes one term out of a sum or product, where the goal also has the rest of it."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.terms import Term
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.polynomials import Polynomial, TooLarge, Unknowns, added
from isabelle_psl.guessing.subgoals import FirstSubgoal, claiming, step

_MOST_RANGES = 6
# What is added to each argument to give the first and the last member. None stands for 0.
_INTERVALS = {
    "atLeastAtMost": (0, 0),
    "atLeastLessThan": (0, -1),
    "greaterThanAtMost": (1, 0),
    "greaterThanLessThan": (1, -1),
    "atMost": (None, 0),
    "lessThan": (None, -1),
}
_ONE: Polynomial = {(): Fraction(1)}


class _End(NamedTuple):
    term: Term | None
    offset: int

    def value(self, unknowns: Unknowns) -> Polynomial:
        return added(unknowns.polynomial(self.term) if self.term else {}, _ONE, self.offset)


async def summands(goal: FirstSubgoal) -> Sequence[Proposal]:
    proposals: list[Proposal] = []
    for operator, name in ((numbers.SUM, "sum"), (numbers.PRODUCT, "prod")):
        ranges = (call.arguments[1] for call in numbers.calls(operator, *goal.clause.terms))
        closed = [term for term in dict.fromkeys(ranges) if not term.loose][:_MOST_RANGES]
        for whole, rest in permutations(closed, 2):
            if end := _end_left_out(whole, rest):
                member = await goal.operand(end.term) if end.term else "0"
                member = f"({member} {'+-'[end.offset < 0]} 1)" if end.offset else member
                whole_text, rest_text = await goal.text(whole), await goal.text(rest)
                proposals.append(claiming(f"{whole_text} = insert {member} {rest_text}"))
            elif removed := _removed(whole, rest):
                values = [quoted(await goal.text(term)) for term in (whole, removed)]
                proposals.append(step(f"simp add: {name}.remove[of {' '.join(values)}]"))
    return proposals


def _ends(interval: Term) -> tuple[_End, _End] | None:
    name = interval.head.name.removeprefix("Set_Interval.ord_class.")
    if name not in _INTERVALS or interval.type.is_function:
        return None
    first, last = _INTERVALS[name]
    lower = _End(None, 0) if first is None else _End(interval.arguments[0], first)
    return lower, _End(interval.arguments[-1], last)


def _end_left_out(whole: Term, rest: Term) -> _End | None:
    if whole.type == rest.type and (outer := _ends(whole)) and (inner := _ends(rest)):
        unknowns = Unknowns()
        with suppress(TooLarge):
            first, last, inner_first, inner_last = (e.value(unknowns) for e in (*outer, *inner))
            if first == inner_first and last == added(inner_last, _ONE):
                return outer[1]
            if last == inner_last and added(first, _ONE) == inner_first:
                return outer[0]
    return None


def _removed(whole: Term, rest: Term) -> Term | None:
    """`x`, if `rest` is `whole - {x}`."""
    if rest.is_call(numbers.MINUS, 2) and rest.arguments[0] is whole:
        taken = rest.arguments[1]
        if taken.is_call("Set.insert", 2) and not taken.arguments[1].arguments:
            return taken.arguments[0]
    return None
