"""The inductions and case splits that suit a clause, the likeliest first."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations

from isabelle_psl.engine.steps import Method
from isabelle_psl.engine.terms import Kind, Term, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.signature import Signature

Scheme = tuple[tuple[Term, ...], str | None]
"""The variables of an induction, and its rule unless it is that of their type."""


def inductions(clause: Clause, signature: Signature) -> list[Method]:
    calls = [term for term in subterms(*clause.terms) if term.head in signature.recursions]
    votes: Counter[Term] = Counter()
    changing: set[Term] = set()
    for call in dict.fromkeys(calls):
        votes.update(dict.fromkeys(_blocking_variables(call, signature), 1))
        for i, argument in enumerate(call.arguments):
            if i in signature.recursions[call.head].changed:
                changing.update(_carriers(argument, signature))
    free = clause.variables
    scores: dict[Scheme, float] = {
        ((subject,), None): votes[subject] or -1.5
        for subject in free
        if signature.is_inductive(subject.type) and (votes[subject] or subject in changing)
    }
    for scheme, score in _by_rules(calls, free, votes, signature):
        scores[scheme] = max(score, scores.get(scheme, score))
    ranked = sorted(scores, key=lambda scheme: -scores[scheme])
    methods = [_method(scheme, [v for v in free if v in changing]) for scheme in ranked]
    # A hypothesis for fixed values is weaker, but safer to rewrite with.
    methods[3:3] = [_method(scheme, others) for scheme in ranked[:1] for others in ((), free)]
    finite = (v for v in free if votes[v] and not signature.is_inductive(v.type))
    methods += [Method("cases", (subject.head.name,)) for subject in finite]
    return list(dict.fromkeys(methods))


def _by_rules(
    calls: Sequence[Term], free: Sequence[Term], votes: Counter[Term], signature: Signature
) -> Iterator[tuple[Scheme, float]]:
    for call in calls:
        rule, recursion = (
            signature.definitions[call.head].induction,
            signature.recursions[call.head],
        )
        if not rule or not recursion.recursive or call.type.is_function:
            continue
        arguments = tuple(a for a in call.arguments if a.head.kind is not Kind.PARAMETER)
        if all(a.is_variable for a in arguments) and len(set(arguments)) == len(arguments):
            matched = [votes[a] for i, a in enumerate(call.arguments) if i in recursion.matched]
            if recursion.structural:
                # With one argument this is the induction of its type.
                yield (arguments, rule if len(arguments) > 1 else None), -1
            else:
                yield (
                    (arguments, rule),
                    max(matched or votes.values() or [0]) + 0.1 * sum(matched) + 0.1,
                )
        elif not recursion.structural and len(arguments) <= 2:
            for chosen in permutations([v for v in free if votes[v]], len(arguments)):
                if [v.type for v in chosen] == [a.type for a in arguments]:
                    inside = all(v in subterms(a) for v, a in zip(chosen, arguments, strict=True))
                    yield (chosen, rule), min(votes[v] for v in chosen) - 0.5 if inside else -2


def _method(scheme: Scheme, generalised: Sequence[Term]) -> Method:
    subjects, rule = scheme
    method = Method("induct", tuple(subject.head.name for subject in subjects))
    method = method.adding("arbitrary:", (v.head.name for v in generalised if v not in subjects))
    return method.adding("rule:", [rule] if rule else [])


def _carriers(term: Term, signature: Signature) -> Iterator[Term]:
    """The variables that can take up a change of the term: `xs` in `insert x xs`, but not `x`."""
    recursion = signature.recursions.get(term.head)
    if term.is_variable:
        yield term
    for i, argument in enumerate(term.arguments):
        if not recursion or i in recursion.changed or argument.type == term.type:
            yield from _carriers(argument, signature)


def _blocking_variables(term: Term, signature: Signature) -> Iterator[Term]:
    for blocker in signature.blockers(term):
        if blocker.is_variable:
            yield blocker
        else:
            yield from _blocking_variables(blocker, signature)


def splits(goal: Clause, signature: Signature, thorough: bool = False) -> list[Term]:
    """The terms that hold up a call which is already partly matched."""
    votes: dict[Term, float] = {}
    for call in dict.fromkeys(subterms(*goal.terms)):
        recursion = signature.recursions.get(call.head)
        if recursion and recursion.recursive and signature.inspected(call.head) is None:
            matched = (a for i, a in enumerate(call.arguments) if i in recursion.matched)
            if not any(map(signature.is_constructed, matched)):
                continue
        for blocker in signature.blockers(call):
            if not (thorough or blocker.is_variable or signature.is_case(call.head)):
                continue
            inner = list(_blocking_variables(blocker, signature))
            shares = [(blocker, 1.0 if blocker.is_variable else 0.5), *((v, 0.6) for v in inner)]
            for term, share in shares:
                if not term.loose and term.type in signature.datatypes:
                    votes[term] = votes.get(term, 0) + share
    return sorted(votes, key=lambda term: -votes[term])
