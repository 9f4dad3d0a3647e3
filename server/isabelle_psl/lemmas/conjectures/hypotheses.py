"""Uses the premises of a stuck goal, above all its induction hypotheses, on its conclusion."""

from collections.abc import Iterator
from dataclasses import dataclass

from isabelle_psl.engine.terms import Kind, Term, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import (
    equation,
    matches,
    opened,
    replaced,
    sides,
    variable,
    variables,
)

_MOST_INSTANCES = 2


@dataclass(frozen=True)
class _Hypothesis:
    premise: Term
    free: tuple[Term, ...]
    body: Term
    """Without its quantifiers."""

    @classmethod
    def of(cls, premise: Term) -> "_Hypothesis":
        free: list[Term] = []
        body = premise
        while body.is_call("HOL.All", 1) and body.arguments[0].head.kind is Kind.LAMBDA:
            free.append(variable(f"?{len(free)}", body.arguments[0].type.arguments[0]))
            body = opened(body.arguments[0], free[-1])
        return cls(premise, tuple(free), body)

    @property
    def claim(self) -> Term:
        claim = self.body
        while claim.is_call("HOL.implies", 2):
            claim = claim.arguments[1]
        return claim

    def instances(self, goal: Clause) -> list[Term]:
        """Those that share a subterm with the conclusion."""
        if not self.free:
            return [self.premise]
        triggers = [
            term
            for term in subterms(self.claim, self.body)
            if not term.is_variable and not term.loose and set(self.free) <= set(variables(term))
        ]
        found = (
            replaced(self.body, values)
            for trigger in triggers
            for term in subterms(goal.conclusion)
            if (values := matches(trigger, term, self.free))
        )
        return list(dict.fromkeys(found))[:_MOST_INSTANCES]


def grounded(goal: Clause) -> Clause:
    """With instances in place of its quantified premises, so that it can be tested."""
    instances = (i for premise in goal.premises for i in _Hypothesis.of(premise).instances(goal))
    return Clause(tuple(dict.fromkeys(instances)), goal.conclusion)


def fertilised(goal: Clause) -> Iterator[Clause]:
    """The goal with an equation among its premises applied, in either direction, and dropped."""
    for premise in goal.premises:
        hypothesis = _Hypothesis.of(premise)
        if pair := sides(hypothesis.claim):
            for old, new in (pair, pair[::-1]):
                for conclusion in _rewritten(goal.conclusion, old, new, hypothesis.free):
                    yield Clause(goal.without(premise).premises, conclusion)


def _rewritten(conclusion: Term, old: Term, new: Term, free: tuple[Term, ...]) -> Iterator[Term]:
    if old in free or not set(free) & set(variables(new)) <= set(variables(old)):
        return
    for term in dict.fromkeys(subterms(conclusion)):
        if (values := matches(old, term, free)) is not None:
            change = {term: replaced(new, values)}
            if pair := sides(conclusion):
                left, right = pair
                results = (
                    equation(replaced(left, change), right),
                    equation(left, replaced(right, change)),
                )
                yield from (result for result in results if result is not conclusion)
            else:
                yield replaced(conclusion, change)


def cancelled(conclusion: Term) -> list[Term]:
    """The equations left as a function common to both sides is taken off, the innermost first."""
    found = [conclusion]
    while (pair := sides(found[0])) and pair[0].head is pair[1].head:
        parts = zip(pair[0].arguments, pair[1].arguments, strict=False)
        different = [(a, b) for a, b in parts if a is not b]
        if len(different) != 1:
            break
        left, right = different[0]
        if left.loose or right.loose or left.type != right.type:
            break
        found.insert(0, equation(left, right))
    return found
