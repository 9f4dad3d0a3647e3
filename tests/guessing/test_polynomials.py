from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.engine.terms import Kind, Symbol
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.polynomials import (
    Unknowns,
    added,
    completed_squares,
    multiplied,
    polynomial_text,
)
from isabelle_psl.lemmas.terms.logic import INT, NAT, constant, variable

X, Y = variable("x", INT), variable("y", INT)
LINEAR = st.dictionaries(
    st.sampled_from([(), (0,), (1,), (2,)]), st.integers(-5, 5).filter(bool).map(Fraction)
)


def number(value, type=INT):
    return Symbol(Kind.NUMBER, str(value), type)()


def operation(name, left, right):
    return constant(name, left.type, right.type, left.type)(left, right)


def test_a_term_is_multiplied_out_and_printed():
    square = operation(numbers.POWER, operation(numbers.MINUS, X, Y), number(2, NAT))
    polynomial = Unknowns().polynomial(operation(numbers.PLUS, square, number(-3)))
    assert polynomial_text(polynomial, ["x", "(f y)"]) == "x^2 - 2 * x * f y + (f y)^2 - 3"


def test_integer_division_is_an_unknown():
    unknowns, half = Unknowns(), operation(numbers.DIVIDE, X, number(2))
    assert (unknowns.polynomial(half), unknowns.terms) == ({(0,): 1}, [half])


@given(st.lists(LINEAR, max_size=4))
def test_a_sum_of_linear_squares_is_taken_apart_down_to_a_constant(roots):
    rest = {}
    for root in roots:
        rest = added(rest, multiplied(root, root))
    for root in list(completed_squares(rest)):
        first = min(monomial for monomial in root if monomial)
        rest = added(rest, multiplied(root, root), -rest[first * 2] / root[first] ** 2)
    assert set(rest) <= {()}
    assert rest.get((), 0) >= 0


def test_nothing_is_completed_after_a_negative_square():
    assert list(completed_squares({(0, 0): Fraction(-1), (1, 1): Fraction(1)})) == []
