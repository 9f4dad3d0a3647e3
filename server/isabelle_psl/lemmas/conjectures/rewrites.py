"""Conjectures from the signature: what the pieces of a stuck goal are equal to.

A piece is the top of a subterm, with variables for the rest: `rev (xs @ ys)`, `itrev xs ys`. Its
right side is the smallest simpler term that computes the same.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

from isabelle_psl.engine.terms import Kind, Symbol, Term, subterms
from isabelle_psl.lemmas.conjectures.pausing import Pausing
from isabelle_psl.lemmas.conjectures.synthesis import TermBank
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion, numbering
from isabelle_psl.lemmas.terms.logic import (
    AND,
    BOOL,
    FALSE,
    NOT,
    OR,
    TRUE,
    equation,
    matches,
    replaced,
    variable,
    variables,
)
from isabelle_psl.lemmas.terms.ordering import Ordering, is_permutation
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.primitives import primitive
from isabelle_psl.lemmas.testing.tester import Tester

_HEAVIEST_RIGHT_SIDE = 3
_MOST_VARIABLES = 4
_MOST_PIECES = 60
_MOST_TOPS = 200
_MOST_FUNCTIONS = 30


class Rewrites:
    def __init__(self, signature: Signature, ordering: Ordering, tester: Tester) -> None:
        self._signature = signature
        self._ordering = ordering
        self._tester = tester
        self._functions = self._vocabulary()
        self._banks: dict[frozenset[Term], TermBank] = {}
        self._equations: dict[Term, Clause | None] = {}

    def suggest(self, goal: Clause, heaviest: int) -> Iterator[Suggestion | None]:
        rewritten: list[Term] = []
        permuted: list[Term] = []
        for piece in self._pieces(goal, heaviest):
            if _has_instance(piece, rewritten):
                continue
            if piece not in self._equations:
                self._equations[piece] = (yield from self._simpler(piece)) or self._permuted(piece)
            if not (lemma := self._equations[piece]):
                yield None
                continue
            conclusion = lemma.conclusion
            if conclusion.is_call("HOL.eq", 2) and is_permutation(*conclusion.arguments):
                if _has_instance(piece, permuted) and not _is_nested_operator(piece):
                    continue
                permuted.append(piece)
                yield Suggestion((lemma,), closes=False, doubt=2)
            else:
                rewritten.append(piece)
                yield Suggestion((lemma,), closes=False)

    def bank(self, leaves: Sequence[Term]) -> TermBank:
        key = frozenset(leaves)
        if key not in self._banks:
            self._banks[key] = TermBank(self._tester.small, self._functions, leaves)
        return self._banks[key]

    def _vocabulary(self) -> list[Symbol]:
        signature = self._signature
        functions = [
            symbol
            for symbol, definition in signature.definitions.items()
            if (definition.equations or primitive(symbol))
            and not symbol.name.startswith("HOL.")
            and BOOL not in symbol.type.uncurried()[0]
            and not (definition.unfolding and not definition.library)
        ]
        constructors = [c for d in signature.datatypes.values() for c in d.constructors]
        chosen = [*functions[:_MOST_FUNCTIONS], *constructors, TRUE.head, FALSE.head, NOT, AND, OR]
        return sorted(dict.fromkeys(chosen), key=self._ordering.rank)

    def _pieces(self, goal: Clause, heaviest: int) -> list[Term]:
        pieces: dict[Term, None] = {}
        for term in dict.fromkeys(subterms(*goal.terms)):
            if term.type.is_function or term.head.name.startswith("HOL."):
                continue
            if term.head.kind is Kind.CONSTANT and not self._signature.is_constructed(term):
                for top in self._tops(term, heaviest):
                    for piece in (_linear(top), top):
                        if self._is_promising(piece):
                            pieces[replaced(piece, numbering(piece))] = None
        ordered = sorted(pieces, key=lambda piece: (piece.weight, -len(variables(piece))))
        return ordered[:_MOST_PIECES]

    def _tops(self, term: Term, weight: int) -> Iterator[Term]:
        """Equal subterms that are cut off become the same variable."""
        if term.type.is_function and not term.loose and not variables(term):
            yield term
        elif weight and term.head.kind in (Kind.CONSTANT, Kind.NUMBER):
            choices = [
                [part]
                if part.head.kind is Kind.PARAMETER
                else [variable(str(id(part)), part.type), *self._tops(part, weight - 1)]
                for part in term.arguments
            ]
            for arguments in islice(product(*choices), _MOST_TOPS):
                if sum(part.weight for part in arguments if not part.type.is_function) < weight:
                    yield Term(term.head, arguments)

    def _is_promising(self, piece: Term) -> bool:
        definitions = self._signature.definitions
        heads = [term.head for term in subterms(piece) if term.head in self._signature.recursions]
        if any(self._signature.is_case(term.head) for term in subterms(piece)):
            return False
        # The library has its own lemmas, except about folds of a given function.
        own = any(not definitions[head].library for head in heads)
        folds = any(t.type.is_function and not t.is_variable for t in piece.arguments)
        return bool(heads) and (own or folds) and 0 < len(variables(piece)) <= _MOST_VARIABLES

    def _simpler(self, piece: Term) -> Pausing[Clause | None]:
        recursion = self._signature.recursions.get(piece.head)
        # It takes so many binary functions to mention all its variables.
        heaviest = max(piece.weight + (piece.weight > 1), len(variables(piece)) - 1)
        if recursion and recursion.accumulates:
            heaviest = _HEAVIEST_RIGHT_SIDE
        fixed = (
            term
            for term in subterms(piece)
            if term.head.kind is Kind.PARAMETER
            or (term.type.is_function and not term.loose and not variables(term))
        )
        bank = self.bank([*variables(piece), *dict.fromkeys(fixed)])
        for weight in range(min(heaviest, _HEAVIEST_RIGHT_SIDE) + 1):
            for right in (yield from bank.alike(piece, weight)):
                if right.weight <= heaviest and self._ordering.greater(piece, right):
                    truths = {TRUE: piece, FALSE: NOT(piece)} if piece.type == BOOL else {}
                    lemma = Clause((), truths.get(right) or equation(piece, right))
                    if self._tester.believes(lemma):
                        return lemma
        return None

    def _permuted(self, piece: Term) -> Clause | None:
        for first, second in combinations(variables(piece), 2):
            if first.type == second.type:
                swapped = replaced(piece, {first: second, second: first})
                if self._tester.believes(lemma := Clause((), equation(piece, swapped))):
                    return lemma
        return None


def _linear(term: Term) -> Term:
    """With a different variable at each place."""
    numbers = iter(range(sum(1 for _ in subterms(term))))

    def visit(term: Term) -> Term:
        if term.is_variable:
            return variable(str(next(numbers)), term.type)
        return Term(term.head, tuple([visit(part) for part in term.arguments]))

    return visit(term)


def _has_instance(term: Term, patterns: Sequence[Term]) -> bool:
    return any(
        matches(pattern, part, variables(pattern)) is not None
        for part in subterms(term)
        for pattern in patterns
        if pattern.head is part.head
    )


def _is_nested_operator(piece: Term) -> bool:
    """`x + (y + z)`: ordered rewriting needs its permutation besides commutativity."""
    nested = piece.weight == 2 and piece.arguments[-1].head is piece.head
    return nested and len(variables(piece)) == 3
