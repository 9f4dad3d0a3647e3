"""All small terms over some variables, sorted by what they compute."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from isabelle_psl.engine.terms import Symbol, Term, Type
from isabelle_psl.lemmas.conjectures.pausing import Pausing
from isabelle_psl.lemmas.terms.logic import BOOL, equation
from isabelle_psl.lemmas.testing.tester import Column, ValueTable

_CANDIDATES_PER_FUNCTION = 900
_TERMS_PER_CLASS = 8


class TermBank:
    """Larger terms are built only from the first term of each behaviour."""

    def __init__(
        self, table: ValueTable, functions: Sequence[Symbol], leaves: Sequence[Term]
    ) -> None:
        self._table = table
        self._functions = [(symbol, *symbol.type.uncurried()) for symbol in functions]
        self._leaves = leaves
        self._levels: dict[tuple[Type, int], list[tuple[Term, Column]]] = {}
        self._classes: dict[Type, dict[Column, list[Term]]] = {}

    def alike(self, term: Term, weight: int) -> Pausing[list[Term]]:
        """The terms up to this weight, at least, that agree with `term` in every row."""
        yield from self.level(term.type, weight)
        return self._classes[term.type].get(self._table.column(term), [])

    def level(self, type: Type, weight: int) -> Pausing[list[tuple[Term, Column]]]:
        """One term for each behaviour that needs exactly this many functions."""
        if (type, weight) not in self._levels:
            if weight:
                needed = (
                    p for _, types, result in self._functions if result == type for p in types
                )
                for other in dict.fromkeys((type, *needed)):
                    yield from self.level(other, weight - 1)
            classes = self._classes.setdefault(type, {})
            new = []
            for head, arguments, column in self._candidates(type, weight):
                yield None
                if 2 * column.count(None) > len(column):
                    continue
                members = classes.setdefault(column, [])
                if len(members) < _TERMS_PER_CLASS:
                    members.append(Term(head, arguments))
                    if len(members) == 1:
                        new.append((members[0], column))
            self._levels[type, weight] = new
        return self._levels[type, weight]

    def _candidates(
        self, type: Type, weight: int
    ) -> Iterator[tuple[Symbol, tuple[Term, ...], Column]]:
        table = self._table
        for term in self._simple(type, weight):
            yield term.head, term.arguments, table.column(term)
        for symbol, parameters, result in self._functions:
            if weight and result == type:
                arity, function = table.evaluator.function(symbol)
                if arity != len(parameters):
                    continue
                for row in islice(
                    self._arguments(parameters, weight - 1), _CANDIDATES_PER_FUNCTION
                ):
                    column = table.evaluator.map(function, [c for _, c in row], table.rows)
                    yield symbol, tuple([term for term, _ in row]), column

    def _simple(self, type: Type, weight: int) -> Iterator[Term]:
        if weight == 0:
            yield from (leaf for leaf in self._leaves if leaf.type == type)
        elif weight == 1 and type == BOOL:
            for i, left in enumerate(self._leaves):
                for right in self._leaves[i + 1 :]:
                    if left.type == right.type and not left.type.is_function:
                        yield equation(left, right)

    def _arguments(
        self, types: Sequence[Type], weight: int
    ) -> Iterator[tuple[tuple[Term, Column], ...]]:
        shares = (s for s in product(range(weight + 1), repeat=len(types)) if sum(s) == weight)
        # Even shares first: they are the right sides of homomorphisms.
        for share in sorted(shares, key=lambda share: max(share, default=0)):
            yield from product(*(self._levels[key] for key in zip(types, share, strict=True)))
