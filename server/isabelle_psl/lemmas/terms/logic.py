"""Building, matching and changing the terms of HOL."""

from collections.abc import Iterable, Mapping

from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms

BOOL, NAT, INT = Type("HOL.bool"), Type("Nat.nat"), Type("Int.int")


def function_type(*types: Type) -> Type:
    return types[0] if len(types) == 1 else Type("fun", (types[0], function_type(*types[1:])))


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
