"""The steps with which an author takes a statement apart, or a premise."""

from collections.abc import Iterator, Sequence
from functools import partial

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.inductions import Inductions
from isabelle_psl.engine.steps import Apply, Method
from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.guessing.numbers import NUMBERS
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
_MOST_FACTS, _MOST_CONSTANTS = 16, 12


async def openings(goal: FirstSubgoal) -> Sequence[Proposal]:
    steps = list(_by_connectives(goal.clause))
    if (pair := sides(goal.clause.conclusion)) and pair[0].type not in NUMBERS:
        rules = (fact.name for fact in await goal.memo.rules(goal.node, "intro") if fact.grip)
        named = [name for name in rules if name.endswith(_OF_EQUATIONS)]
        steps += [f"rule {name}" for name in named[:_MOST_RULES]]
    if goal.clause.conclusion.is_call("Fun.bij_betw", 3):
        steps += await _by_inverses(goal)
    return [(*goal.opening, step(text)) for text in dict.fromkeys(steps)]


async def _by_inverses(goal: FirstSubgoal) -> list[str]:
    """With the goal's and the theory's functions that have the type of an inverse."""
    prover, state = goal.prover, goal.state
    own = (await prover.ask(partial(prover.terms.constant_names, state))).value or ()
    names = [v.head.name for v in goal.clause.variables if v.type.is_function]
    # An inverse is named in the lemmas that show it to be one.
    facts = " ".join(fact.name for fact in (await goal.memo.facts(goal.node))[:_MOST_FACTS])
    names += await prover.taken(state, [name for name in dict.fromkeys(own) if name in facts])
    texts = (f"rule bij_betw_byWitness[where f' = {name}]" for name in names[:_MOST_CONSTANTS])
    return [text for text in texts if (await prover.step(state, step(text))).value][:_MOST_RULES]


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
    elif claim.head.name.endswith(".less_eq") and claim.arguments[0].type.is_function:
        yield "unfold le_fun_def le_bool_def"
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


async def unrollings(goal: FirstSubgoal) -> Sequence[Proposal]:
    """One use of an equation on which the simplifier would loop, first with its induction."""
    looping = (await goal.memo.unfoldings(goal.node)).looping
    if not looping:
        return []
    rest, places = Apply(Method("auto").sparing(looping)), ("", "(1 2) ", "(asm) ")
    plain = [(*goal.opening, step(f"subst {at}{name}"), rest) for name in looping for at in places]
    if any(isinstance(s, Apply) and s.method.name == "induct" for s in goal.node.steps()):
        return plain
    own = {name.removesuffix("simps") + "induct": name for name in looping}
    ranked = [i for i in Inductions(await goal.memo.survey(goal.node)).ranked() if i.rule in own]
    return [
        *(
            (*goal.opening, Apply(i.method("induct")), step(f"subst {own[i.rule or '']}"), rest)
            for i in ranked[:1]
        ),
        *plain,
    ]
