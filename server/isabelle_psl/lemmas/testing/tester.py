"""Tests conjectures on small random values, a whole column of them at a time."""

from collections.abc import Sequence
from functools import partial
from random import Random

from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, FALSE, INT, NAT
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.evaluator import Evaluator, run_on
from isabelle_psl.lemmas.testing.primitives import SET, Value

Column = tuple[Value, ...]

_VALUES_PER_TYPE = 150
_DEEPEST_VALUE = 12
_REMEMBERED_CELLS = 2_000_000
# A conjecture is believed once its premises have held in this many rows, or in the least number
# when there are no more rows to try.
_ENOUGH_WITNESSES = 70
_LEAST_WITNESSES = 5


class Samples:
    """Seeded, so that a search goes the same way every time."""

    def __init__(self, signature: Signature) -> None:
        self._signature = signature
        self._pools: dict[tuple[Type, int], list[Value]] = {}
        self.evaluator = Evaluator(signature, self._domain)

    def pool(self, type: Type, size: int) -> list[Value]:
        if (type, size) not in self._pools:
            random = Random(f"{type}{size}")
            sizes = (random.randint(0, size) for _ in range(_VALUES_PER_TYPE))
            self._pools[type, size] = [self._value(type, n, random, 0) for n in sizes]
        return self._pools[type, size]

    def _domain(self, type: Type) -> list[Value]:
        return list(dict.fromkeys(self.pool(type, 6)))[:12]

    def _value(self, type: Type, size: int, random: Random, depth: int) -> Value:
        def part(type: Type, size: int) -> Value:
            return self._value(type, size, random, depth + 1)

        if depth > _DEEPEST_VALUE:
            return None
        if type == BOOL:
            return random.random() < 0.5
        if type == INT:
            return random.choice((size, size, -size))
        if type.is_function:
            return partial(self._result, type.arguments[1], Random(random.random()), {})
        if type.name == SET:
            return frozenset(part(type.arguments[0], random.randint(0, 3)) for _ in range(size))
        if type == NAT or type not in self._signature.datatypes:
            return size
        constructor = self._constructor(type, size, random)
        fields = constructor.type.uncurried()[0]
        shares = [0] * len(fields)
        if recursive := [i for i, field in enumerate(fields) if field == type]:
            for _ in range(size - 1):
                shares[random.choice(recursive)] += 1
        values = [
            part(field, share if field == type else random.randint(0, self._room(field, depth)))
            for field, share in zip(fields, shares, strict=True)
        ]
        return self.evaluator.function(constructor)[1](*values)

    def _result(self, type: Type, random: Random, made: dict[Value, Value], key: Value) -> Value:
        """A random function, made up as it is called."""
        if key is not None and key not in made:
            made[key] = random.choice(self.pool(type, 3))
        return made.get(key)

    def _room(self, type: Type, depth: int) -> int:
        """Datatypes that recurse through one another have to end too."""
        datatype = self._signature.datatypes.get(type)
        nested = datatype and any(len(c.type.uncurried()[0]) > 1 for c in datatype.constructors)
        return max(0, 2 - depth // 3) if nested else 3

    def _constructor(self, type: Type, size: int, random: Random) -> Symbol:
        constructors = self._signature.datatypes[type].constructors
        fitting = [c for c in constructors if (type in c.type.uncurried()[0]) == (size > 0)]
        return random.choice(fitting or constructors)


class ValueTable:
    """The values of terms in a fixed number of rows. A row gives each variable a value."""

    def __init__(self, samples: Samples, rows: int, size: int) -> None:
        self.rows = rows
        self.evaluator = samples.evaluator
        self._samples = samples
        self._size = size
        self._columns: dict[Term, Column] = {}

    def column(self, term: Term) -> Column:
        if (column := self._columns.get(term)) is None:
            if len(self._columns) * self.rows > _REMEMBERED_CELLS:
                self._columns.clear()
            column = self._columns[term] = self._compute(term)
        return column

    def outcomes(self, clause: Clause) -> list[Value]:
        """The conclusion in each row where the premises hold, and None in the others."""
        outcomes: Sequence[Value] = self.column(clause.conclusion)
        for premise in clause.premises:
            pairs = zip(outcomes, self.column(premise), strict=True)
            outcomes = [outcome if holds else None for outcome, holds in pairs]
        return list(outcomes)

    def _compute(self, term: Term) -> Column:
        head, evaluator = term.head, self.evaluator
        if head.kind in (Kind.VARIABLE, Kind.PARAMETER):
            random = Random(f"{head.name}{head.type}{self.rows}")
            return tuple(random.choices(self._samples.pool(head.type, self._size), k=self.rows))
        if head.kind is Kind.CONSTANT:
            arity, function = evaluator.function(head)
            if arity == len(term.arguments):
                return evaluator.map(function, [*map(self.column, term.arguments)], self.rows)
        free = (t for t in subterms(term) if t.head.kind in (Kind.VARIABLE, Kind.PARAMETER))
        slots = list(dict.fromkeys(free))
        code = evaluator.compile(term, slots)
        return evaluator.map(partial(run_on, code), [*map(self.column, slots)], self.rows)


class Tester:
    def __init__(self, signature: Signature) -> None:
        samples = Samples(signature)
        self.small = ValueTable(samples, 36, 3)
        self.medium = ValueTable(samples, 90, 5)
        self._tables = (
            self.small,
            self.medium,
            ValueTable(samples, 250, 4),
            ValueTable(samples, 750, 4),
        )
        self._witnesses: dict[Clause, int | None] = {}

    def refutes(self, clause: Clause) -> bool:
        return self._count(clause) is None

    def believes(self, clause: Clause) -> bool:
        return (self._count(clause) or 0) >= _LEAST_WITNESSES

    def _count(self, clause: Clause) -> int | None:
        """The rows that bear it out; None if one contradicts it."""
        if clause not in self._witnesses:
            self._witnesses[clause] = self._test(clause)
        return self._witnesses[clause]

    def _test(self, clause: Clause) -> int | None:
        # Random values are seldom equal, so equations with a variable are made to hold.
        clause = clause.solved()
        if clause.conclusion.is_call("HOL.Not", 1):
            denial = Clause((*clause.premises, *clause.conclusion.arguments), FALSE).solved()
            if False in self.medium.outcomes(denial):
                return None
        witnesses = 0
        for table in self._tables:
            outcomes = table.outcomes(clause)
            if False in outcomes:
                return None
            witnesses += outcomes.count(True)
            if witnesses >= _ENOUGH_WITNESSES:
                break
        return witnesses
