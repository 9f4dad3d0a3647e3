"""Real witnesses, which testing cannot find: they come from the bounds that they have to keep."""

from collections.abc import Sequence
from functools import reduce

from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.guessing.numbers import REAL, comparison, conjuncts, is_number
from isabelle_psl.guessing.subgoals import FirstSubgoal

_MOST_POSITIVES = 3


async def between_bounds(goal: FirstSubgoal, claim: Term, unknown: Term) -> list[str]:
    lower, upper, values = list[str](), list[str](), list[str]()
    for part in conjuncts(claim):
        if part.is_call("HOL.eq", 2):
            values += [await goal.text(t) for t in _opposite(part.arguments, unknown)]
        elif (pair := comparison(part)) and (others := _opposite(pair[:2], unknown)):
            (upper if pair[0] is unknown else lower).append(await goal.operand(others[0]))
    if values:
        return values[:1]
    low, high = _nested("max", lower), _nested("min", upper)
    if low and high:
        return [f"{high} / 2" if low == "0" else f"({low} + {high}) / 2", high]
    if high:
        return [f"{high} - 1"]
    if low != "0":
        return [f"{low} + 1"] if low else ["0", "1"]
    positives = [await goal.operand(term) for term in _positives(goal.clause.premises)]
    return list(dict.fromkeys([*await small_positives(goal), *positives, "1"]))


async def small_positives(goal: FirstSubgoal) -> list[str]:
    """Deltas: as small as all that is known to be positive, and smaller."""
    positives = [await goal.operand(term) for term in _positives(goal.clause.premises)]
    return [(least := _nested("min", positives)), f"{least} / 2"] if positives else []


def _opposite(pair: Sequence[Term], unknown: Term) -> list[Term]:
    return [term for term in pair if unknown in pair and unknown not in subterms(term)]


def _positives(premises: Sequence[Term]) -> list[Term]:
    pairs = filter(None, (comparison(part) for premise in premises for part in conjuncts(premise)))
    above = (b for a, b, is_strict in pairs if is_strict and is_number(a) and a.type == REAL)
    return list(dict.fromkeys(above))[:_MOST_POSITIVES]


def _nested(operator: str, operands: Sequence[str]) -> str:
    if not operands[1:]:
        return "".join(operands)
    inner = reduce(lambda rest, text: f"({operator} {text} {rest})", reversed(operands))
    return inner[1:-1]
