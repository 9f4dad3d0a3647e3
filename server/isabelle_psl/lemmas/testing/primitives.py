"""Values, and the operations of logic, numbers and finite sets that are computed directly."""

import math
import operator
from collections.abc import Callable
from typing import Any

from isabelle_psl.engine.terms import Symbol, Type
from isabelle_psl.lemmas.terms.logic import INT, NAT

Value = Any
"""A bool, an int, a `Datum`, a frozenset, a function of one value, or None for unknown."""
Function = Callable[..., Value]

SET = "Set.set"
_LARGEST_NUMBER = 10**12


class Datum:
    """A constructor with its fields. Equal ones are one object."""

    __slots__ = ("constructor", "fields", "size")

    def __init__(self, constructor: Symbol, fields: tuple[Value, ...], size: int) -> None:
        self.constructor = constructor
        self.fields = fields
        self.size = size


def is_numeric(type: Type) -> bool:
    """Integers also stand for the values of a type variable, whatever its class."""
    return type in (NAT, INT) or type.is_variable


def for_all(values: Any, test: Function) -> Value:
    results = set(map(test, values))
    return False if False in results else None if None in results else True


def for_some(values: Any, test: Function) -> Value:
    results = set(map(test, values))
    return True if True in results else None if None in results else False


def _bounded(number: int) -> int | None:
    return number if abs(number) <= _LARGEST_NUMBER else None


def _image(function: Function, values: frozenset[Value]) -> Value:
    image = frozenset(map(function, values))
    return None if None in image else image


_ANY_TYPE: dict[str, Function] = {
    "HOL.True": lambda: True,
    "HOL.False": lambda: False,
    "HOL.Not": operator.not_,
    "HOL.conj": operator.and_,
    "HOL.disj": operator.or_,
    "HOL.implies": operator.le,
    "HOL.eq": lambda a, b: None if callable(a) else a == b,
    "Nat.Suc": lambda n: n + 1,
    "Int.nat": lambda n: max(n, 0),
    "Set.member": lambda item, values: item in values,
    "Set.insert": lambda item, values: values | {item},
    "Set.Ball": for_all,
    "Set.Bex": for_some,
    "Set.image": _image,
    "Finite_Set.card": len,
    "Finite_Set.finite": lambda _: True,
}
_NUMBERS: dict[str, Function] = {
    "Groups.plus_class.plus": operator.add,
    "Groups.minus_class.minus": operator.sub,
    "Groups.uminus_class.uminus": operator.neg,
    "Groups.abs_class.abs": abs,
    "Groups.times_class.times": lambda a, b: _bounded(a * b),
    "Power.power_class.power": lambda a, n: _bounded(a**n) if n < 64 else None,
    "Rings.divide_class.divide": lambda a, b: a // b if b else 0,
    "Rings.modulo_class.modulo": lambda a, b: a % b if b else a,
    "Rings.dvd_class.dvd": lambda a, b: b % a == 0 if a else b == 0,
    "Nat.semiring_1_class.of_nat": lambda n: n,
    "Orderings.ord_class.less": operator.lt,
    "Orderings.ord_class.less_eq": operator.le,
    "GCD.gcd_class.gcd": math.gcd,
    "GCD.gcd_class.lcm": lambda a, b: _bounded(math.lcm(a, b)),
    "Factorial.semiring_char_0_class.fact": lambda n: math.factorial(n) if n < 15 else None,
    "Orderings.ord_class.max": max,
    "Orderings.ord_class.min": min,
}
_SETS: dict[str, Function] = {
    "Orderings.bot_class.bot": frozenset,
    "Lattices.sup_class.sup": operator.or_,
    "Lattices.inf_class.inf": operator.and_,
    "Groups.minus_class.minus": operator.sub,
    "Orderings.ord_class.less": operator.lt,
    "Orderings.ord_class.less_eq": operator.le,
}


def primitive(symbol: Symbol) -> Function | None:
    """It takes all the arguments of the symbol's type, and none of them unknown."""
    arguments, result = symbol.type.uncurried()
    subject = arguments[0] if arguments else result
    if symbol.name == "Groups.minus_class.minus" and subject == NAT:
        return lambda a, b: max(a - b, 0)
    table = _NUMBERS if is_numeric(subject) else _SETS if subject.name == SET else {}
    return _ANY_TYPE.get(symbol.name) or table.get(symbol.name)
