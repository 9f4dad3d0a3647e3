"""Witnesses for an existential claim: the smallest terms that pass its tests."""

from collections.abc import Iterator, Sequence
from itertools import islice

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.bounds import between_bounds
from isabelle_psl.guessing.numbers import INTEGERS, REAL, is_number
from isabelle_psl.guessing.subgoals import FirstSubgoal
from isabelle_psl.lemmas.conjectures.pausing import Pausing
from isabelle_psl.lemmas.conjectures.synthesis import TermBank
from isabelle_psl.lemmas.search.exploring import explore
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, INT, constant, opened, replaced, variable
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.primitives import primitive
from isabelle_psl.lemmas.testing.tester import Tester

_MOST_WITNESSES = 4
_HEAVIEST_WITNESS = 3
_MOST_TERMS = 400
_MOST_TESTS = 4000
_LARGEST_NUMBER = 200
# If none of so many tests can be run, the rest cannot either.
_MOST_UNKNOWN = 30
_STARTING_SECONDS = 0.1


async def witnesses(goal: FirstSubgoal) -> Sequence[Proposal]:
    body, wanted = goal.clause.conclusion, list[Term]()
    while body.is_call("HOL.Ex", 1) and body.arguments[0].head.kind is Kind.LAMBDA:
        wanted.append(variable(f"?{len(wanted)}", body.arguments[0].type.arguments[0]))
        body = opened(body.arguments[0], wanted[-1])
    if not 0 < len(wanted) <= _MOST_WITNESSES:
        return []
    if not wanted[1:] and wanted[0].type == REAL:
        texts = await between_bounds(goal, body, wanted[0])
        return [(*goal.opening, _instantiation(text, goal)) for text in texts]
    await goal.is_due(_STARTING_SECONDS)
    claim = Clause(goal.clause.premises, body)
    signature = await explore(goal.prover, goal.state, claim.terms)
    found = await goal.prover.collect(_passing(claim, wanted, signature))
    return [
        (*goal.opening, *[_instantiation(await goal.text(t), goal) for t in terms])
        for terms in found
    ]


def _instantiation(witness: str, goal: FirstSubgoal) -> Apply:
    if goal.has_parameters:
        return Apply(Method("rule_tac", (f"x={quoted(witness)}", "in", "exI")))
    return Apply(
        Method("rule", (f"exI[of _ {witness if witness.isdigit() else quoted(witness)}]",))
    )


def _passing(
    claim: Clause, wanted: Sequence[Term], signature: Signature
) -> Iterator[Sequence[Term] | None]:
    """The first values that pass, after any number of pauses."""
    tester = Tester(signature)
    parts = (t for t in dict.fromkeys(subterms(*claim.terms)) if not t.loose and t.type != BOOL)
    leaves = [t for t in parts if not t.type.is_function and not set(wanted) & set(subterms(t))]
    is_closed = set(claim.variables) <= set(wanted)
    types = list(dict.fromkeys(unknown.type for unknown in wanted))
    leaves = [*_numerals(types, _LARGEST_NUMBER if is_closed else 2), *leaves]
    leaves.sort(key=lambda leaf: 1 if is_number(leaf) else leaf.weight)
    bank = TermBank(tester.small, _vocabulary(signature, types, is_closed), leaves)
    choices = []
    for unknown in wanted:
        choices.append((yield from _terms(bank, unknown.type)))
    has_run = False
    for tested, terms in enumerate(islice(_diagonals(choices), _MOST_TESTS)):
        yield None
        values = dict(zip(wanted, terms, strict=True))
        instance = Clause(claim.premises, replaced(claim.conclusion, values))
        if tester.believes(instance):
            yield terms
            return
        has_run |= tester.refutes(instance)
        if not has_run and tested > _MOST_UNKNOWN:
            return


def _numerals(types: Sequence[Type], largest: int) -> Iterator[Term]:
    for type in (type for type in types if type in INTEGERS):
        for value in range(largest + 1):
            for signed in dict.fromkeys((value, -value if type == INT else value)):
                yield Symbol(Kind.NUMBER, str(signed), type)()


def _vocabulary(signature: Signature, types: Sequence[Type], is_closed: bool) -> list[Symbol]:
    constructors = [c for datatype in signature.datatypes.values() for c in datatype.constructors]
    if is_closed:
        return constructors
    names = (numbers.PLUS, numbers.TIMES, numbers.MINUS, numbers.DIVIDE)
    operators = [constant(name, t, t, t) for t in types if t in INTEGERS for name in names]
    own = [
        symbol
        for symbol, definition in signature.definitions.items()
        if (definition.equations or primitive(symbol)) and not symbol.name.startswith("HOL.")
    ]
    return list(dict.fromkeys([*operators, *constructors, *own]))


def _terms(bank: TermBank, type: Type) -> Pausing[list[Term]]:
    terms: list[Term] = []
    for weight in range(_HEAVIEST_WITNESS + 1):
        if len(terms) < _MOST_TERMS / 4:
            terms += [term for term, _ in (yield from bank.level(type, weight))]
    return terms[:_MOST_TERMS]


def _diagonals(choices: Sequence[Sequence[Term]]) -> Iterator[tuple[Term, ...]]:
    """Every combination, those of early choices first."""

    def summing_to(total: int, rest: Sequence[Sequence[Term]]) -> Iterator[tuple[Term, ...]]:
        if len(rest) == 1:
            yield from ((term,) for term in rest[0][total : total + 1])
            return
        for index, term in enumerate(rest[0][: total + 1]):
            yield from ((term, *others) for others in summing_to(total - index, rest[1:]))

    for total in range(sum(map(len, choices)) if all(choices) else 0):
        yield from summing_to(total, choices)
