"""Decision procedures and normal forms, each only for the goals that it suits."""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.terms import Kind, Term, subterms
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.numbers import COMPLEX, INTEGERS, NUMBERS, REAL, is_nonlinear, is_number
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import NAT, variables

_MOST_TERMS_WRITTEN_OUT = 40


async def calculations(goal: FirstSubgoal) -> Sequence[Proposal]:
    return list(_calculations(goal.clause, not goal.has_huge_nat))


def power_rules(terms: Sequence[Term]) -> list[str]:
    """Those that write its powers as products."""
    exponents = {call.arguments[1] for call in numbers.calls(numbers.POWER, *terms)}
    values = {int(exponent.head.name) for exponent in exponents if is_number(exponent)}
    rules = {2: "power2_eq_square", 3: "power3_eq_cube", 4: "power4_eq_xxxx"}
    small = (value for value in sorted(values) if 1 < value <= _MOST_TERMS_WRITTEN_OUT)
    return list(dict.fromkeys(rules.get(value, "eval_nat_numeral") for value in small))


def _calculations(clause: Clause, may_evaluate: bool) -> Iterator[Proposal]:
    parts = list(dict.fromkeys(subterms(*clause.terms)))
    types = {part.type for part in parts}
    whole = [p for p in parts if p.arguments and p.arguments[0].type in INTEGERS]
    has_remainders = any(
        p.head.name in (numbers.MODULO, numbers.DVD, numbers.DIVIDE) for p in whole
    )
    has_quotients = any(p.head.name == numbers.DIVIDE and p.type not in INTEGERS for p in parts)
    has_products = any(map(is_nonlinear, parts))

    if may_evaluate and _is_closed(clause.conclusion):
        yield step("eval")
    elif may_evaluate and _is_closed(clause.solved().conclusion):
        yield step("clarify"), step("eval")
    if has_remainders or any(map(_binds_an_integer, subterms(clause.conclusion))):
        yield step("presburger")
    if has_products or (COMPLEX in types and not has_quotients):
        yield step("algebra")
    if REAL in types and (has_products or has_quotients):
        yield step("argo")
    if COMPLEX in types:
        yield step("simp add: complex_eq_iff")
    powers = " ".join(power_rules(clause.terms))
    closer = step("presburger" if has_remainders else "algebra")
    if has_quotients:
        yield step(f"auto simp: field_simps {powers}")
        for last in (step("algebra"), step("auto simp: algebra_simps")):
            yield step(f"simp add: divide_simps {powers}"), last
    elif has_products and types.intersection(NUMBERS):
        yield step(f"auto simp: algebra_simps {powers}")
        yield step(f"simp add: algebra_simps {powers}"), closer
    if has_products and any(part.is_call(numbers.MINUS, 2) and part.type == NAT for part in parts):
        # With `b = a + k` for a premise `a <= b`, no difference is cut off at zero.
        yield step(f"auto dest!: le_Suc_ex less_imp_Suc_add simp: algebra_simps {powers}")
    if any(map(_is_short_interval, parts)):
        yield step("simp add: eval_nat_numeral")
    if REAL in types and has_products:
        # Only a theory that imports Sum_of_Squares has it.
        yield step("sos")


def _is_closed(formula: Term) -> bool:
    parts = subterms(formula)
    is_searched = any(part.head.name in ("HOL.All", "HOL.Ex") for part in parts)
    return bool(formula.arguments) and not (variables(formula) or is_searched)


def _binds_an_integer(term: Term) -> bool:
    if not (term.is_call("HOL.Ex", 1) or term.is_call("HOL.All", 1)):
        return False
    binder = term.arguments[0]
    return binder.head.kind is Kind.LAMBDA and binder.type.arguments[0] in INTEGERS


def _is_short_interval(term: Term) -> bool:
    if not (term.head.name.startswith("Set_Interval.") and term.arguments):
        return False
    end = term.arguments[-1]
    return is_number(end) and 1 < int(end.head.name) <= _MOST_TERMS_WRITTEN_OUT
