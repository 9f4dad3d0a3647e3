"""Puts a premise to use where nothing matches it: at a term, or by cases on its condition."""

from collections.abc import Sequence
from itertools import combinations

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.engine.terms import Kind, Type
from isabelle_psl.guessing.bounds import small_positives
from isabelle_psl.guessing.numbers import REAL
from isabelle_psl.guessing.subgoals import FirstSubgoal

_MOST_CONDITIONS = 2
_MOST_TERMS = 4


async def premise_uses(goal: FirstSubgoal) -> Sequence[Proposal]:
    if goal.has_parameters:
        return []
    premises = goal.clause.premises
    conditions = (p.arguments[0] for p in premises if p.is_call("HOL.implies", 2))
    atomic = [c for c in conditions if c not in premises and not c.head.name.startswith("HOL.")]
    steps = [
        Method("cases", (quoted(await goal.text(condition)),))
        for condition in list(dict.fromkeys(atomic))[:_MOST_CONDITIONS]
    ]
    binders = (p.arguments[0] for p in premises if p.is_call("HOL.All", 1))
    for type in dict.fromkeys(b.type.arguments[0] for b in binders if b.head.kind is Kind.LAMBDA):
        for text in (await _terms_of(goal, type))[:_MOST_TERMS]:
            rules = (f"{rule}[where x = {quoted(text)}]" for rule in ("allE", "meta_allE"))
            steps.append(Method("elim", tuple(rules)))
    return [(*goal.opening, Apply(method)) for method in steps]


async def _terms_of(goal: FirstSubgoal, type: Type) -> list[str]:
    """Those that the goal does not have, since a classical method would find the others."""
    if type == REAL:
        return (await small_positives(goal))[::-1]
    if type.name != "Set.set":
        return []
    members = [v.head.name for v in goal.clause.variables if v.type == type.arguments[0]]
    groups = (*combinations(members, 2), *combinations(members, 1))
    return [f"{{{', '.join(group)}}}" for group in groups]
