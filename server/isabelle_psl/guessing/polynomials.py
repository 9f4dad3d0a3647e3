"""Terms as polynomials with rational coefficients. Whatever is not arithmetic is an unknown."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm

from isabelle_psl.engine.terms import Term
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.numbers import INTEGERS, is_number

Monomial = tuple[int, ...]
"""The numbers of its unknowns, in order, each as often as it is a factor."""
Polynomial = dict[Monomial, Fraction]

_HIGHEST_POWER = 8
_MOST_MONOMIALS = 200
_TIGHTER_THAN_A_PRODUCT = re.compile(r"\([\w' ^]+\)")


class TooLarge(Exception):
    pass


class Unknowns:
    """Numbers them as they are met. Subtraction is that of a ring, whatever the type."""

    def __init__(self) -> None:
        self.terms: list[Term] = []

    def polynomial(self, term: Term) -> Polynomial:
        if is_number(term):
            return scaled({(): Fraction(1)}, Fraction(term.head.name))
        match term.head.name, term.arguments:
            case numbers.SUC, (inner,):
                return added(self.polynomial(inner), {(): Fraction(1)})
            case numbers.NEGATIVE, (inner,):
                return scaled(self.polynomial(inner), -1)
            case numbers.PLUS, (left, right):
                return added(self.polynomial(left), self.polynomial(right))
            case numbers.MINUS, (left, right):
                return self.difference(left, right)
            case numbers.TIMES, (left, right):
                return multiplied(self.polynomial(left), self.polynomial(right))
            case numbers.DIVIDE, (left, right) if term.type not in INTEGERS and _value(right):
                return scaled(self.polynomial(left), Fraction(1, _value(right)))
            case numbers.POWER, (base, exponent) if 0 < _value(exponent) <= _HIGHEST_POWER:
                result = factor = self.polynomial(base)
                for _ in range(_value(exponent) - 1):
                    result = multiplied(result, factor)
                return result
        if term not in self.terms:
            self.terms.append(term)
        return {(self.terms.index(term),): Fraction(1)}

    def difference(self, left: Term, right: Term) -> Polynomial:
        return added(self.polynomial(left), self.polynomial(right), -1)


def _value(term: Term) -> int:
    return int(term.head.name) if is_number(term) else 0


def scaled(polynomial: Polynomial, factor: Fraction | int) -> Polynomial:
    return {monomial: factor * value for monomial, value in polynomial.items() if factor}


def added(left: Polynomial, right: Polynomial, factor: Fraction | int = 1) -> Polynomial:
    sums = {m: left.get(m, Fraction()) + factor * right.get(m, 0) for m in (*left, *right)}
    if len(sums) > _MOST_MONOMIALS:
        raise TooLarge
    return {monomial: value for monomial, value in sums.items() if value}


def multiplied(left: Polynomial, right: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for monomial, value in left.items():
        row = {tuple(sorted(monomial + other)): factor for other, factor in right.items()}
        result = added(result, row, value)
    return result


def in_order(polynomial: Polynomial) -> list[Monomial]:
    """The highest degree first."""
    return sorted(polynomial, key=lambda monomial: (-len(monomial), monomial))


def completed_squares(polynomial: Polynomial) -> Iterator[Polynomial]:
    """The roots of squares that sum to as much of it as completing one after the other can give."""
    for _ in range(_MOST_MONOMIALS):
        leading = next((m for m in in_order(polynomial) if m and m[::2] == m[1::2]), None)
        if leading is None or (weight := polynomial[leading]) < 0:
            return
        half = Counter(leading[::2])
        root = {
            tuple((Counter(monomial) - half).elements()): value
            / weight
            / (1 + (monomial != leading))
            for monomial, value in polynomial.items()
            if half <= Counter(monomial) and len(monomial) <= len(leading)
        }
        yield _in_integers(root)
        polynomial = added(polynomial, multiplied(root, root), -weight)


def _in_integers(polynomial: Polynomial) -> Polynomial:
    denominator = lcm(*(value.denominator for value in polynomial.values()))
    common = gcd(*(int(value * denominator) for value in polynomial.values()))
    return scaled(polynomial, Fraction(denominator, common))


def polynomial_text(polynomial: Polynomial, names: Sequence[str]) -> str:
    words = []
    for monomial in in_order(polynomial):
        value = polynomial[monomial]
        factors = [_power(names[i], n) for i, n in Counter(monomial).items()]
        coefficient = [str(abs(value))] if abs(value) != 1 or not factors else []
        words += ["-" if value < 0 else "+", " * ".join(coefficient + factors)]
    return " ".join(words).removeprefix("+ ") or "0"


def _power(name: str, exponent: int) -> str:
    if exponent > 1:
        return f"{name}^{exponent}"
    return name[1:-1] if _TIGHTER_THAN_A_PRODUCT.fullmatch(name) else name
