"""Divisibility: from a premise of the same divisor, or by a case for each remainder."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.arithmetic import power_rules
from isabelle_psl.guessing.numbers import INTEGERS, calls, is_nonlinear, is_number
from isabelle_psl.guessing.polynomials import TooLarge, Unknowns, added, polynomial_text, scaled
from isabelle_psl.guessing.subgoals import FirstSubgoal, claiming, step
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import NAT, constant, replaced, variables

_MOST_CASES = 64
_MOST_MODULI = 2
_LARGEST_DIVISOR = 1000


async def remainders(goal: FirstSubgoal) -> Sequence[Proposal]:
    proposals = [await _from_premise(goal, premise) for premise in goal.clause.premises]
    dividends: dict[Term, list[Term]] = {}
    for modulus, dividend in dict.fromkeys(_divisions(goal.clause)):
        if is_number(modulus) and modulus.type in INTEGERS and _is_polynomial(dividend):
            dividends.setdefault(modulus, []).append(dividend)
    proposals += [await _by_cases(goal, *pair) for pair in list(dividends.items())[:_MOST_MODULI]]
    return [proposal for proposal in proposals if proposal]


async def _from_premise(goal: FirstSubgoal, premise: Term) -> Proposal | None:
    """As in the step of an induction: the dividend is a multiple of the premise's, and a rest."""
    claim = goal.clause.conclusion
    if not (claim.is_call(numbers.DVD, 2) and premise.head is claim.head):
        return None
    (divisor, dividend), (other, known) = claim.arguments, premise.arguments
    if divisor is not other or not is_number(divisor):
        return None
    modulus, unknowns = int(divisor.head.name), Unknowns()
    if divisor.type not in INTEGERS:
        return None
    # A variable in an exponent says nothing of the type.
    typed = f"({modulus}::{'nat' if divisor.type == NAT else 'int'})"
    with suppress(TooLarge):
        whole, part = unknowns.polynomial(dividend), unknowns.polynomial(known)
        for factor in range(1, min(modulus, _LARGEST_DIVISOR)):
            rest = scaled(added(whole, part, -factor), Fraction(1, modulus))
            if all(v.denominator == 1 and (v > 0 or divisor.type != NAT) for v in rest.values()):
                names = [await goal.operand(term) for term in unknowns.terms]
                multiples = (
                    f"{factor} * " * (factor > 1) + f"{await goal.operand(known)} + {typed} * "
                )
                equation = (
                    f"{await goal.text(dividend)} = {multiples}({polynomial_text(rest, names)})"
                )
                closer = step("metis dvd_add dvd_mult dvd_triv_left")
                return claiming(equation), closer, step("simp add: algebra_simps")
    return None


def _divisions(clause: Clause) -> Iterator[tuple[Term, Term]]:
    terms = clause.terms
    yield from ((call.arguments[0], call.arguments[1]) for call in calls(numbers.DVD, *terms))
    yield from ((call.arguments[1], call.arguments[0]) for call in calls(numbers.MODULO, *terms))
    # As in `x * x = 4 * y + 3`.
    for equation in (call for call in calls("HOL.eq", *terms) if call is not clause.conclusion):
        for side, other in (equation.arguments, equation.arguments[::-1]):
            yield from ((f, other) for call in calls(numbers.TIMES, side) for f in call.arguments)


def _is_polynomial(term: Term) -> bool:
    """And not a linear one, which `presburger` decides."""
    exponents = (power.arguments[1] for power in calls(numbers.POWER, term))
    is_open = bool(variables(term)) and not term.loose
    return is_open and all(map(is_number, exponents)) and any(map(is_nonlinear, subterms(term)))


async def _by_cases(
    goal: FirstSubgoal, modulus: Term, dividends: Sequence[Term]
) -> Proposal | None:
    type, count = modulus.type, int(modulus.head.name)
    subjects = [term for term in variables(*dividends) if term.type == type]
    if not subjects or not 1 < count ** len(subjects) <= _MOST_CASES or count < 0:
        return None
    modulo = constant(numbers.MODULO, type, type, type)
    reduced = {subject: modulo(subject, modulus) for subject in subjects}
    claims, proofs = [], []
    for remainder in reduced.values():
        text = await goal.text(remainder)
        claims.append(claiming(" \\<or> ".join(f"{text} = {rest}" for rest in range(count))))
        proofs.append(step("presburger"))
    for dividend in dividends:
        sides = [
            await goal.text(modulo(t, modulus)) for t in (dividend, replaced(dividend, reduced))
        ]
        claims.append(claiming(" = ".join(sides)))
        unfolding = " ".join(("Suc_eq_plus1", *power_rules([dividend])))
        congruences = (
            "intro mod_add_cong mod_mult_cong mod_diff_cong mod_mod_trivial[symmetric] refl"
        )
        proofs.append(step(f"(unfold {unfolding})?, {congruences}"))
    # With its premises as rules and the usual ones too, the simplifier would loop.
    is_denial = goal.clause.conclusion.is_call("HOL.Not", 1)
    mode = "no_asm_use" if is_denial or goal.clause.premises else "no_asm"
    closer = f"elim disjE; simp only: dvd_eq_mod_eq_0; simp ({mode})"
    return *claims, step("rule notI; " * is_denial + closer), *reversed(proofs)
