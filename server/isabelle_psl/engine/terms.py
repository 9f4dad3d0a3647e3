"""Typed terms. Equal terms are one object, so comparing and hashing them costs nothing."""

from collections.abc import Iterator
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


def subterms(*terms: Term) -> Iterator[Term]:
    """Every occurrence, outermost and leftmost first."""
    stack = list(reversed(terms))
    while stack:
        term = stack.pop()
        yield term
        stack.extend(reversed(term.arguments))
