"""The constants of arithmetic, and what a subgoal has of them."""

from collections.abc import Iterator

from isabelle_psl.engine.terms import Kind, Term, Type, subterms
from isabelle_psl.lemmas.terms.logic import INT, NAT

PLUS = "Groups.plus_class.plus"
MINUS = "Groups.minus_class.minus"
NEGATIVE = "Groups.uminus_class.uminus"
ABS = "Groups.abs_class.abs"
TIMES = "Groups.times_class.times"
POWER = "Power.power_class.power"
DIVIDE = "Rings.divide_class.divide"
MODULO = "Rings.modulo_class.modulo"
DVD = "Rings.dvd_class.dvd"
LESS = "Orderings.ord_class.less"
LESS_EQ = "Orderings.ord_class.less_eq"
SUC = "Nat.Suc"
SUM = "Groups_Big.comm_monoid_add_class.sum"
PRODUCT = "Groups_Big.comm_monoid_mult_class.prod"

REAL, COMPLEX = Type("Real.real"), Type("Complex.complex")
INTEGERS = (NAT, INT)
NUMBERS = (*INTEGERS, Type("Rat.rat"), REAL, COMPLEX)


def is_number(term: Term) -> bool:
    return term.head.kind is Kind.NUMBER


def is_nonlinear(term: Term) -> bool:
    """At its top."""
    if term.is_call(TIMES, 2):
        return not any(map(is_number, term.arguments))
    return term.is_call(POWER, 2) and not term.type.is_function


def calls(name: str, *terms: Term) -> Iterator[Term]:
    """Of a function of two arguments."""
    return (term for term in dict.fromkeys(subterms(*terms)) if term.is_call(name, 2))


def conjuncts(formula: Term) -> Iterator[Term]:
    if formula.is_call("HOL.conj", 2):
        for part in formula.arguments:
            yield from conjuncts(part)
    else:
        yield formula


def comparison(formula: Term) -> tuple[Term, Term, bool] | None:
    """The smaller side, the greater one, and whether they cannot be equal. Orders are linear."""
    is_denied = formula.is_call("HOL.Not", 1)
    atom = formula.arguments[0] if is_denied else formula
    if not (atom.is_call(LESS, 2) or atom.is_call(LESS_EQ, 2)):
        return None
    (left, right), is_strict = atom.arguments, atom.head.name == LESS
    return (right, left, not is_strict) if is_denied else (left, right, is_strict)
