"""Runs terms by the equations of their functions. Every call is computed once."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.lemmas.terms.logic import BOOL, NAT, constant
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.primitives import (
    Datum,
    Function,
    Value,
    for_all,
    for_some,
    is_numeric,
    primitive,
)

Code = Callable[[list[Value]], Value]
"""From the values of the variables, and after them those of the bound variables."""
Check = tuple[int, Symbol | int]
"""A slot, and the constructor or the number that a pattern wants in it."""

_SUC = constant("Nat.Suc", NAT, NAT)
_LARGEST_VALUE = 120
_CALLS_PER_ROW = 150
_QUANTIFIERS = {"HOL.All": for_all, "HOL.Ex": for_some}
BUILT_IN = ("HOL.If", *_QUANTIFIERS)


class _OutOfFuel(Exception):
    pass


class Evaluator:
    """What is undefined, too large or too slow is None. `domain` is what quantifiers range over."""

    def __init__(self, signature: Signature, domain: Callable[[Type], Sequence[Value]]) -> None:
        self._signature = signature
        self._domain = domain
        self._functions: dict[Symbol, tuple[int, Function]] = {}
        self._fuel = 0

    def map(
        self, function: Function, columns: Sequence[Iterable[Value]], rows: int
    ) -> tuple[Value, ...]:
        self._fuel = _CALLS_PER_ROW * rows
        try:
            return tuple(map(function, *columns)) if columns else (function(),) * rows
        except (_OutOfFuel, RecursionError):
            return (None,) * rows

    def function(self, symbol: Symbol) -> tuple[int, Function]:
        """With the number of arguments that it takes."""
        if symbol not in self._functions:
            self._functions[symbol] = self._function(symbol)
        return self._functions[symbol]

    def compile(self, term: Term, slots: Sequence[Term]) -> Code:
        kind = term.head.kind
        if term in slots or kind is Kind.BOUND:
            index = -1 - int(term.head.name) if kind is Kind.BOUND else slots.index(term)
            return lambda values: values[index]
        parts = [self.compile(argument, slots) for argument in term.arguments]
        if kind is Kind.LAMBDA:
            return lambda values: partial(self._enter, parts[0], values)
        if kind is Kind.APPLY:
            return lambda values: _applied(parts[0](values), [parts[1](values)])
        if term.is_call("HOL.If", 3):
            return partial(_conditional, parts[0], parts[1], parts[2])
        if scrutinee := self._signature.scrutinee(term):
            return self._case(scrutinee.type, parts)
        arity, function = self.function(term.head)
        if arity != len(parts):
            return lambda values: _curried(function, arity, [part(values) for part in parts])
        if arity == 1:
            (only,) = parts
            return lambda values: function(only(values))
        if arity == 2:
            first, second = parts
            return lambda values: function(first(values), second(values))
        if arity == 3:
            first, second, third = parts
            return lambda values: function(first(values), second(values), third(values))
        return lambda values: function(*[part(values) for part in parts])

    def _enter(self, body: Code, values: list[Value], bound: Value) -> Value:
        self._burn()
        return body([*values, bound])

    def _burn(self) -> None:
        """For every call and every lambda, since nested quantifiers call no function at all."""
        self._fuel -= 1
        if self._fuel < 0:
            raise _OutOfFuel

    def _function(self, symbol: Symbol) -> tuple[int, Function]:
        arguments, _ = symbol.type.uncurried()
        if symbol.kind is Kind.NUMBER and is_numeric(symbol.type):
            return 0, lambda: int(symbol.name)
        if direct := primitive(symbol):
            return len(arguments), lambda *values: None if None in values else direct(*values)
        if symbol.name == "HOL.If":
            return 3, lambda test, yes, no: None if test is None else yes if test else no
        if quantifier := _QUANTIFIERS.get(symbol.name):
            domain = self._domain(arguments[0].arguments[0])
            return 1, lambda test: test and quantifier(domain, test)
        if symbol in self._signature.constructors:
            return len(arguments), cache(partial(_construct, symbol))
        if self._signature.is_case(symbol):
            return self._case_function(symbol)
        if symbol in self._signature.recursions:
            return self._defined(self._signature.definitions[symbol].equations)
        return 0, lambda: None

    def _defined(self, equations: Sequence[tuple[Term, Term]]) -> tuple[int, Function]:
        arity = len(equations[0][0].arguments)
        # Compiled on the first call, when the functions that they call exist.
        compiled: list[tuple[list[Check], Code]] = []

        @cache
        def run(*arguments: Value) -> Value:
            self._burn()
            if not compiled:
                fitting = (pair for pair in equations if _can_match(pair[0], arity))
                compiled.extend([self._equation(*pair) for pair in fitting])
            for checks, body in compiled:
                values = [*arguments]
                for index, wanted in checks:
                    value = values[index]
                    if type(value) is Datum:
                        if value.constructor is not wanted:
                            break
                        values += value.fields
                    elif wanted is _SUC and value and value <= _LARGEST_VALUE:
                        values.append(value - 1)
                    elif value is None or value != wanted:
                        break
                else:
                    return body(values)
            return None

        return arity, run

    def _equation(self, left: Term, right: Term) -> tuple[list[Check], Code]:
        """Matching appends the fields of a value to the values, so the slots grow alike."""
        slots, checks = list(left.arguments), []
        for index, pattern in enumerate(slots):
            if not pattern.is_variable:
                literal = None if pattern.arguments else self.function(pattern.head)[1]()
                checks.append((index, literal if isinstance(literal, int) else pattern.head))
                slots += pattern.arguments
        return checks, self.compile(right, slots)

    def _case_function(self, symbol: Symbol) -> tuple[int, Function]:
        """A `case` that still lacks its last argument, as in a lambda over pairs."""
        owner = symbol.name.rpartition(".")[0]
        for i, type in enumerate(symbol.type.uncurried()[0]):
            datatype = self._signature.datatypes.get(type)
            if datatype and type.name == owner and len(datatype.constructors) == i:
                code = self._case(type, [partial(_slot, k) for k in range(i + 1)])
                return i + 1, partial(run_on, code)
        return 0, lambda: None

    def _case(self, type: Type, parts: Sequence[Code]) -> Code:
        constructors = self._signature.datatypes[type].constructors
        subject, *further = parts[len(constructors) :]

        def run(values: list[Value]) -> Value:
            value = subject(values)
            if value is None:
                return None
            if type == NAT:
                branch, fields = (1, [value - 1]) if value else (0, [])
            elif type == BOOL:
                branch, fields = int(not value), []
            else:
                branch, fields = constructors.index(value.constructor), value.fields
            return _applied(parts[branch](values), [*fields, *(part(values) for part in further)])

        return run


def run_on(code: Code, *values: Value) -> Value:
    return code(list(values))


def _can_match(left: Term, arity: int) -> bool:
    """An interpreted locale has equations with a given function where a pattern would be."""
    parts = (part for pattern in left.arguments for part in subterms(pattern))
    has_function = any(part.type.is_function and not part.is_variable for part in parts)
    return len(left.arguments) == arity and not has_function


def _slot(index: int, values: list[Value]) -> Value:
    return values[index]


def _construct(constructor: Symbol, *fields: Value) -> Datum | None:
    size = 1
    for field in fields:
        if field is None:
            return None
        if type(field) is Datum and field.size >= size:
            size = field.size + 1
    return Datum(constructor, fields, size) if size <= _LARGEST_VALUE else None


def _conditional(test: Code, yes: Code, no: Code, values: list[Value]) -> Value:
    outcome = test(values)
    return None if outcome is None else yes(values) if outcome else no(values)


def _applied(function: Value, arguments: Sequence[Value]) -> Value:
    for argument in arguments:
        function = function and function(argument)
    return function


def _curried(function: Function, arity: int, arguments: list[Value]) -> Value:
    if len(arguments) < arity:
        return lambda value: _curried(function, arity, [*arguments, value])
    return _applied(function(*arguments[:arity]), arguments[arity:])
