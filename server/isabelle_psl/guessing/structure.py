"""The steps with which an author takes a statement apart, or a premise."""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.engine.survey import Origin
from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, sides

_INTRODUCTIONS = {
    "HOL.conj": "conjI",
    "HOL.All": "allI",
    "HOL.implies": "impI",
    "Set.Ball": "ballI",
}
_ELIMINATIONS = {"HOL.Ex": "exE", "Set.Bex": "bexE"}
# For each operator: the rule for an equation, and the one for any other claim about it.
_DESCRIPTIONS = {
    "HOL.The": ("the_equality", "the1I2"),
    "Hilbert_Choice.Eps": ("some_equality", "someI2_ex"),
    "Orderings.ord_class.Least": ("Least_equality", "LeastI2_ex"),
    "Orderings.order_class.Greatest": ("Greatest_equality", "GreatestI2_order"),
}
# The library's lemmas are about images, and not about the comprehensions that mean the same.
_IMAGES = {"Set.Bex": "fold image_def", "HOL.Ex": "unfold setcompr_eq_image"}
_OF_EQUATIONS = ("eqI", "equalityI", "_equality", "antisym")
_MOST_RULES = 3
_MOST_INVERSIONS = 3


async def openings(goal: FirstSubgoal) -> Sequence[Proposal]:
    steps = list(_by_connectives(goal.clause))
    if sides(goal.clause.conclusion):
        rules = (fact.name for fact in await goal.memo.rules(goal.node, "intro") if fact.grip)
        named = [name for name in rules if name.endswith(_OF_EQUATIONS)]
        steps += [f"rule {name}" for name in named[:_MOST_RULES]]
    return [(*goal.opening, step(text)) for text in dict.fromkeys(steps)]


def _by_connectives(clause: Clause) -> Iterator[str]:
    claim = clause.conclusion
    if claim.is_variable and any(claim in subterms(premise) for premise in clause.premises):
        yield "atomize_elim"
    heads = [premise.head.name for premise in clause.premises]
    if rules := [rule for head, rule in _ELIMINATIONS.items() if head in heads]:
        yield f"elim {' '.join(rules)} conjE"
    if rules := list(dict.fromkeys(_introductions(claim))):
        yield f"{'intro' if rules[1:] or rules == ['conjI'] else 'rule'} {' '.join(rules)}"
    if pair := sides(claim):
        type = pair[0].type
        if type == BOOL:
            yield "rule iffI"
        elif type.is_function:
            yield "intro ext" if type.arguments[1].is_function else "rule ext"
        elif type.name == "Set.set":
            yield from ("intro equalityI subsetI", "rule set_eqI")
    elif claim.is_call("HOL.Not", 1):
        yield "rule notI"
    elif claim.head.name.endswith(".less_eq") and claim.arguments[0].type.name == "Set.set":
        yield "rule subsetI"
    for part in dict.fromkeys(subterms(claim)):
        if part.is_call("Set.Collect", 1) and (body := part.arguments[0].arguments):
            yield from filter(None, [_IMAGES.get(body[0].head.name)])
        if not part.loose and (described := _DESCRIPTIONS.get(part.head.name)):
            if pair and part in pair:
                yield f"rule {described[0]}{'' if part is pair[0] else '[symmetric]'}"
            yield f"rule {described[1]}"


def _introductions(claim: Term) -> Iterator[str]:
    if rule := _INTRODUCTIONS.get(claim.head.name):
        yield rule
        for part in claim.arguments if rule == "conjI" else claim.arguments[-1:]:
            is_binder = rule in ("allI", "ballI") and part.arguments
            yield from _introductions(part.arguments[0] if is_binder else part)


async def inversions(goal: FirstSubgoal) -> Sequence[Proposal]:
    """First those that may close the goal, and then the cases of one premise."""
    premises, rules = goal.clause.premises, list[str]()
    inverted: list[Term] = []
    for rule in (await goal.memo.survey(goal.node)).rules:
        is_own = rule.origin != Origin.LIBRARY and rule.name.endswith(".cases")
        if is_own and rule.premise is not None:
            rules.append(rule.name)
            inverted += [premises[at] for at in (rule.premise, *rule.later) if at < len(premises)]
    if not inverted:
        return []
    introductions = [name.removesuffix("cases") + "intros" for name in rules]
    closers = [
        Method(name).adding("elim:", rules).adding("intro:", introductions)
        for name in ("blast", "fastforce")
    ]
    # The more it says about its arguments, the fewer cases are left.
    inverted = sorted(dict.fromkeys(inverted), key=lambda premise: -premise.weight)
    texts = [await goal.text(premise) for premise in inverted[:_MOST_INVERSIONS]]
    splits = [Apply(Method("ind_cases", (quoted(text),))) for text in texts]
    blasting = Apply(Method("blast", suffix="+"))
    return [*map(Apply, closers), (splits[0], blasting), *splits]


async def unrollings(goal: FirstSubgoal) -> Sequence[Proposal]:
    """One use of an equation on which the simplifier would loop."""
    looping = (await goal.memo.unfoldings(goal.node)).looping
    rest = Apply(Method("auto").sparing(looping))
    return [
        (*goal.opening, step(f"subst {place}{name}"), rest)
        for name in looping
        for place in ("", "(1 2) ", "(asm) ")
    ]
