"""Typed terms. Equal terms are one object, so comparing and hashing them costs nothing."""

from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary


class Type(NamedTuple):
    name: str
    arguments: "tuple[Type, ...]" = ()

    @property
    def is_function(self) -> bool:
        return self.name == "fun"

    @property
    def is_variable(self) -> bool:
        return self.name.startswith("'")

    def uncurried(self) -> "tuple[tuple[Type, ...], Type]":
        return _uncurried(self)


@lru_cache(maxsize=4096)
def _uncurried(type: Type) -> tuple[tuple[Type, ...], Type]:
    if not type.is_function:
        return (), type
    later, result = _uncurried(type.arguments[1])
    return (type.arguments[0], *later), result


BOOL, NAT, INT = Type("HOL.bool"), Type("Nat.nat"), Type("Int.int")


def function_type(*types: Type) -> Type:
    return types[0] if len(types) == 1 else Type("fun", (types[0], function_type(*types[1:])))


class Kind(StrEnum):
    CONSTANT = "constant"
    NUMBER = "number"
    VARIABLE = "variable"
    PARAMETER = "parameter"
    """A variable of a locale, which no lemma may generalise."""
    BOUND = "bound"
    """Named by its de Bruijn index."""
    LAMBDA = "lambda"
    APPLY = "apply"
    """Of anything but a constant, to one argument."""


class Symbol:
    """The head of a term. A polymorphic constant is a different symbol at each type."""

    __slots__ = ("__weakref__", "kind", "name", "type")
    kind: Kind
    name: str
    type: Type

    def __new__(cls, kind: Kind, name: str, type: Type) -> "Symbol":
        symbol = _SYMBOLS.get((kind, name, type))
        if symbol is None:
            symbol = _SYMBOLS[kind, name, type] = super().__new__(cls)
            symbol.kind, symbol.name, symbol.type = kind, name, type
        return symbol

    @property
    def base_name(self) -> str:
        return self.name.rpartition(".")[2]

    def __call__(self, *arguments: "Term") -> "Term":
        return Term(self, arguments)


class Term:
    __slots__ = ("__weakref__", "arguments", "head", "is_variable", "loose", "type", "weight")
    head: Symbol
    arguments: "tuple[Term, ...]"
    type: Type
    is_variable: bool
    weight: int
    """How many of its symbols are not variables."""
    loose: int
    """How many binders it needs around it."""

    def __new__(cls, head: Symbol, arguments: "tuple[Term, ...]" = ()) -> "Term":
        term = _TERMS.get((head, arguments))
        if term is not None:
            return term
        term = _TERMS[head, arguments] = super().__new__(cls)
        kind, type = head.kind, head.type
        weight = int(kind is Kind.CONSTANT or kind is Kind.NUMBER)
        loose = int(head.name) + 1 if kind is Kind.BOUND else 0
        for argument in arguments:
            weight += argument.weight
            loose = max(loose, argument.loose - (kind is Kind.LAMBDA))
            if kind is Kind.CONSTANT:
                type = type.arguments[1]
        term.head, term.arguments, term.type = head, arguments, type
        term.weight, term.loose, term.is_variable = weight, loose, kind is Kind.VARIABLE
        return term

    def __repr__(self) -> str:
        name = self.head.base_name or self.head.kind
        return f"({' '.join((name, *map(repr, self.arguments)))})" if self.arguments else name

    def is_call(self, name: str, arity: int) -> bool:
        return self.head.name == name and len(self.arguments) == arity


_SYMBOLS: WeakValueDictionary[tuple[Kind, str, Type], Symbol] = WeakValueDictionary()
_TERMS: WeakValueDictionary[tuple[Symbol, tuple[Term, ...]], Term] = WeakValueDictionary()


def constant(name: str, *types: Type) -> Symbol:
    return Symbol(Kind.CONSTANT, name, function_type(*types))


def variable(name: str, type: Type) -> Term:
    return Term(Symbol(Kind.VARIABLE, name, type))


TRUE, FALSE = constant("HOL.True", BOOL)(), constant("HOL.False", BOOL)()
NOT = constant("HOL.Not", BOOL, BOOL)
AND, OR = constant("HOL.conj", BOOL, BOOL, BOOL), constant("HOL.disj", BOOL, BOOL, BOOL)


def equation(left: Term, right: Term) -> Term:
    return constant("HOL.eq", left.type, left.type, BOOL)(left, right)


def sides(term: Term) -> tuple[Term, Term] | None:
    return (term.arguments[0], term.arguments[1]) if term.is_call("HOL.eq", 2) else None


def negation(term: Term) -> Term:
    return term.arguments[0] if term.is_call("HOL.Not", 1) else NOT(term)


def subterms(*terms: Term) -> Iterator[Term]:
    """Every occurrence, outermost and leftmost first."""
    stack = list(reversed(terms))
    while stack:
        term = stack.pop()
        yield term
        stack.extend(reversed(term.arguments))


def variables(*terms: Term) -> list[Term]:
    return list(dict.fromkeys(term for term in subterms(*terms) if term.is_variable))


def constants(*terms: Term) -> list[Symbol]:
    return list(dict.fromkeys(t.head for t in subterms(*terms) if t.head.kind is Kind.CONSTANT))


def replaced(term: Term, changes: Mapping[Term, Term]) -> Term:
    if (new := changes.get(term)) is not None:
        return new
    if not term.arguments:
        return term
    return Term(term.head, tuple([replaced(argument, changes) for argument in term.arguments]))


def matches(pattern: Term, term: Term, free: Iterable[Term]) -> dict[Term, Term] | None:
    """The values of the `free` variables that make `pattern` into `term`."""
    allowed = set(free)
    found: dict[Term, Term] = {}

    def fits(pattern: Term, term: Term) -> bool:
        if pattern in allowed:
            suitable = pattern.type == term.type and not term.loose
            return suitable and found.setdefault(pattern, term) is term
        return (
            pattern.head is term.head
            and len(pattern.arguments) == len(term.arguments)
            and all(map(fits, pattern.arguments, term.arguments))
        )

    return found if fits(pattern, term) else None


def contracted(term: Term) -> Term:
    """`f` for `λx. f x` and `λx y. f x y`, if `f` has no loose variables."""
    body, binders = term, 0
    while body.head.kind is Kind.LAMBDA:
        body, binders = body.arguments[0], binders + 1
    for index in range(binders):
        last = body.arguments[-1].head if body.arguments else None
        if not last or last.kind is not Kind.BOUND or int(last.name) != index:
            return term
        rest = body.arguments[:-1]
        body = rest[0] if body.head.kind is Kind.APPLY else Term(body.head, rest)
    return term if body.loose else body


def opened(binder: Term, value: Term) -> Term:
    """The body of a lambda without loose variables, with `value` for the one it binds."""

    def visit(term: Term, depth: int) -> Term:
        if term.loose <= depth:
            return term
        if term.head.kind is Kind.BOUND:
            return value
        depth += term.head.kind is Kind.LAMBDA
        return Term(term.head, tuple(visit(argument, depth) for argument in term.arguments))

    return visit(binder.arguments[0], 0)
