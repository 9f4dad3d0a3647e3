"""Termination: measures from the guards and arguments of the calls, combined by testing.

The guard `k < n` gives `n - k`, and an argument gives its size. The order is lexicographic.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import reduce
from itertools import islice, product

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.engine.terms import Kind, Symbol, Term, subterms
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.numbers import INTEGERS, comparison
from isabelle_psl.guessing.recursive_calls import Arguments, Path, RecursiveCall, recursive_calls
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.search.exploring import explore
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import (
    BOOL,
    INT,
    NAT,
    constant,
    negation,
    replaced,
    sides,
    variable,
    variables,
)
from isabelle_psl.lemmas.terms.naming import VARIABLE_NAMES, readable
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.primitives import SET
from isabelle_psl.lemmas.testing.tester import Tester

Measure = Mapping[Path, Term]
"""For each function, a natural number in terms of its `_positions`."""

_MOST_MEASURES = 150
_MOST_RELATIONS = 4


class _Change(IntEnum):
    GROWS = 0
    STAYS = 1
    MAY_FALL = 2
    """No test could be run."""
    FALLS = 3


async def measures(goal: FirstSubgoal) -> Sequence[Proposal]:
    if not any(t.head.name == "Wellfounded.accp" for t in subterms(goal.clause.conclusion)):
        return []
    prover, proposals = goal.prover, list[Proposal]([step("lexicographic_order")])
    opened = (await prover.step(goal.state, _relation("{}"))).value
    calls = recursive_calls(await prover.subgoals(opened)) if opened else []
    functions = {side.function: side for call in calls for side in (call.after, call.before)}
    functions |= {call.before.function: call.before for call in calls}
    terms = [t for c in calls for t in (*c.guards, *c.before.terms, *c.after.terms)]
    signature = await explore(prover, goal.state, terms)
    candidates = list(islice(_candidates(calls, functions, signature), _MOST_MEASURES))
    terms += dict.fromkeys(term for measure in candidates for term in measure.values())
    tester = Tester(await explore(prover, goal.state, terms))
    table = await prover.collect([_change(m, call, tester) for call in calls] for m in candidates)
    taken = await prover.taken(goal.state, VARIABLE_NAMES)
    for order in islice(_lexicographic(table, range(len(calls))), _MOST_RELATIONS if calls else 0):
        texts = [await _text(goal, candidates[index], functions, taken) for index in order]
        relation = f"measures [{', '.join(texts)}]" if texts[1:] else f"measure ({texts[0]})"
        proposals.append((*goal.opening, _relation(relation)))
    return [*proposals, step("size_change")]


def _relation(text: str) -> Apply:
    return Apply(Method("relation", (quoted(text),)))


def _positions(arguments: Arguments) -> list[Term]:
    return [variable(f"?{i}", term.type) for i, term in enumerate(arguments.terms)]


def _number(value: int, like: Term | None = None) -> Term:
    return Symbol(Kind.NUMBER, str(value), like.type if like else NAT)()


def _operation(name: str, left: Term, right: Term) -> Term:
    return constant(name, left.type, left.type, left.type)(left, right)


def _candidates(
    calls: Sequence[RecursiveCall], functions: Mapping[Path, Arguments], signature: Signature
) -> Iterator[Measure]:
    own: dict[Path, list[Term]] = {path: [] for path in functions}
    for call in calls:
        names = dict(zip(call.before.terms, _positions(call.before), strict=True))
        for guard in call.guards:
            for distance in _distances(replaced(guard, names)):
                # Another function with the same arguments has to count alike.
                for path, arguments in functions.items():
                    if set(variables(distance)) <= set(_positions(arguments)):
                        own[path].append(distance)
    for path, arguments in functions.items():
        own[path] += _sizes(_positions(arguments), signature)
    if len(functions) > 1:
        # For a call that passes its arguments on as they are.
        for highest in functions:
            yield {path: _number(int(path == highest)) for path in functions}
    for terms in product(*(dict.fromkeys(found or [_number(0)]) for found in own.values())):
        yield dict(zip(functions, terms, strict=True))


def _distances(guard: Term) -> Iterator[Term]:
    """How far the guard is from being false."""
    is_denied = guard.is_call("HOL.Not", 1)
    inner = guard.arguments[0] if is_denied else guard
    if inner.is_call("HOL.conj", 2) or inner.is_call("HOL.disj", 2):
        for part in inner.arguments:
            yield from _distances(negation(part) if is_denied else part)
    elif (bound := comparison(guard)) and bound[0].type in INTEGERS:
        smaller, greater, is_strict = bound
        limit = greater if is_strict else _operation(numbers.PLUS, greater, _number(1, greater))
        yield _distance(smaller, limit)
    elif is_denied and (pair := sides(inner)) and pair[0].type in INTEGERS:
        yield from (_distance(*pair), _distance(*pair[::-1]))


def _distance(start: Term, end: Term) -> Term:
    difference = end if start is _number(0, start) else _operation(numbers.MINUS, end, start)
    return difference if start.type == NAT else constant("Int.nat", INT, NAT)(difference)


def _sizes(positions: Sequence[Term], signature: Signature) -> list[Term]:
    sizes = []
    for term in positions:
        if term.type == NAT:
            sizes.append(term)
        elif term.type == INT:
            sizes.append(_distance(_number(0, term), constant(numbers.ABS, INT, INT)(term)))
        elif term.type.name == SET:
            sizes.append(constant("Finite_Set.card", term.type, NAT)(term))
        elif signature.is_inductive(term.type):
            sizes.append(constant("Nat.size_class.size", term.type, NAT)(term))
    total = [reduce(lambda a, b: _operation(numbers.PLUS, a, b), sizes)] if sizes[1:] else []
    choice = constant("HOL.If", BOOL, NAT, NAT, NAT)
    flags = (term for term in positions if term.type == BOOL)
    return [*sizes, *total, *(choice(f, _number(i), _number(1 - i)) for f in flags for i in (0, 1))]


def _change(measure: Measure, call: RecursiveCall, tester: Tester) -> _Change:
    after, before = (
        replaced(measure[side.function], dict(zip(_positions(side), side.terms, strict=True)))
        for side in (call.after, call.before)
    )
    if after is before:
        return _Change.STAYS
    falls, stays = (
        Clause(call.guards, constant(name, NAT, NAT, BOOL)(after, before))
        for name in (numbers.LESS, numbers.LESS_EQ)
    )
    if not tester.refutes(falls):
        return _Change.FALLS if tester.believes(falls) else _Change.MAY_FALL
    return _Change.GROWS if tester.refutes(stays) else _Change.STAYS


def _lexicographic(table: Sequence[Sequence[_Change]], calls: Sequence[int]) -> Iterator[list[int]]:
    """Rows of the table under which every call falls. Only the first of them is varied."""
    if not calls:
        yield []
    usable = [i for i, row in enumerate(table) if all(row[call] for call in calls)]
    for index in sorted(usable, key=lambda i: -sum(table[i][call] for call in calls)):
        left = [call for call in calls if table[index][call] is _Change.STAYS]
        if len(left) < len(calls):
            # What works for these calls does so whichever measure has dealt with the others.
            if (rest := next(_lexicographic(table, left), None)) is None:
                return
            yield [index, *rest]


async def _text(
    goal: FirstSubgoal, measure: Measure, functions: Mapping[Path, Arguments], taken: Sequence[str]
) -> str:
    branches = []
    for path, arguments in sorted(functions.items()):
        positions, own = _positions(arguments), arguments.terms
        is_plain = all(term.is_variable for term in own) and len(set(own)) == len(own)
        names = dict(zip(positions, own, strict=True)) if is_plain else readable(positions, taken)
        pattern = ", ".join(name.head.name for name in names.values())
        pattern = f"({pattern})" if len(names) > 1 else pattern
        body = await goal.text(replaced(measure[path], names))
        if not path:
            return f"\\<lambda>{pattern}. {body}"
        for injection in reversed(path):
            pattern = f"({injection} {pattern})"
        branches.append(f"{pattern[1:-1]} \\<Rightarrow> {body}")
    return f"\\<lambda>call. case call of {' | '.join(branches)}"
