"""Lemmas about inductive and coinductive predicates: the subgoal, without what is in the way.

An induction leaves a rule's premises beside its hypotheses. A second induction would have to keep
them all, so it needs a statement of its own.
"""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import thinning
from isabelle_psl.engine.survey import Origin, Survey
from isabelle_psl.engine.terms import Kind, Symbol, Term, subterms
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.insertion import insertion
from isabelle_psl.lemmas.search.statements import of_conjecture
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, variables
from isabelle_psl.lemmas.terms.naming import VARIABLE_NAMES

_MOST_LEMMAS = 4
_MOST_PREMISES = 10
_CLOSURES = ("rtrancl_induct", "rtranclp_induct", "trancl_induct", "tranclp_induct")


async def isolated(goal: FirstSubgoal) -> Sequence[Proposal]:
    clause, prover, state = goal.clause, goal.prover, goal.state
    survey = await goal.memo.survey(goal.node)
    if len(clause.premises) > _MOST_PREMISES or not (lemmas := list(_lemmas(clause, survey))):
        return []
    # A function is a parameter of the predicates, and the context may say something of it.
    fixed = {v.name for v in survey.variables if v.function or v.assumed}
    kept = {v: Symbol(Kind.PARAMETER, v.head.name, v.type)() for v in clause.variables}
    kept = {old: new for old, new in kept.items() if old.head.name in fixed}
    taken = {*await prover.taken(state, VARIABLE_NAMES), *(v.head.name for v in clause.variables)}
    proposals: list[Proposal] = []
    for lemma in lemmas[:_MOST_LEMMAS]:
        if statement := await of_conjecture(prover, state, lemma.replacing(kept), taken):
            steps = (await insertion(prover, state, statement), step("blast"))
            thinned = [thinning(len(clause.premises))] if clause.premises else []
            proposals.append((*goal.opening, *steps, *thinned))
    return proposals


def _lemmas(clause: Clause, survey: Survey) -> Iterator[Clause]:
    rules = [r for r in survey.rules if r.origin < Origin.LIBRARY or r.name in _CLOSURES]
    places = {
        at
        for rule in rules
        if rule.kind == "induct" and rule.premise is not None
        for at in (rule.premise, *rule.later)
    }
    inductive = [premise for at, premise in enumerate(clause.premises) if at in places]
    is_coinductive = any(rule.kind == "coinduct" for rule in rules)
    found = [_without_constants(clause)] * is_coinductive
    for smaller in _smaller(clause, inductive) if inductive else ():
        is_smaller = set(inductive).difference(smaller.premises)
        found += (
            lemma for lemma in (_generalised(smaller), smaller) if is_smaller or lemma != smaller
        )
    yield from (lemma for lemma in dict.fromkeys(found) if lemma != clause and lemma.variables)


def _smaller(clause: Clause, inductive: Sequence[Term]) -> Iterator[Clause]:
    """Each keeps a premise to do induction on, and has that first."""
    claim = clause.conclusion
    alike = [premise for premise in inductive if _likeness(premise, claim) > 0]
    alike.sort(key=lambda premise: -_likeness(premise, claim))
    nearest = [p for p in alike if _likeness(p, claim) == _likeness(alike[0], claim)]
    # The hypotheses about other arguments of a rule are conditional, and seldom of use.
    plain = [p for p in clause.premises if not p.head.name.startswith(("HOL.All", "HOL.implies"))]
    choices = [[p for p in inductive if p not in alike]]
    choices += (
        [p for p in inductive if _likeness(p, first) > 1 and p not in nearest] for first in nearest
    )
    choices += ([premise] for premise in inductive)
    for gone in choices:
        left = [p for p in (*nearest, *inductive) if p not in gone]
        for others in (plain, clause.premises) if left else ():
            rest = (premise for premise in others if premise not in inductive)
            yield Clause(tuple(dict.fromkeys((*left, *rest))), claim)


def _likeness(premise: Term, claim: Term) -> int:
    """0 for another predicate, and more for each argument that begins alike."""
    if premise.head is not claim.head:
        return 0
    pairs = zip(premise.arguments, claim.arguments, strict=False)
    return 1 + sum(bool(a.arguments) and ((a.head is b.head) + (a is b)) for a, b in pairs)


def _generalised(clause: Clause) -> Clause:
    """With a variable for each term that the conclusion shares with an argument of a premise."""
    for term in dict.fromkeys(a for premise in clause.premises for a in premise.arguments):
        is_data = term.arguments and not (term.loose or term.type.is_function or term.type == BOOL)
        is_whole = term in clause.conclusion.arguments
        if is_data and not is_whole and term in subterms(clause.conclusion):
            clause = clause.replacing({term: clause.fresh(term)})
    return clause


def _without_constants(clause: Clause) -> Clause:
    """A corecursive call changes the value with which it began."""
    for term in dict.fromkeys(subterms(clause.conclusion)):
        is_value = not (term.loose or variables(term) or term.type.is_function)
        if is_value and term.type != BOOL and not term.arguments:
            clause = clause.replacing({term: clause.fresh(term)})
    return clause
