"""Steps by the rules of inductive and coinductive predicates."""

from collections.abc import Sequence

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.engine.survey import Origin
from isabelle_psl.engine.terms import Term, Type
from isabelle_psl.guessing.subgoals import FirstSubgoal
from isabelle_psl.lemmas.terms.logic import BOOL, constants

_MOST_INVERSIONS = 3
_MOST_PREDICATES = 3


async def inversions(goal: FirstSubgoal) -> Sequence[Proposal]:
    """First those that may close the goal, and then the cases of one premise."""
    rules, premises = await _invertible(goal)
    if not premises:
        return []
    introductions = [name.removesuffix("cases") + "intros" for name in rules]
    closers = [
        Method(name).adding("elim:", rules).adding("intro:", introductions)
        for name in ("blast", "fastforce")
    ]
    splits = [await _inversion(goal, premise) for premise in premises[:_MOST_INVERSIONS]]
    blasting = Apply(Method("blast", suffix="+"))
    return [*map(Apply, closers), (splits[0], blasting), *splits]


async def by_rules(goal: FirstSubgoal) -> Sequence[Proposal]:
    """The introduction rules of what is claimed, also after inverting a premise that says much."""
    _, premises = await _invertible(goal)
    telling = [p for p in premises if any(_is_specific(argument) for argument in p.arguments)]
    if any(isinstance(s, Apply) and s.method.name == "coinduction" for s in goal.node.steps()):
        # The next observation can only come from a premise.
        telling = premises
    own = (s for s in constants(goal.clause.conclusion) if _is_own_predicate(s.name, s.type))
    names = [f"{symbol.base_name}.intros" for symbol in own]
    rules = (await goal.prover.taken(goal.state, names))[:_MOST_PREDICATES] if names else ()
    building, blasting = (Apply(Method(m).adding("intro:", rules)) for m in ("auto", "blast"))
    inverted = [(await _inversion(goal, premise), building) for premise in telling[:1]]
    return [*[building, blasting] * bool(rules), *inverted]


def _is_specific(argument: Term) -> bool:
    return not (argument.is_variable or argument.type.is_function)


def _is_own_predicate(name: str, type: Type) -> bool:
    result = type.uncurried()[1]
    return (result == BOOL or result.name == "Set.set") and not name.startswith(("HOL.", "Set."))


async def _invertible(goal: FirstSubgoal) -> tuple[list[str], list[Term]]:
    """The rules, and the premises. The more one says of its arguments, the fewer cases are left."""
    premises, rules, found = goal.clause.premises, list[str](), list[Term]()
    for rule in (await goal.memo.survey(goal.node)).rules:
        is_own = rule.origin != Origin.LIBRARY and rule.name.endswith(".cases")
        if is_own and rule.premise is not None:
            rules.append(rule.name)
            found += [premises[at] for at in (rule.premise, *rule.later) if at < len(premises)]
    return rules, sorted(dict.fromkeys(found), key=lambda premise: -premise.weight)


async def _inversion(goal: FirstSubgoal, premise: Term) -> Apply:
    return Apply(Method("ind_cases", (quoted(await goal.text(premise)),)))
